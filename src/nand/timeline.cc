#include "nand/timeline.h"

#include <algorithm>

namespace flashfuse {

Timeline::Timeline(const Geometry& geometry, std::uint64_t channel_rate)
    : dies_(geometry.dies),
      channels_(geometry.channels),
      transfer_time_(Duration{std::chrono::seconds{geometry.page_bytes}} / channel_rate) {
  for (std::uint32_t die = 0; die < geometry.dies; ++die) {
    dies_[die].channel = die % geometry.channels;
  }
}

void Timeline::clear() {
  for (Die& die : dies_) {
    die.free_at = {};
  }
  std::ranges::fill(channels_, Channel{});
}

Instant Timeline::read(std::uint32_t die, Instant start, Duration sensing) {
  if (paused_) {
    return start;
  }
  Die& unit = dies_[die];
  return unit.free_at = transfer(channels_[unit.channel], std::max(start, unit.free_at) + sensing);
}

Instant Timeline::program(std::uint32_t die, Instant start, Duration programming) {
  if (paused_) {
    return start;
  }
  Die& unit = dies_[die];
  return unit.free_at = transfer(channels_[unit.channel], std::max(start, unit.free_at)) + programming;
}

Instant Timeline::erase(std::uint32_t die, Instant start, Duration erasing) {
  if (paused_) {
    return start;
  }
  Die& unit = dies_[die];
  return unit.free_at = std::max(start, unit.free_at) + erasing;
}

Instant Timeline::transfer(Channel& channel, Instant earliest) {
  if (channel.transfers.size() == 1 && channel.transfers.front().end <= horizon_) {
    channel.transfers.front() = {earliest, earliest + transfer_time_};
    return earliest + transfer_time_;
  }
  return transfer_in_gap(channel, earliest);
}

Instant Timeline::transfer_in_gap(Channel& channel, Instant earliest) const {
  // Under a backlog this long the dies set the pace, so the oldest transfers can be forgotten early.
  constexpr std::size_t kMostRemembered = 1024;
  std::vector<Transfer>& transfers = channel.transfers;
  while (channel.expired < transfers.size() && (transfers[channel.expired].end <= horizon_ ||
                                                transfers.size() - channel.expired > kMostRemembered)) {
    ++channel.expired;
  }
  if (2 * channel.expired >= transfers.size()) {
    transfers.erase(transfers.begin(), transfers.begin() + static_cast<std::ptrdiff_t>(channel.expired));
    channel.expired = 0;
  }

  const auto first = transfers.begin() + static_cast<std::ptrdiff_t>(channel.expired);
  auto next = transfers.end();
  while (next != first && std::prev(next)->end > earliest) {
    --next;
  }
  for (; next != transfers.end() && next->start < earliest + transfer_time_; ++next) {
    earliest = next->end;
  }
  const Instant end = earliest + transfer_time_;
  if (next != first && std::prev(next)->end == earliest) {
    std::prev(next)->end = end;
  } else {
    transfers.insert(next, {earliest, end});
  }
  return end;
}

}  // namespace flashfuse
