#include "torture/plans/plan.h"

namespace flashfuse::torture {

std::unique_ptr<Plan> make_plan(const Experiment& experiment, const Recording& recording, Rig& rig) {
  switch (experiment.request.fault) {
    case Fault::lose:
    case Fault::corrupt:
      return plan_damaged_blocks(experiment, rig);
    case Fault::fail_write:
    case Fault::fail_flush:
      return plan_failed_requests(experiment, recording);
    case Fault::drop_write:
      return plan_dropped_writes(experiment, recording, rig);
    case Fault::disk_full:
      return plan_full_disks(experiment, recording, rig);
    case Fault::wear:
      return plan_wear(experiment, recording);
    case Fault::power_cut:
      break;
  }
  return plan_power_cuts(experiment, recording);
}

Duration rerun_timeout(const Experiment& experiment, const Recording& recording) {
  return experiment.request.workload_timeout.value_or(experiment.request.timeout +
                                                      10 * recording.workload_time);
}

Judgement judge_rerun(Rig& rig, const Ending& work, const DiskState& state) {
  return work.status ? rig.check(state)
                     : Judgement{Outcome::failed, std::nullopt, "the workload timed out", work.printed};
}

}  // namespace flashfuse::torture
