#include "fuse/whole_sectors.h"

#include <unistd.h>

#include <algorithm>
#include <array>

namespace flashfuse {
namespace {

// A write that only looked cut leaves its tail behind, so their number needs a bound.
constexpr std::size_t kMostWaitingTails = 256;

// A request that was cut fills all its memory pages, except for the start of the first.
bool may_be_cut(ByteRange range) {
  static const auto memory_page = static_cast<std::uint64_t>(::getpagesize());
  return range.length + memory_page > kLargestWriteRequest;
}

}  // namespace

Completion WholeSectors::read(Instant now, ByteRange range, std::span<std::byte> data) {
  device_.prefetch(std::array{UpcomingRequest{range, true}});
  const Completion earlier = write_waiting_in(now, range);
  return earlier.status == IoStatus::ok ? device_.read(now, range, data) : earlier;
}

Completion WholeSectors::trim(Instant now, ByteRange range) {
  const Completion earlier = write_waiting_in(now, range);
  return earlier.status == IoStatus::ok ? device_.trim(now, range) : earlier;
}

Completion WholeSectors::flush(Instant now) {
  const Completion earlier = write_all_waiting(now);
  return earlier.status == IoStatus::ok ? device_.flush(now) : earlier;
}

Completion WholeSectors::write(Instant now, ByteRange range, std::span<const std::byte> data) {
  device_.prefetch(std::array{UpcomingRequest{range, false}});
  Completion result = write_waiting_in(now, range);
  if (result.status == IoStatus::ok && waiting_.size() >= kMostWaitingTails) {
    result = write_waiting_in(now, waiting_.front().range);
  }
  if (result.status != IoStatus::ok) {
    return result;
  }

  const std::size_t tail_bytes = may_be_cut(range) ? raw(range.end()) % kSectorBytes : 0;
  const std::span<const std::byte> tail = data.last(tail_bytes);
  const std::span<const std::byte> body = data.first(data.size() - tail_bytes);
  const auto head = std::ranges::find(waiting_, range.offset, [](const Tail& it) { return it.range.end(); });
  if (head == waiting_.end()) {
    result = device_.write(now, {range.offset, body.size()}, body);
  } else {
    std::vector<std::byte> joined = head->data;
    joined.insert(joined.end(), body.begin(), body.end());
    result = device_.write(now, {head->range.offset, joined.size()}, joined);
    if (result.status == IoStatus::ok) {
      waiting_.erase(head);
    }
  }
  if (result.status == IoStatus::ok && !tail.empty()) {
    waiting_.push_back({{range.offset + body.size(), tail.size()}, {tail.begin(), tail.end()}});
  }
  return result;
}

Completion WholeSectors::write_all_waiting(Instant now) {
  return write_waiting_in(now, {ByteOffset{0}, device_.capacity()});
}

// After a fault of the host's disk, a tail waits on. A worn-out drive will never take it.
Completion WholeSectors::write_waiting_in(Instant now, ByteRange range) {
  Completion result{.at = now};
  std::erase_if(waiting_, [&](const Tail& tail) {
    if (result.status != IoStatus::ok || tail.range.end() <= range.offset ||
        range.end() <= tail.range.offset) {
      return false;
    }
    result = device_.write(now, tail.range, tail.data);
    return result.status != IoStatus::store_failed;
  });
  return result;
}

}  // namespace flashfuse
