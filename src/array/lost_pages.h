// Pages whose content the array could not work out when it had to write them. The member would read such a
// page without complaint, so only this mark keeps its stale bytes from the host.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <set>

#include "array/array_records.h"
#include "array/member_set.h"

namespace flashfuse::raid {

class LostPages {
 public:
  explicit LostPages(const ArrayRecords& records);

  MemberSet members(Row row) const {
    const auto segment = segments_.find(raw(row) / kSegmentRows);
    return segment == segments_.end() ? MemberSet() : segment->second[raw(row) % kSegmentRows];
  }

  // Says whether anything changed.
  bool set(MemberId member, Row row, bool lost);

  std::uint64_t count() const;
  void save(ArrayRecords& records);

 private:
  static constexpr std::uint32_t kSegmentRows = 256;
  using Segment = std::array<MemberSet, kSegmentRows>;

  std::map<std::uint32_t, Segment> segments_;  // only those with a lost page
  std::set<std::uint32_t> unsaved_;
};

}  // namespace flashfuse::raid
