// Latencies in fixed memory. The mean and maximum are exact; a percentile is within 1%.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

#include "base/clock.h"
#include "base/record.h"

namespace flashfuse {

class LatencyHistogram {
 public:
  struct Bucket {
    Duration latency;  // the middle of the bucket
    std::uint64_t count;
  };

  void add(Duration latency) {
    ++counts_[bucket_of(static_cast<std::uint64_t>(latency.count()))];
    ++count_;
    sum_ns_ += static_cast<double>(latency.count());
    max_ = std::max(max_, latency);
  }

  void merge(const LatencyHistogram& other);

  std::uint64_t count() const { return count_; }
  Duration max() const { return max_; }

  // These two need count() > 0.
  std::chrono::duration<double, std::nano> mean() const;
  Duration percentile(double share) const;

  // Those that are not empty, in rising order.
  std::vector<Bucket> buckets() const;

  void save(RecordWriter& out) const;
  void load(RecordReader& in);

 private:
  static constexpr int kPrecisionBits = 6;
  static constexpr std::size_t kBuckets = std::size_t{64 - kPrecisionBits} << kPrecisionBits;

  static std::size_t bucket_of(std::uint64_t nanoseconds) {
    const int shift = std::max(0, 63 - std::countl_zero(nanoseconds) - kPrecisionBits);
    return (static_cast<std::size_t>(shift) << kPrecisionBits) + (nanoseconds >> shift);
  }
  static Duration middle_of(std::size_t bucket);

  std::vector<std::uint64_t> counts_ = std::vector<std::uint64_t>(kBuckets);
  std::uint64_t count_ = 0;
  double sum_ns_ = 0;
  Duration max_{};
};

}  // namespace flashfuse
