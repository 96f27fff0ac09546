#include "fuse/housekeeping.h"

#include <algorithm>

#include "base/error.h"

namespace flashfuse {
namespace {

constexpr Duration kBusyCheckpointInterval = std::chrono::seconds(1);
constexpr Duration kIdleCheckpointInterval = std::chrono::minutes(1);
// The device catches up on whatever fell due, so waking for each of its steps would only cost CPU.
constexpr Duration kShortestIdleSleep = std::chrono::milliseconds(10);

}  // namespace

std::uint64_t Housekeeping::work_done() const {
  const DriveCounters& counters = device_->counters();
  return counters.host.reads + counters.host.writes + counters.host.trims + counters.flash.pages_read +
         counters.flash.total_programmed() + counters.flash.erases;
}

void Housekeeping::checkpoint_if_due(WallTime now) {
  if (now < next_check_) {
    return;
  }
  next_check_ = now + kBusyCheckpointInterval;
  if (device_ == nullptr ||
      (work_done() == work_saved_ && now < last_checkpoint_ + kIdleCheckpointInterval)) {
    replies_.free_spare_buffers();
    return;
  }
  try {
    device_->checkpoint(Durability::soon);
    work_saved_ = work_done();
    last_checkpoint_ = now;
  } catch (const StoreError& error) {
    store_faults_.error(error.what());
  }
}

WallTime Housekeeping::idle(WallTime now) {
  if (device_ == nullptr || clock_.timing() == Timing::simulated) {
    return next_check_;  // whether the host ever paused must make no difference
  }
  try {
    const Instant model_now = clock_.model_time(now);
    const Duration pause = device_->advance(model_now) - model_now;
    return std::min(next_check_, now + std::clamp(pause, kShortestIdleSleep, kBusyCheckpointInterval));
  } catch (const StoreError& error) {
    store_faults_.error(error.what());
    return next_check_;
  }
}

}  // namespace flashfuse
