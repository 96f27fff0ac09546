// The faults that are armed, the count of those that struck, and their log.
// Like DamageMap, it stages every change in the records at once.
#pragma once

#include <array>
#include <deque>

#include "base/record.h"
#include "drive/power_cut_report.h"
#include "health/injected_health.h"

namespace flashfuse {

// Counts one request, and says whether it fails.
inline bool count_request(ArmedFailure& failure) {
  const bool fails = failure.after == 0 && failure.count > 0;
  (fails ? failure.count : failure.after) -= failure.count > 0 ? 1 : 0;
  return fails;
}

class FaultLedger {
 public:
  // Loads what the records hold. They must outlive it.
  explicit FaultLedger(Records& records);

  // Each replaces the last of its kind.
  void arm(RequestKind kind, ArmedFailure failure);
  void arm(ArmedPowerCut cut);
  void arm_drop(ArmedFailure drop);
  void make_read_only();
  void disarm_all();

  const WriteFaults& write_faults() const { return write_faults_; }

  bool is_armed(RequestKind kind) const {
    return failures_[raw(kind)].count > 0 || (cut_.after > 0 && cut_.kind == kind) ||
           (kind == RequestKind::write && (write_faults_.is_read_only != 0 || write_faults_.drop.count > 0));
  }

  // Each counts one request, and says whether the fault strikes now.
  bool count_towards_failure(RequestKind kind);
  bool count_towards_cut(RequestKind kind);
  bool count_towards_refusal();
  bool count_towards_drop();

  void count(std::uint64_t InjectedCounters::*counter);

  void count_power_cut(const PowerCutReport& report);

  // For `status`, which shows the latest.
  void log(InjectedEvent event);

  // Without the bytes that are damaged.
  InjectedHealth health() const;

 private:
  void save_state();

  Records& records_;
  InjectedCounters counters_;
  std::array<ArmedFailure, kRequestKindNames.size()> failures_{};
  ArmedPowerCut cut_;  // none when `after` is 0
  WriteFaults write_faults_;
  PowerCutReport last_cut_;
  std::deque<InjectedEvent> events_;
};

}  // namespace flashfuse
