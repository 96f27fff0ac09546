// `disk-full`: each trial runs the workload again, and fills its file system just before one of its calls.
// The errors are the file system's own. The space is free again for the check.
#include <algorithm>

#include "torture/ballast.h"
#include "torture/calls/call_log.h"
#include "torture/plans/plan.h"
#include "torture/plans/sampling.h"

namespace flashfuse::torture {
namespace {

struct Shortage {
  std::size_t call = 0;      // it begins before this one
  std::uint64_t spared = 0;  // bytes, so that a write gets only part of the way
  bool is_brief = false;     // it ends after that call, which shows up an error that was ignored
};

std::vector<Shortage> possible_shortages(const std::vector<Call>& calls, Random& random) {
  std::vector<Shortage> shortages;
  std::size_t last_made = 0;
  for (std::size_t number = 0; number < calls.size(); ++number) {
    const Call& call = calls[number];
    // A store to mapped memory is seen only afterwards, so the space must go at the call before it.
    last_made = call.name == "mapped write" ? last_made : number;
    if (!call.is_change() || call.effect == Effect::remove ||
        (!shortages.empty() && shortages.back().call == last_made)) {
      continue;
    }
    const std::uint64_t blocks = call.effect == Effect::write ? call.range.length / kFileBlockBytes : 0;
    for (const bool is_brief : {false, true}) {
      shortages.push_back({last_made, 0, is_brief});
      if (blocks > 1) {
        shortages.push_back({last_made, (1 + random.below(blocks - 1)) * kFileBlockBytes, is_brief});
      }
    }
  }
  return shortages;
}

class DiskFullPlan final : public Plan {
 public:
  DiskFullPlan(const Experiment& experiment, const Recording& recording, Rig& rig)
      : experiment_(experiment), timeout_(rerun_timeout(experiment, recording)) {
    if (std::filesystem::exists(experiment.untraced())) {
      throw InputError("disk-full must trace the workload's calls, but {}",
                       Descriptor(experiment.untraced(), O_RDONLY).read_to_end());
    }
    rig.look_at({.start = experiment.start_log()}, [&](const std::filesystem::path& files) {
      if (!Ballast::is_possible(files)) {
        throw InputError("disk-full needs a file system with fallocate, which this {} lacks",
                         recording.file_system);
      }
    });
    const std::vector<Call> calls = read_calls(experiment.workload_log());
    calls_ = calls.size();
    Random random(experiment.settings.seed);
    shortages_ = possible_shortages(calls, random);
    if (shortages_.empty()) {
      throw InputError("the workload makes no call that needs space, so none can run out of it");
    }
    chosen_ = spread_over(shortages_.size(), experiment.request.trials.value_or(kDefaultTrials), random);
  }

  std::size_t size() const override { return chosen_.size(); }
  Coverage coverage() const override {
    return {"ways to run out of space", shortages_.size(), chosen_.size()};
  }

  Trial run(std::size_t index, Rig& rig, const std::filesystem::path& folder) const override {
    const Shortage shortage = shortages_[chosen_.at(index)];
    std::optional<Ballast> ballast;  // only the tracer's process fills it
    const auto before_call = [&](const Call& call, const std::filesystem::path& root) {
      if (shortage.is_brief && call.calls_before > shortage.call) {
        ballast.reset();
      } else if (call.calls_before >= shortage.call && !ballast) {
        ballast.emplace(root, shortage.spared);
      }
    };
    const WorkloadRun work = rig.run_workload(folder, timeout_, {}, KernelTiming::natural, before_call);
    const LogReader log(folder);
    const std::vector<Call> calls = read_calls(folder);
    const auto refused =
        std::ranges::find_if(calls, [](const Call& call) { return call.error == ENOSPC || call.is_short; });
    Trial trial{
        .fault = fmt::format("a full disk {} call {} of about {}{}; the workload {}",
                             shortage.is_brief ? "during" : "from", shortage.call + 1, calls_,
                             refused == calls.end() ? ", which no call noticed" : "", work.ending.describe()),
        .details = {{"call", shortage.call + 1},
                    {"is_brief", shortage.is_brief},
                    {"free_bytes", shortage.spared},
                    {"struck", calls.size() > shortage.call || work.ending.status != 0},
                    {"work_status", work.ending.status ? Json(*work.ending.status) : Json()}},
        .state = state_at(experiment_.start_log(), log, log.entries().size())};
    if (refused != calls.end()) {
      trial.details["output_before_fault"] = last_line(log.output_before(refused->printed, 200));
    }
    trial.judgement = judge_rerun(rig, work.ending, trial.state);
    return trial;
  }

 private:
  const Experiment& experiment_;
  Duration timeout_;
  std::size_t calls_ = 0;
  std::vector<Shortage> shortages_;
  std::vector<std::uint64_t> chosen_;
};

}  // namespace

std::unique_ptr<Plan> plan_full_disks(const Experiment& experiment, const Recording& recording, Rig& rig) {
  return std::make_unique<DiskFullPlan>(experiment, recording, rig);
}

}  // namespace flashfuse::torture
