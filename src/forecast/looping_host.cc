#include "forecast/looping_host.h"

#include <algorithm>

namespace flashfuse::forecast {

using trace::Operation;

LoopingHost::LoopingHost(const Sample& sample, Drive& drive)
    : sample_(sample), drive_(drive), queue_(sample.queue_depth) {
  drive.power_on(Instant{}, 1);
  for (const ByteRange range : sample.read_first) {
    drive.prefill(range);
  }
  for (const trace::Request& request : sample.warmup) {
    due_ = Instant{request.time};
    issue(request);
  }
  due_ = queue_.idle_at();
  drive.advance(due_);
}

Duration LoopingHost::issue(const trace::Request& request) {
  const Instant start = std::max(queue_.admit(due_), now());
  Instant done = request.flush_before ? drive_.flush(start).at : start;
  switch (request.operation) {
    case Operation::read:
      done = std::max(done, drive_.read(start, request.range, {}).at);
      break;
    case Operation::write:
      done = std::max(done, drive_.write(start, request.range, {}).at);
      break;
    case Operation::trim:
      done = std::max(done, drive_.trim(start, request.range).at);
      break;
    case Operation::flush:
      break;
  }
  if (request.operation == Operation::flush || request.fua) {
    done = std::max(done, drive_.flush(start).at);
  }
  queue_.complete_at(done);
  return done - start;
}

// Returns the gap between the two requests.
Duration LoopingHost::step_to_next() {
  const Duration last = sample_.requests[next_].time;
  next_ = next_ + 1 == sample_.requests.size() ? 0 : next_ + 1;
  return sample_.requests[next_].time - last + (next_ == 0 ? sample_.period : Duration{});
}

std::uint64_t LoopingHost::play(std::uint64_t count, Days longest, LatencyHistogram& read_latency) {
  const Instant end = now() + std::chrono::ceil<CalendarSpan>(longest);
  std::uint64_t issued = 0;
  for (; issued < count && due_ < end && now() < end && !drive_.read_only(); ++issued) {
    const trace::Request& request = sample_.requests[next_];
    const Duration latency = issue(request);
    if (request.operation == Operation::read) {
      read_latency.add(latency);
    }
    due_ += step_to_next();
  }
  if (!drive_.read_only()) {
    drive_.advance(std::max(std::min(due_, end), now()));
  }
  return issued;
}

void LoopingHost::play_writes(Random* scatter) {
  // Long enough for a drive to do its idle work. Longer gaps, taken millions of times, would overflow the
  // clock.
  constexpr Duration kLongestGap = std::chrono::seconds{30};
  const std::uint64_t page = drive_.page_bytes();
  const std::uint64_t capacity = drive_.capacity();
  ByteOffset last_end{capacity};
  std::uint64_t place = 0;
  drive_.time_skip().set_calendar_running(false);
  for (std::size_t left = sample_.requests.size(); left > 0; --left) {
    trace::Request request = sample_.requests[next_];
    if (scatter != nullptr && request.operation == Operation::write) {
      const std::uint64_t length = std::min(request.range.length, capacity - page);
      if (std::exchange(last_end, request.range.end()) != request.range.offset || place + length > capacity) {
        place = scatter->below((capacity - length) / page) * page + raw(request.range.offset) % page;
      }
      request.range = {ByteOffset{place}, length};
      place += length;
    }
    if (request.operation != Operation::read &&
        (scatter == nullptr || request.operation != Operation::trim)) {
      issue(request);
    }
    due_ += std::min(step_to_next(), kLongestGap);
  }
  drive_.advance(std::max(due_, now()));
  drive_.time_skip().set_calendar_running(true);
}

}  // namespace flashfuse::forecast
