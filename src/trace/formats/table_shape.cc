#include "trace/formats/table_shape.h"

#include <algorithm>
#include <string>

#include "base/text.h"
#include "trace/formats/columns.h"

namespace flashfuse::trace {
namespace {

// "Disk Number", "disk_number" and "DiskNumber" are one name.
std::string column_key(std::string_view name) {
  std::string key = lower_case(name);
  std::erase_if(key, [](char letter) { return letter == ' ' || letter == '_' || letter == '#'; });
  return key;
}

constexpr std::array kNumericRoles = {Role::time, Role::major, Role::device, Role::offset, Role::size};

}  // namespace

bool numbers_the_columns(const Row& row) {
  bool counts_up = row.size() >= 4;
  for (std::size_t place = 0; counts_up && place < row.size(); ++place) {
    counts_up = exact_number(row[place]) == place;
  }
  return counts_up;
}

TableShape::TableShape(const TableLayout& layout, char separator)
    : layout_(&layout), separator_(separator), fields_needed_(layout.columns.size()) {
  places_.fill(kAbsent);
  for (std::size_t place = 0; place < layout.columns.size(); ++place) {
    if (layout.columns[place].role != Role::unused) {
      places_[raw(layout.columns[place].role)] = place;
    }
  }
}

TableShape TableShape::after_label() const {
  TableShape labelled = *this;
  labelled.is_labelled_ = true;
  return labelled;
}

void TableShape::shorten_process_name(Row& row) const {
  constexpr std::size_t kMostWords = 8;  // in the kernel's 15 letters
  const std::size_t type = places_[raw(Role::operation)];
  for (std::size_t extra = 0; extra < kMostWords && type + extra < row.size(); ++extra) {
    if (row[type + extra - 1].plain && operation_of(row[type + extra], layout_->codes)) {
      for (; extra > 0; --extra) {
        row.erase(places_[raw(Role::process)] + 1);
      }
      return;
    }
  }
}

bool TableShape::adopt_header(const Row& row) {
  if (layout_->format == kColumnsFormat) {
    return false;  // the user's order holds, whatever a header says
  }
  std::array<std::size_t, kRoles> places = places_;
  std::size_t needed = 0;
  for (const auto& [name, role] : layout_->columns) {
    if (role == Role::unused) {
      continue;
    }
    std::size_t place = 0;
    while (place < row.size() && (row[place].plain || column_key(row[place].text) != column_key(name))) {
      ++place;
    }
    if (place == row.size()) {
      return false;
    }
    places[raw(role)] = place;
    needed = std::max(needed, place + 1);
  }
  // In "# time device ...", the mark is no column.
  const std::size_t mark = separator_ == kBlanks && row[0].is("#") ? 1 : 0;
  std::ranges::transform(places, places_.begin(),
                         [&](std::size_t at) { return at == kAbsent ? at : at - mark; });
  fields_needed_ = needed - mark;
  has_header_ = true;
  return true;
}

Splitter TableShape::splitter_at(char separator) {
  return separator == kBlanks ? Splitter::at_blanks() : Splitter::at_each(separator);
}

std::size_t TableShape::columns_judged() const {
  return 1 + std::ranges::count_if(kNumericRoles, [&](Role role) { return has(role); });
}

std::size_t TableShape::columns_that_fit(const Row& row) const {
  std::size_t fitting = operation(row) ? 1 : 0;
  for (const Role role : kNumericRoles) {
    fitting += field(row, role).starts_as_number() ? 1 : 0;
  }
  return fitting;
}

bool TableShape::fits(const Row& row) const { return columns_that_fit(row) == columns_judged(); }

bool TableShape::resembles_data(const Row& row) const {
  bool only_numbers = row.size() > 0;
  for (std::size_t place = 0; place < row.size(); ++place) {
    only_numbers = only_numbers && row[place].plain;
  }
  const bool starts_with_time = row[0].plain && row[0].text.size() > 8;  // too long for a date
  return only_numbers || starts_with_time || 2 * columns_that_fit(row) > columns_judged();
}

}  // namespace flashfuse::trace
