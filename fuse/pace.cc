#include "fuse/pace.h"

#include <utility>

namespace flashfuse {
namespace {

constexpr double kMostOfTheModel = 0.8;  // a rate below this share of the model's is a limit

}  // namespace

void Pace::end_period(WallTime now) {
  const Period period = std::exchange(period_, {});
  const Duration length = now - std::exchange(started_, now);
  DriveCounters work = device_->counters();
  work -= std::exchange(counters_, work);

  // Requests that queue in the kernel overlap less in the model than they would in a drive.
  const Duration latency{(work.read_latency_ns + work.write_latency_ns) / period.depth};
  const bool is_saturated = period.queued > 3 * period.prompt && period.depth > 1;
  Duration modelled = length - period.busy + (is_saturated ? latency : work.busy_time);
  const DriveLoad earlier = std::exchange(load_, device_->load());
  for (std::size_t part = 0; part < load_.size(); ++part) {
    modelled = std::max(modelled, load_.at(part) - earlier.at(part));
  }
  modelled += overhang_;
  overhang_ = std::max(modelled - length, Duration::zero());

  if (modelled < kMostOfTheModel * length) {
    report_.time += length;
    report_.modelled_time += modelled;
    report_.bytes += work.host.bytes_read + work.host.bytes_written;
  }
}

}  // namespace flashfuse
