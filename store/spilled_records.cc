#include "store/spilled_records.h"

#include "store/unnamed_file.h"

namespace flashfuse {

void SpilledRecords::take(Changes& changes, const std::filesystem::path& folder) {
  if (!file_.is_open()) {
    file_ = unnamed_file_in(folder);
  }
  std::string values;
  for (const auto& [key, value] : changes) {
    values += value;
  }
  if (::pwrite(file_.number(), values.data(), values.size(), end_) != std::ssize(values)) {
    return;
  }
  for (const auto& [key, value] : changes) {
    places_[key] = {end_, value.size()};
    end_ += std::ssize(value);
  }
  changes.clear();
}

void SpilledRecords::merge_with(const Changes& later, const Database::Visitor& visit) const {
  auto next = later.begin();
  std::string value;
  for (const auto& [key, place] : places_) {
    bool is_replaced = false;
    for (; next != later.end() && next->first <= key; ++next) {
      is_replaced = next->first == key;
      visit(next->first, next->second);
    }
    if (is_replaced) {
      continue;
    }
    value.resize(place.bytes);
    if (::pread(file_.number(), value.data(), value.size(), place.offset) != std::ssize(value)) {
      throw StoreError("{}", system_failure("the host's disk refuses the store").what());
    }
    visit(key, value);
  }
  for (; next != later.end(); ++next) {
    visit(next->first, next->second);
  }
}

}  // namespace flashfuse
