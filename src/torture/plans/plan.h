// The trials of one kind of fault. A plan follows from the recording and the drive's seed alone, so every
// worker and every shard has the same one, and a trial does not depend on those before it.
#pragma once

#include <memory>
#include <string_view>

#include "torture/recording.h"
#include "torture/rig.h"
#include "torture/trial.h"

namespace flashfuse::torture {

class Plan {
 public:
  virtual ~Plan() = default;

  virtual std::size_t size() const = 0;

  // `log` is a place for the trial's own log, should its state need one.
  virtual Trial run(std::size_t index, Rig& rig, const std::filesystem::path& log) const = 0;

  // How many places there are for the fault, and how many of them the trials reach.
  struct Coverage {
    std::string_view of;  // "cut points"
    std::uint64_t total = 0;
    std::uint64_t covered = 0;
  };
  virtual Coverage coverage() const = 0;

  using ByTiming = std::vector<std::pair<KernelTiming, Coverage>>;
  virtual ByTiming coverage_by_timing() const { return {{KernelTiming::natural, coverage()}}; }
};

// The experiment must outlive its plan. Each throws an InputError if the workload gives the fault nothing to
// hit.
std::unique_ptr<Plan> make_plan(const Experiment& experiment, const Recording& recording, Rig& rig);
std::unique_ptr<Plan> plan_power_cuts(const Experiment& experiment, const Recording& recording);
std::unique_ptr<Plan> plan_damaged_blocks(const Experiment& experiment, Rig& rig);
std::unique_ptr<Plan> plan_failed_requests(const Experiment& experiment, const Recording& recording);
std::unique_ptr<Plan> plan_dropped_writes(const Experiment& experiment, const Recording& recording, Rig& rig);
std::unique_ptr<Plan> plan_full_disks(const Experiment& experiment, const Recording& recording, Rig& rig);
std::unique_ptr<Plan> plan_wear(const Experiment& experiment, const Recording& recording);

inline constexpr std::size_t kDefaultTrials = 100;

// When a fault makes the workload slow, that is no failure; when it makes it hang, it is.
Duration rerun_timeout(const Experiment& experiment, const Recording& recording);

// The judgement after a rerun: the check's, unless the workload hung.
Judgement judge_rerun(Rig& rig, const Ending& work, const DiskState& state);

}  // namespace flashfuse::torture
