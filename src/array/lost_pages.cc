#include "array/lost_pages.h"

namespace flashfuse::raid {

LostPages::LostPages(const ArrayRecords& records) {
  for (const auto& [number, bytes] : records.all(ArrayPart::lost_pages)) {
    RecordReader(bytes).take_into(segments_[number]);
  }
}

bool LostPages::set(MemberId member, Row row, bool lost) {
  if (members(row).contains(member) == lost) {
    return false;
  }
  const std::uint32_t number = raw(row) / kSegmentRows;
  Segment& segment = segments_[number];
  segment[raw(row) % kSegmentRows] = lost ? members(row) | member : members(row) - member;
  if (segment == Segment{}) {
    segments_.erase(number);
  }
  unsaved_.insert(number);
  return true;
}

std::uint64_t LostPages::count() const {
  std::uint64_t pages = 0;
  for (const auto& [number, segment] : segments_) {
    for (const MemberSet lost : segment) {
      pages += lost.size();
    }
  }
  return pages;
}

void LostPages::save(ArrayRecords& records) {
  for (const std::uint32_t number : unsaved_) {
    RecordWriter record;
    if (const auto segment = segments_.find(number); segment != segments_.end()) {
      record.put(segment->second);
    }
    records.put(ArrayPart::lost_pages, record, number);
  }
  unsaved_.clear();
}

}  // namespace flashfuse::raid
