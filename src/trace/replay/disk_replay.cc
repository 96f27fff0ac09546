#include "trace/replay/disk_replay.h"

#include <random>
#include <thread>

#include "trace/replay/disk_contents.h"

namespace flashfuse::trace {
namespace {

using WallClock = std::chrono::steady_clock;

ByteRange whole_sectors(ByteRange range) {
  const std::uint64_t start = raw(range.offset) / kSectorBytes * kSectorBytes;
  return {ByteOffset{start}, (raw(range.end()) + kSectorBytes - 1) / kSectorBytes * kSectorBytes - start};
}

class DiskHost {
 public:
  DiskHost(const Descriptor& disk, DiskOutcome& outcome)
      : disk_(disk.number()), outcome_(outcome), contents_(std::random_device{}()) {}

  void transfer(Operation operation, ByteRange part) {
    if (operation == Operation::trim) {
      if (part.length > 0) {
        trim(whole_sectors(part));
      }
      return;
    }
    for (std::uint64_t done = 0; done < part.length; done += kMaxTransferBytes) {
      const ByteRange piece =
          whole_sectors({part.offset + done, std::min(part.length - done, kMaxTransferBytes)});
      operation == Operation::read ? read(piece) : write(piece);
    }
  }

  void flush() {
    const WallClock::time_point start = WallClock::now();
    outcome_.failed_writes += succeeded(::fdatasync(disk_), "flush") ? 0 : 1;
    waited_ += WallClock::now() - start;
  }

  // For the disk, since the last call. It leaves out the making and checking of data.
  Duration take_waiting_time() { return std::exchange(waited_, {}); }

 private:
  void read(ByteRange range) {
    buffer_.resize(range.length);
    if (!timed(outcome_.read_latency, ::pread, range, "read")) {
      ++outcome_.failed_reads;
      return;
    }
    const DiskContents::Verdict verdict = contents_.verify(range.offset, buffer_);
    outcome_.verified_bytes += verdict.verified_bytes;
    if (verdict.first_wrong && outcome_.wrong_reads++ == 0) {
      outcome_.first_wrong = verdict.first_wrong;
    }
  }

  void write(ByteRange range) {
    buffer_.resize(range.length);
    contents_.prepare_write(range.offset, buffer_);
    if (!timed(outcome_.write_latency, ::pwrite, range, "write")) {
      ++outcome_.failed_writes;
      contents_.expect_anything(range);
    }
  }

  void trim(ByteRange range) {
    const WallClock::time_point start = WallClock::now();
    const int result = ::fallocate(disk_, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE,
                                   static_cast<off_t>(range.offset), static_cast<off_t>(range.length));
    waited_ += WallClock::now() - start;
    if (succeeded(result, "trim")) {
      contents_.expect_zeros(range);
    } else {
      ++outcome_.failed_writes;
      contents_.expect_anything(range);
    }
  }

  // A transfer that fails part of the way comes back short.
  template <class Call>
  bool timed(LatencyHistogram& latencies, Call call, ByteRange range, std::string_view verb) {
    const WallClock::time_point start = WallClock::now();
    const ssize_t result = call(disk_, buffer_.data(), range.length, static_cast<off_t>(range.offset));
    const bool whole = succeeded(result, verb) && result == std::ssize(buffer_);
    const Duration latency = WallClock::now() - start;
    latencies.add(latency);
    waited_ += latency;
    return whole;
  }

  static bool succeeded(ssize_t result, std::string_view verb) {
    if (result < 0 && errno != EIO && errno != EROFS && errno != EOPNOTSUPP) {
      throw system_failure("cannot {} the target", verb);
    }
    return result >= 0;
  }

  int disk_;
  Duration waited_{};
  DiskOutcome& outcome_;
  DiskContents contents_;
  std::vector<std::byte> buffer_;
};

}  // namespace

DiskOutcome replay_on_disk(const Playback& playback, const Descriptor& disk, Speed speed,
                           const std::function<void()>& measure, const Progress& progress) {
  DiskOutcome outcome;
  DiskHost host(disk, outcome);
  playback.for_each_read_first([&](ByteRange range) { host.transfer(Operation::write, range); });
  host.flush();

  const WallClock::time_point start = WallClock::now();
  WallClock::time_point measured_from = start;
  bool is_logging = false;
  const auto failures = [&] { return outcome.failed_reads + outcome.failed_writes + outcome.wrong_reads; };
  const auto issue = [&](const PlacedRequest& placed) {
    const Request& request = placed.request;
    if (speed == Speed::recorded) {
      std::this_thread::sleep_until(start + request.time);
      outcome.longest_lag = std::max(outcome.longest_lag, WallClock::now() - start - request.time);
    }
    const std::uint64_t failed_before = failures();
    const WallClock::time_point issued = WallClock::now();
    playback.perform(
        placed, [&](ByteRange part) { host.transfer(request.operation, part); }, [&] { host.flush(); });
    if (is_logging) {
      playback.on_served()({issued - start, request.operation, placed.place, host.take_waiting_time(),
                            failures() == failed_before});
    }
  };
  const auto start_measuring = [&] {
    outcome = {.wrong_reads = outcome.wrong_reads, .first_wrong = outcome.first_wrong};
    measure();
    is_logging = static_cast<bool>(playback.on_served());
    host.take_waiting_time();
    measured_from = WallClock::now();
  };
  outcome.totals =
      playback.run([&](auto batch) { std::ranges::for_each(batch, issue); }, start_measuring, progress);
  outcome.elapsed = WallClock::now() - measured_from;
  return outcome;
}

}  // namespace flashfuse::trace
