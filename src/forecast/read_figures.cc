#include "forecast/read_figures.h"

namespace flashfuse::forecast {

using Microseconds = std::chrono::duration<double, std::micro>;

void ReadFigures::add(const LatencyHistogram& latency, const FlashCounters& counted, double weight) {
  if (latency.count() == 0) {
    return;
  }
  for (const auto& [middle, count] : latency.buckets()) {
    reads_[middle] += weight * static_cast<double>(count);
  }
  const double reads = weight * static_cast<double>(latency.count());
  reads_measured_ += latency.count();
  total_ += reads;
  total_us_ += reads * Microseconds(latency.mean()).count();
  const auto& [at_once, once_retried, more] = counted.reads_by_cost;
  pages_ += weight * static_cast<double>(at_once + once_retried + more);
  retried_pages_ += weight * static_cast<double>(once_retried + more);
}

void ReadFigures::add(const ReadFigures& other, double reads) {
  const double weight = other.total_ > 0 ? reads / other.total_ : 0;
  for (const auto& [latency, count] : other.reads_) {
    reads_[latency] += weight * count;
  }
  reads_measured_ += other.reads_measured_;
  total_ += weight * other.total_;
  total_us_ += weight * other.total_us_;
  pages_ += weight * other.pages_;
  retried_pages_ += weight * other.retried_pages_;
}

std::optional<double> ReadFigures::percentile_us(double share) const {
  double so_far = 0;
  for (const auto& [latency, reads] : reads_) {
    so_far += reads;
    if (so_far >= share * total_) {
      return Microseconds(latency).count();
    }
  }
  return std::nullopt;
}

std::optional<double> ReadFigures::mean_us() const {
  return total_ > 0 ? std::optional(total_us_ / total_) : std::nullopt;
}

std::optional<double> ReadFigures::retry_share() const {
  return total_ > 0 ? std::optional(pages_ > 0 ? retried_pages_ / pages_ : 0) : std::nullopt;
}

}  // namespace flashfuse::forecast
