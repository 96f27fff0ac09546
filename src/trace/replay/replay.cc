#include "trace/replay/replay.h"

#include <algorithm>
#include <array>

#include "base/error.h"

namespace flashfuse::trace {
namespace {

class VirtualHost {
 public:
  VirtualHost(const Playback& playback, Device& device, std::uint32_t queue_depth)
      : playback_(playback), device_(device), queue_(queue_depth) {}

  void issue(std::span<const PlacedRequest> batch) {
    while (!batch.empty() && !has_stopped()) {
      const std::span<const PlacedRequest> group = batch.first(std::min(batch.size(), upcoming_.size()));
      std::ranges::transform(group, upcoming_.begin(), [](const PlacedRequest& next) {
        return UpcomingRequest{next.place, next.request.operation == Operation::read};
      });
      device_.prefetch(std::span(upcoming_).first(group.size()));
      for (std::size_t i = 0; i < group.size() && !has_stopped(); ++i) {
        issue_one(group[i]);
      }
      batch = batch.subspan(group.size());
    }
  }

  bool has_stopped() const { return outcome_.wear_out && playback_.runs_until_worn(); }

  void start_measuring() {
    outcome_ = {.wear_out = outcome_.wear_out};
    queue_.forget_waits();
    measured_from_ = now_;
    is_logging_ = static_cast<bool>(playback_.on_served());
  }

  Outcome finish() {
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
    outcome_.totals.add(placed.request);
    whole_ = {.at = now_};
    playback_.perform(
        placed, [&](ByteRange part) { include(transfer(operation, part)); },
        [&] { include(device_.flush(now_)); });
    queue_.complete_at(whole_.at);
    if (is_logging_) {
      playback_.on_served()(
          {now_ - Instant{}, operation, placed.place, whole_.at - now_, whole_.status == IoStatus::ok});
    }
    if (whole_.status == IoStatus::read_only) {
      ++outcome_.refused;
      outcome_.wear_out = outcome_.wear_out.value_or(WearOut{now_ - Instant{}, bytes_written_});
    } else if (placed.request.carries_data()) {
      (operation == Operation::read ? outcome_.read_latency : outcome_.write_latency).add(whole_.at - now_);
      const std::uint64_t written = operation == Operation::write ? placed.request.range.length : 0;
      outcome_.bytes_accepted += written;
      bytes_written_ += written;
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
    if (part.status == IoStatus::read_only || part.worn_out) {
      whole_.status = IoStatus::read_only;
    } else if (part.status == IoStatus::uncorrectable) {
      whole_.status = std::max(whole_.status, part.status);
    } else if (part.status == IoStatus::store_failed) {
      throw StoreError("{}", device_.last_store_error());
    } else if (part.status == IoStatus::out_of_range) {
      throw Failure("the drive refused an address within its capacity");
    }
  }

  const Playback& playback_;
  Device& device_;
  HostQueue queue_;
  std::array<UpcomingRequest, 48> upcoming_{};
  Instant now_{};
  Instant measured_from_{};
  bool is_logging_ = false;
  std::uint64_t bytes_written_ = 0;  // with the warm-up
  Completion whole_;                 // of the request being issued
  Outcome outcome_;
};

// The rated cycles are the best guess of where the end is.
Progress wear_progress(const Device& device, const Progress& progress) {
  constexpr std::uint64_t kBatchesBetweenReports = 256;  // health() is slow
  return [&, batches = std::uint64_t{0}](std::uint64_t, std::uint64_t) mutable {
    if (batches++ % kBatchesBetweenReports == 0) {
      const WearReport wear = device.health().wear;
      progress(static_cast<std::uint64_t>(wear.mean), wear.rated);
    }
  };
}

}  // namespace

Outcome replay(const Playback& playback, Device& device, const HostOptions& options,
               const std::function<void()>& measure, const Progress& progress) {
  device.power_on(Instant{}, options.acceleration);
  playback.for_each_read_first([&](ByteRange range) { device.prefill(range); });
  VirtualHost host(playback, device, options.queue_depth);
  bool is_measuring = false;
  const auto start_measuring = [&] {
    is_measuring = true;
    host.start_measuring();
    measure();
  };
  playback.run([&](auto batch) { host.issue(batch); }, start_measuring,
               progress && playback.runs_until_worn() ? wear_progress(device, progress) : progress,
               [&] { return host.has_stopped(); });
  if (!is_measuring) {
    throw InputError("the drive wore out during the warm-up, so nothing was measured; shorten --warmup");
  }
  return host.finish();
}

}  // namespace flashfuse::trace
