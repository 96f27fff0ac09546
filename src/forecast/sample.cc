#include "forecast/sample.h"

#include <algorithm>

#include "base/byte_ranges.h"

namespace flashfuse::forecast {

PageRun pages_of(ByteRange range, std::uint32_t page_bytes) {
  const ByteRange whole = range.length == 0 ? ByteRange{} : rounded_out(range, page_bytes);
  return {LogicalPage{static_cast<std::uint32_t>(raw(whole.offset) / page_bytes)},
          static_cast<std::uint32_t>(whole.length / page_bytes)};
}

trace::Totals Sample::totals() const {
  trace::Totals sum;
  std::ranges::for_each(requests, [&](const trace::Request& request) { sum.add(request); });
  return sum;
}

bool Sample::footprint_grows(std::uint32_t page_bytes) const {
  std::vector<ByteRange> written;
  for (const trace::Request& request : requests) {
    if (request.operation == trace::Operation::write) {
      written.push_back(rounded_out(request.range, page_bytes));
    }
  }
  const auto footprint = [&](std::size_t writes) {
    std::uint64_t bytes = 0;
    for (const ByteRange range : joined({written.begin(), written.begin() + static_cast<long>(writes)})) {
      bytes += range.length;
    }
    return bytes;
  };
  constexpr std::uint64_t kLeastGrowth = 100;  // one part in this many
  const std::uint64_t whole = footprint(written.size());
  return (whole - footprint(written.size() * 2 / 3)) * kLeastGrowth > whole;
}

Sample sample_of_trace(const trace::Playback& playback, std::uint32_t queue_depth) {
  Sample sample{.queue_depth = queue_depth};
  playback.for_each_read_first([&](ByteRange range) { sample.read_first.push_back(range); });
  const auto add = [&](const trace::PlacedRequest& placed) {
    trace::Request part = placed.request;
    const std::size_t first = sample.requests.size();
    part.flush_before = part.fua = false;
    playback.perform(
        placed,
        [&](ByteRange range) {
          part.range = range;
          sample.requests.push_back(part);
        },
        [] {});
    if (sample.requests.size() == first) {
      part.range = {};
      sample.requests.push_back(part);
    }
    sample.requests[first].flush_before = placed.request.flush_before;
    sample.requests.back().fua = placed.request.fua;
  };
  playback.run([&](std::span<const trace::PlacedRequest> batch) { std::ranges::for_each(batch, add); },
               [&] { sample.warmup = std::exchange(sample.requests, {}); }, {});
  if (sample.requests.size() > 1) {
    const Duration start = sample.requests.front().time;
    for (trace::Request& request : sample.requests) {
      request.time -= start;
    }
    // As in a replay, the next repeat starts one average gap after the last request.
    const Duration length = sample.requests.back().time;
    sample.period = length + length / (std::ssize(sample.requests) - 1);
  }
  return sample;
}

}  // namespace flashfuse::forecast
