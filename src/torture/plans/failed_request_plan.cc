// `fail-write` and `fail-flush`: each trial runs the workload again, and one request gets EIO. The check
// comes after a remount, because until then the page cache shows data that never reached the drive.
#include <algorithm>

#include "torture/plans/cuts.h"
#include "torture/plans/plan.h"
#include "torture/plans/sampling.h"

namespace flashfuse::torture {
namespace {

class FailedRequestPlan final : public Plan {
 public:
  FailedRequestPlan(const Experiment& experiment, const Recording& recording)
      : experiment_(experiment),
        timeout_(rerun_timeout(experiment, recording)),
        has_journal_(recording.has_journal),
        kind_(experiment.request.fault == Fault::fail_write ? EntryKind::write : EntryKind::flush) {
    const LogReader log(experiment.workload_log());
    requests_ = std::ranges::count_if(log.entries().subspan(recording.began), [&](const LogEntry& entry) {
      return entry.kind == kind_ && can_fail(entry.range);
    });
    if (requests_ == 0) {
      throw InputError("the workload sends the drive no {}, so none can fail", noun());
    }
    Random random(experiment.settings.seed);
    chosen_ = spread_over(requests_, experiment.request.trials.value_or(kDefaultTrials), random);
  }

  std::size_t size() const override { return chosen_.size(); }
  Coverage coverage() const override {
    return {kind_ == EntryKind::write ? "writes" : "flushes", requests_, chosen_.size()};
  }

  Trial run(std::size_t index, Rig& rig, const std::filesystem::path& folder) const override {
    Trial trial = rerun(index, rig, folder, false);
    // With no journal, a file system need not survive the loss of its own metadata, and no application can
    // help that. A write that fails may also have been made, so the application is judged on that case.
    if (!has_journal_ && trial.judgement.needs_explaining() && !trial.failed.empty() &&
        rig.files_in(trial.state, trial.failed, UnwrittenSpace::include).empty()) {
      trial = rerun(index, rig, folder, true);
      trial.fault += "; it was metadata, and reached the drive all the same";
      trial.details["took_effect"] = true;
      trial.failed.clear();
    }
    return trial;
  }

 private:
  Trial rerun(std::size_t index, Rig& rig, const std::filesystem::path& folder, bool takes_effect) const {
    // fuse2fs repeats a write that fails, so one error would never reach the workload.
    const std::uint64_t attempts = kind_ == EntryKind::write && !kernel_mounts_file_systems() ? 2 : 1;
    const WorkloadRun work = rig.run_workload(
        folder, timeout_, FailingRequest{kind_, {chosen_.at(index), attempts}, takes_effect});
    const LogReader log(folder);
    const auto failed = std::ranges::find_if(log.entries(), [](const LogEntry& entry) {
      return entry.kind == EntryKind::failed_write || entry.kind == EntryKind::failed_flush;
    });
    const bool struck = failed != log.entries().end();  // this run may be shorter than the recorded one
    Trial trial{
        .fault = fmt::format("EIO for {} {} of about {}{}; the workload {}", noun(), chosen_[index] + 1,
                             requests_, struck ? "" : ", which never came", work.ending.describe()),
        .details = {{"request", chosen_[index] + 1},
                    {"struck", struck},
                    {"work_status", work.ending.status ? Json(*work.ending.status) : Json()}},
        .state = state_at(experiment_.start_log(), log, log.entries().size())};
    if (struck) {
      trial.details["output_before_fault"] = last_line(log.output_before(failed->printed, 200));
    }
    if (struck && kind_ == EntryKind::write) {
      trial.failed = {failed->range};
    }
    trial.judgement = judge_rerun(rig, work.ending, trial.state);
    if (struck && kind_ == EntryKind::flush && !trial.judgement.needs_explaining() && has_journal_) {
      cut_before_next_flush(trial, rig, log, work.began, failed - log.entries().begin());
    }
    return trial;
  }

  std::string_view noun() const { return kind_ == EntryKind::write ? "write" : "flush"; }

  // A failed flush loses nothing by itself. It leaves writes at risk until the next good one, so that is
  // where an application that ignored the error is caught.
  void cut_before_next_flush(Trial& trial, Rig& rig, const LogReader& log, LogPosition began,
                             LogPosition at) const {
    while (at < log.entries().size() && log.entries()[at].kind != EntryKind::flush) {
      ++at;
    }
    const DiskState state =
        CutStates(experiment_.start_log(), log, began, without_defects(experiment_.settings))
            .state_after({at});
    if (const Judgement judgement = rig.check(state); judgement.outcome > trial.judgement.outcome) {
      trial.fault += "; the power was cut before the next flush";
      trial.state = state;
      trial.judgement = judgement;
    }
  }

  const Experiment& experiment_;
  Duration timeout_;
  bool has_journal_;
  EntryKind kind_;
  std::uint64_t requests_ = 0;
  std::vector<std::uint64_t> chosen_;
};

}  // namespace

std::unique_ptr<Plan> plan_failed_requests(const Experiment& experiment, const Recording& recording) {
  return std::make_unique<FailedRequestPlan>(experiment, recording);
}

}  // namespace flashfuse::torture
