#include "mounting/recovery_overlay.h"

#include <algorithm>

#include "base/byte_ranges.h"

namespace flashfuse {
namespace {

// `bytes` holds the range `whole`.
template <class Bytes>
auto bytes_of(ByteRange part, Bytes& bytes, ByteRange whole) {
  return std::span(bytes).subspan(raw(part.offset) - raw(whole.offset), part.length);
}

}  // namespace

Completion RecoveryOverlay::read(Instant now, ByteRange range, std::span<std::byte> data) {
  if (sectors_.empty() || data.empty()) {
    return device_.read(now, range, data);
  }
  Completion result{.at = now};
  const auto read_from_device = [&](ByteRange part) {
    if (part.length > 0 && result.status == IoStatus::ok) {
      const Completion done = device_.read(now, part, bytes_of(part, data, range));
      result = {.status = done.status, .at = std::max(result.at, done.at)};
    }
  };
  ByteOffset next = range.offset;
  for (auto kept = sectors_.lower_bound(rounded_out(range).offset);
       kept != sectors_.end() && kept->first < range.end(); ++kept) {
    const ByteRange sector{kept->first, kSectorBytes};
    const ByteRange part = intersection(range, sector);
    read_from_device(range_between(next, part.offset));
    std::ranges::copy(bytes_of(part, kept->second, sector), bytes_of(part, data, range).begin());
    next = part.end();
  }
  read_from_device(range_between(next, range.end()));
  return result;
}

Completion RecoveryOverlay::write(Instant now, ByteRange range, std::span<const std::byte> data) {
  if (const Writes writes = writes_; writes != Writes::diverted) {
    return writes == Writes::passed_on ? device_.write(now, range, data)
                                       : Completion{.status = IoStatus::read_only, .at = now};
  }
  for (ByteRange sector{rounded_out(range).offset, kSectorBytes}; sector.offset < range.end();
       sector.offset = sector.end()) {
    const ByteRange part = intersection(range, sector);
    Sector bytes{};
    if (part.length < kSectorBytes) {
      if (const Completion old = read(now, sector, bytes); old.status != IoStatus::ok) {
        return old;
      }
    }
    if (data.empty()) {
      std::ranges::fill(bytes_of(part, bytes, sector), std::byte{});
    } else {
      std::ranges::copy(bytes_of(part, data, range), bytes_of(part, bytes, sector).begin());
    }
    sectors_[sector.offset] = bytes;
  }
  return {.at = now};
}

// Recovery needs no trim, and one may cover the whole disk.
Completion RecoveryOverlay::trim(Instant now, ByteRange range) {
  return writes_ == Writes::passed_on ? device_.trim(now, range)
                                      : Completion{.status = IoStatus::read_only, .at = now};
}

Completion RecoveryOverlay::flush(Instant now) {
  return writes_ == Writes::passed_on ? device_.flush(now) : Completion{.at = now};
}

}  // namespace flashfuse
