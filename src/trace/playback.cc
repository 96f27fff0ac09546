#include "trace/playback.h"

#include "base/error.h"
#include "trace/timeline.h"

namespace flashfuse::trace {
namespace {

// The next loop starts one average gap after the last request.
Duration period_of(const TraceFacts& facts) {
  return facts.requests > 1 ? facts.duration + facts.duration / static_cast<Duration::rep>(facts.requests - 1)
                            : Duration{};
}

}  // namespace

Playback::Playback(const Trace& trace, const AddressMap& map, std::uint64_t capacity,
                   const PlaybackOptions& options)
    : trace_(trace),
      map_(map),
      capacity_(capacity),
      warmup_(options.warmup),
      total_(saturating_product(trace.facts.requests, options.loops)),
      period_(period_of(trace.facts)) {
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

std::size_t Playback::fill(Batch& batch, std::uint64_t first) const {
  const std::uint64_t most =
      first < warmup_ ? std::min<std::uint64_t>(warmup_ - first, Batch::kSize) : Batch::kSize;
  const std::span<Request> requests =
      trace_.requests.read(first % trace_.facts.requests, std::span(batch.requests).first(most));
  const Duration loop_start = period_ * static_cast<Duration::rep>(first / trace_.facts.requests);
  for (Request& request : requests) {
    request.time += loop_start;
    map_.prefetch(request);
  }
  std::ranges::transform(requests, batch.places.begin(),
                         [&](const Request& request) { return map_.place(request); });
  return requests.size();
}

}  // namespace flashfuse::trace
