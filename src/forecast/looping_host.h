// A host that issues a sample to a drive over and over, request by request, as a replay does.
#pragma once

#include <cstdint>
#include <optional>

#include "base/random.h"
#include "drive/drive.h"
#include "forecast/sample.h"
#include "trace/replay/host_queue.h"

namespace flashfuse::forecast {

class LoopingHost {
 public:
  // Powers the drive on, and plays the sample's warm-up. Keeps references to both.
  LoopingHost(const Sample& sample, Drive& drive);

  // Issues the next `count` requests, and waits until the one after them is due. It stops early once
  // `longest` has passed. Returns how many it issued.
  std::uint64_t play(std::uint64_t count, Days longest, LatencyHistogram& read_latency);

  // Issues one repeat without its reads, while the drive's calendar stands still. With `scatter`, each run of
  // consecutive writes goes to a random place on the drive.
  void play_writes(Random* scatter = nullptr);

  std::uint64_t held_back() const { return queue_.waits().requests; }
  Instant now() const { return drive_.firmware().calendar.now(); }

 private:
  Duration issue(const trace::Request& request);
  Duration step_to_next();

  const Sample& sample_;
  Drive& drive_;
  trace::HostQueue queue_;
  std::size_t next_ = 0;
  Instant due_;  // of that request
};

}  // namespace flashfuse::forecast
