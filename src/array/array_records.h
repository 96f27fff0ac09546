// The array's own records: those of RecordKind::array under owner 0.
#pragma once

#include <cstdint>
#include <map>
#include <string>

#include "base/address.h"
#include "base/record.h"

namespace flashfuse::raid {

// These numbers are part of the store format: a record's index is its part times 2^32, plus its number.
enum class ArrayPart : std::uint32_t {
  log = 0,
  members = 1,
  tasks = 2,
  cursor = 3,
  history = 4,
  lost_pages = 5,
  rated_life = 6
};

class ArrayRecords {
 public:
  using Numbered = std::map<std::uint32_t, std::string>;

  explicit ArrayRecords(Records& records) : records_(records) {}

  static RecordKey key(ArrayPart part, std::uint32_t number) {
    return {RecordKind::array, std::uint64_t{raw(part)} << 32 | number};
  }

  Records& underlying() { return records_; }

  // At the store's next commit. An empty record is removed.
  void put(ArrayPart part, const RecordWriter& record, std::uint32_t number = 0) {
    records_.put(key(part, number), record.bytes());
  }

  Numbered all(ArrayPart part) const {
    Numbered found;
    records_.for_each(RecordKind::array, [&](std::uint64_t index, std::string_view bytes) {
      if (index >> 32 == raw(part)) {
        found.emplace(static_cast<std::uint32_t>(index), bytes);
      }
    });
    return found;
  }

  // Empty when the array is new.
  std::string only(ArrayPart part) const { return all(part)[0]; }

 private:
  Records& records_;
};

}  // namespace flashfuse::raid
