// Read latencies from several windows, each of which stands for some length of time.
#pragma once

#include <map>
#include <optional>

#include "health/health.h"

namespace flashfuse::forecast {

class ReadFigures {
 public:
  // `counted` is what the drive did during the window.
  void add(const LatencyHistogram& latency, const FlashCounters& counted, double weight);

  // Takes the other's reads as a sample of this many.
  void add(const ReadFigures& other, double reads);

  std::uint64_t reads_measured() const { return reads_measured_; }

  // None without reads.
  std::optional<double> percentile_us(double share) const;
  std::optional<double> mean_us() const;
  std::optional<double> retry_share() const;  // of the pages read from the flash

 private:
  std::map<Duration, double> reads_;  // by latency
  std::uint64_t reads_measured_ = 0;
  double total_ = 0;
  double total_us_ = 0;
  double pages_ = 0;
  double retried_pages_ = 0;
};

}  // namespace flashfuse::forecast
