// Arithmetic on ranges of bytes.
#pragma once

#include <algorithm>
#include <vector>

#include "base/address.h"

namespace flashfuse {

// Empty when `end` is not after `start`.
constexpr ByteRange range_between(ByteOffset start, ByteOffset end) {
  return {start, end > start ? raw(end) - raw(start) : 0};
}

constexpr ByteRange intersection(ByteRange one, ByteRange other) {
  return range_between(std::max(one.offset, other.offset), std::min(one.end(), other.end()));
}

// The whole units that the range touches.
constexpr ByteRange rounded_out(ByteRange range, std::uint64_t unit = kSectorBytes) {
  return range.length == 0 ? range
                           : range_between(ByteOffset{raw(range.offset) / unit * unit},
                                           ByteOffset{(raw(range.end()) + unit - 1) / unit * unit});
}

// The same bytes in the fewest ranges, by rising offset.
inline std::vector<ByteRange> joined(std::vector<ByteRange> ranges) {
  std::ranges::sort(ranges, {}, &ByteRange::offset);
  std::vector<ByteRange> few;
  for (const ByteRange& range : ranges) {
    if (!few.empty() && range.offset <= few.back().end()) {
      few.back() = range_between(few.back().offset, std::max(few.back().end(), range.end()));
    } else if (range.length > 0) {
      few.push_back(range);
    }
  }
  return few;
}

}  // namespace flashfuse
