#include "health/latency_histogram.h"

#include <cmath>

namespace flashfuse {

Duration LatencyHistogram::middle_of(std::size_t bucket) {
  const std::size_t shift = std::max<std::size_t>(bucket >> kPrecisionBits, 1) - 1;
  const std::uint64_t start = (bucket - (shift << kPrecisionBits)) << shift;
  return Duration{static_cast<Duration::rep>(start + (std::uint64_t{1} << shift) / 2)};
}

void LatencyHistogram::merge(const LatencyHistogram& other) {
  std::ranges::transform(counts_, other.counts_, counts_.begin(), std::plus{});
  count_ += other.count_;
  sum_ns_ += other.sum_ns_;
  max_ = std::max(max_, other.max_);
}

std::chrono::duration<double, std::nano> LatencyHistogram::mean() const {
  return std::chrono::duration<double, std::nano>{sum_ns_ / static_cast<double>(count_)};
}

Duration LatencyHistogram::percentile(double share) const {
  const double rank = std::ceil(share * static_cast<double>(count_));
  std::uint64_t passed = 0;
  for (const Bucket& bucket : buckets()) {
    passed += bucket.count;
    if (static_cast<double>(passed) >= rank) {
      return bucket.latency;
    }
  }
  return max_;
}

std::vector<LatencyHistogram::Bucket> LatencyHistogram::buckets() const {
  std::vector<Bucket> filled;
  for (std::size_t bucket = 0; bucket < kBuckets; ++bucket) {
    if (counts_[bucket] != 0) {
      filled.push_back({std::min(middle_of(bucket), max_), counts_[bucket]});
    }
  }
  return filled;
}

void LatencyHistogram::save(RecordWriter& out) const {
  out.put(sum_ns_, max_.count());
  for (std::size_t bucket = 0; bucket < kBuckets; ++bucket) {
    if (counts_[bucket] != 0) {
      out.put_varint(bucket).put_varint(counts_[bucket]);
    }
  }
}

void LatencyHistogram::load(RecordReader& in) {
  in.take_into(sum_ns_);
  max_ = Duration{in.take<Duration::rep>()};
  while (!in.done()) {
    const std::uint64_t bucket = std::min<std::uint64_t>(in.take_varint(), kBuckets - 1);
    counts_[bucket] = in.take_varint();
    count_ += counts_[bucket];
  }
}

}  // namespace flashfuse
