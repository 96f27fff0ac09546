#include "torture/disk/extent_map.h"

#include "base/byte_ranges.h"

namespace flashfuse::torture {

Extent Extent::within(ByteRange bounds) const {
  const ByteRange part = intersection(range, bounds);
  return {part, kind, file, position + (raw(part.offset) - raw(range.offset))};
}

void ExtentMap::assign(const Extent& extent) {
  const ByteRange range = extent.range;
  if (range.length == 0) {
    return;
  }
  auto next = by_end_.upper_bound(range.offset);
  while (next != by_end_.end() && next->second.range.offset < range.end()) {
    const Extent old = next->second;
    next = by_end_.erase(next);
    for (const ByteRange spared :
         {range_between(old.range.offset, range.offset), range_between(range.end(), old.range.end())}) {
      if (spared.length > 0) {
        by_end_.emplace(spared.end(), old.within(spared));
      }
    }
  }
  // A stream of writes takes one extent, however long it is.
  Extent joined_extent = extent;
  if (const auto before = by_end_.find(range.offset); before != by_end_.end()) {
    const Extent& old = before->second;
    if (old.kind == extent.kind && old.file == extent.file &&
        old.position + old.range.length == extent.position) {
      joined_extent = {range_between(old.range.offset, range.end()), old.kind, old.file, old.position};
      by_end_.erase(before);
    }
  }
  by_end_.emplace(range.end(), joined_extent);
}

std::vector<Extent> ExtentMap::find(ByteRange range) const {
  std::vector<Extent> found;
  for (auto next = by_end_.upper_bound(range.offset);
       next != by_end_.end() && next->second.range.offset < range.end(); ++next) {
    found.push_back(next->second.within(range));
  }
  return found;
}

}  // namespace flashfuse::torture
