#include "trace/replay/replay.h"

#include <algorithm>
#include <array>

namespace flashfuse::trace {
namespace {

class VirtualHost {
 public:
  VirtualHost(const Playback& playback, Device& device, std::uint32_t queue_depth)
      : playback_(playback), device_(device), queue_(queue_depth) {}

  void issue(std::span<const PlacedRequest> batch) {
    while (!batch.empty()) {
      const std::span<const PlacedRequest> group = batch.first(std::min(batch.size(), upcoming_.size()));
      std::ranges::transform(group, upcoming_.begin(),
                             [](const PlacedRequest& next) { return next.place.offset; });
      device_.prefetch(std::span(upcoming_).first(group.size()));
      std::ranges::for_each(group, [&](const PlacedRequest& placed) { issue_one(placed); });
      batch = batch.subspan(group.size());
    }
  }

  void start_measuring() {
    outcome_ = {};
    queue_.forget_waits();
    measured_from_ = now_;
  }

  Outcome finish(const Totals& totals) {
    outcome_.totals = totals;
    outcome_.waits = queue_.waits();
    outcome_.end = queue_.idle_at();
    outcome_.elapsed = outcome_.end - measured_from_;
    device_.advance(outcome_.end);
    return outcome_;
  }

 private:
  void issue_one(const PlacedRequest& placed) {
    const Operation operation = placed.request.operation;
    now_ = queue_.admit(Instant(placed.request.time));
    whole_ = {.at = now_};
    playback_.perform(
        placed, [&](ByteRange part) { include(transfer(operation, part)); },
        [&] { include(device_.flush(now_)); });
    queue_.complete_at(whole_.at);
    if (whole_.status == IoStatus::read_only) {
      ++outcome_.refused;
    } else if (placed.request.carries_data()) {
      (operation == Operation::read ? outcome_.read_latency : outcome_.write_latency).add(whole_.at - now_);
      outcome_.bytes_accepted += operation == Operation::write ? placed.request.range.length : 0;
    }
  }

  Completion transfer(Operation operation, ByteRange part) {
    if (operation == Operation::read) {
      return device_.read(now_, part, {});
    }
    return operation == Operation::write ? device_.write(now_, part, {}) : device_.trim(now_, part);
  }

  // The device counts uncorrectable reads itself.
  void include(Completion part) {
    whole_.at = std::max(whole_.at, part.at);
    if (part.status == IoStatus::read_only) {
      whole_.status = part.status;
    } else if (part.status == IoStatus::store_failed) {
      throw StoreError("{}", device_.last_store_error());
    } else if (part.status == IoStatus::out_of_range) {
      throw Failure("the drive refused an address within its capacity");
    }
  }

  const Playback& playback_;
  Device& device_;
  HostQueue queue_;
  std::array<ByteOffset, 16> upcoming_{};
  Instant now_{};
  Instant measured_from_{};
  Completion whole_;  // of the request being issued
  Outcome outcome_;
};

}  // namespace

Outcome replay(const Playback& playback, Device& device, const HostOptions& options,
               const std::function<void()>& measure, const Progress& progress) {
  device.power_on(Instant{}, options.acceleration);
  playback.for_each_read_first([&](ByteRange range) { device.prefill(range); });
  VirtualHost host(playback, device, options.queue_depth);
  const auto start_measuring = [&] {
    host.start_measuring();
    measure();
  };
  return host.finish(playback.run([&](auto batch) { host.issue(batch); }, start_measuring, progress));
}

}  // namespace flashfuse::trace
