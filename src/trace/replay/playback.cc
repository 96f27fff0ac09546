#include "trace/replay/playback.h"

#include "base/error.h"
#include "trace/timeline.h"

namespace flashfuse::trace {
namespace {

// The next loop starts one average gap after the last request.
Duration period_of(const TraceFacts& facts) {
  return facts.requests > 1 ? facts.duration + facts.duration / static_cast<Duration::rep>(facts.requests - 1)
                            : Duration{};
}

std::uint64_t loops_of(const TraceFacts& facts, const PlaybackOptions& options) {
  return options.until_worn
             ? std::max<Duration::rep>(1, kLongestReplay / std::max(period_of(facts), Duration(1)))
             : options.loops;
}

}  // namespace

Playback::Playback(const Trace& trace, const AddressMap& map, std::uint64_t capacity,
                   const PlaybackOptions& options)
    : trace_(trace),
      map_(map),
      capacity_(capacity),
      warmup_(options.warmup),
      total_(saturating_product(trace.facts.requests, loops_of(trace.facts, options))),
      period_(period_of(trace.facts)),
      until_worn_(options.until_worn),
      on_served_(options.on_served) {
  if (until_worn_ && !trace.facts.has_writes) {
    throw InputError("--until-worn needs a trace that writes");
  }
  if (map.addressing() != Addressing::wrap && map.span() > capacity) {
    throw InputError(
        "the trace needs {} ({} bytes) with --addresses {}, but the drive has {}; use a larger drive, {}",
        format_size(map.span()), map.span(), kAddressingNames[raw(map.addressing())], format_size(capacity),
        map.footprint_bytes() <= capacity ? "or --addresses fit or wrap" : "--device, or --addresses wrap");
  }
  if (warmup_ > 0 && warmup_ >= total_) {
    throw InputError("--warmup {} leaves none of the {} requests to measure", warmup_, total_);
  }
  if (saturating_product(period_.count(), options.loops - 1) >
      static_cast<std::uint64_t>(kLongestReplay.count())) {
    throw InputError("--loops {} would last longer than the limit of 100 years", options.loops);
  }
}

Totals Playback::run(const Issue& issue, const std::function<void()>& measure, const Progress& progress,
                     const std::function<bool()>& stopped) const {
  // Large enough to be worth a system call, and small enough to leave the cache to the drive.
  constexpr std::size_t kBatch = 1024;
  constexpr std::size_t kLookAhead = 24;
  std::vector<Request> buffer(kBatch);
  std::vector<PlacedRequest> placed(kBatch);
  Totals totals;
  std::uint64_t done = 0;
  do {
    if (done == warmup_) {
      totals = {};
      measure();
    }
    const std::span<Request> requests = total_ == 0 ? std::span<Request>() : read(done, buffer);
    for (std::size_t i = 0; i < requests.size(); ++i) {
      map_.prefetch(requests[std::min(i + kLookAhead, requests.size() - 1)]);
      placed[i] = {requests[i], map_.place(requests[i])};
      totals.add(requests[i]);
    }
    issue(std::span(placed).first(requests.size()));
    done += requests.size();
    if (progress) {
      progress(done, total_);
    }
  } while (done < total_ && !(stopped && stopped()));
  return totals;
}

std::span<Request> Playback::read(std::uint64_t first, std::span<Request> batch) const {
  if (first < warmup_) {
    batch = batch.first(std::min<std::uint64_t>(warmup_ - first, batch.size()));
  }
  batch = trace_.requests.read(first % trace_.facts.requests, batch);
  const Duration loop_start = period_ * static_cast<Duration::rep>(first / trace_.facts.requests);
  for (Request& request : batch) {
    request.time += loop_start;
  }
  return batch;
}

}  // namespace flashfuse::trace
