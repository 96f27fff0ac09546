#include "torture/cause/diagnosis.h"

#include <algorithm>
#include <set>

#include "torture/calls/call_log.h"
#include "torture/cause/pattern.h"

namespace flashfuse::torture {
namespace {

class Diagnosis {
 public:
  Diagnosis(const DiskState& state, Evidence evidence)
      : state_(state), log_(state.log), evidence_(std::move(evidence)) {}

  Json json(Fault fault, bool is_tested) {
    std::optional<Pattern> pattern = find_pattern(evidence_, text_);
    if (pattern && fault == Fault::drop_write) {
      pattern->fix += " To find a lost write, keep the checksum apart from the data.";
    }
    if (pattern && !is_tested) {
      pattern->cause = "A guess, since a check that times out is not run again. " + pattern->cause;
    }
    Json found = {{"differences", differences()}, {"timeline", timeline(pattern)}};
    if (pattern) {
      found.update({{"pattern", pattern->name},
                    {"call", call_json(pattern->call)},
                    {"cause", pattern->cause},
                    {"fix", pattern->fix}});
    }
    return found;
  }

 private:
  std::string_view fate_of(CallNumber number) const {
    const Call& call = history_.calls[number];
    const auto lost_it = [&](const FileComparison& file) {
      return std::ranges::binary_search(file.lost, number);
    };
    if (number >= begun_) {
      return "not made";
    }
    if (call.error != 0) {
      return "failed";
    }
    if (call.changes_data() || call.changes_names()) {
      return std::ranges::any_of(evidence_.files, lost_it) ? "lost"
             : history_.is_synced(number)                  ? "synced"
                                                           : "not synced";
    }
    return call.is_forced() ? "forced" : call.ended > state_.end ? "unfinished" : "done";
  }

  Json call_json(CallNumber number) {
    Json call = text_.json(number);
    call["fate"] = fate_of(number);
    return call;
  }

  // Those that matter come first.
  Json differences() {
    constexpr std::size_t kMostFiles = 20;
    constexpr std::size_t kLastCalls = 4;
    const auto matters = [&](const FileComparison& file) {
      return std::ranges::count(evidence_.culprits, file.path, &FileComparison::path) > 0;
    };
    std::vector<FileComparison> files = evidence_.files;
    std::ranges::stable_partition(files, matters);
    Json list = Json::array();
    for (const FileComparison& file : files) {
      if (file.difference.empty() || list.size() == kMostFiles) {
        continue;
      }
      const std::span<const CallNumber> all = history_.files[history_.names.at(file.path).file].calls;
      Json calls = Json::array();
      for (const CallNumber call : all.last(std::min(all.size(), kLastCalls))) {
        calls.push_back(call_json(call));
      }
      list.push_back({{"file", file.path},
                      {"difference", file.difference},
                      {"matters", matters(file)},
                      {"calls", calls}});
    }
    return list;
  }

  // The calls around the fault, and around the one that is blamed.
  Json timeline(const std::optional<Pattern>& pattern) {
    std::set<CallNumber> shown;
    const auto show_around = [&](CallNumber call, CallNumber before, CallNumber after) {
      for (CallNumber near = call - std::min(call, before);
           near < std::min(call + after, history_.calls.size()); ++near) {
        shown.insert(near);
      }
    };
    show_around(begun_, 20, 4);
    if (pattern) {
      show_around(pattern->call, 3, 4);
    }
    Json calls = Json::array();
    for (const CallNumber call : shown) {
      calls.push_back(call_json(call));
    }
    return calls;
  }

  const DiskState& state_;
  LogReader log_;
  Evidence evidence_;
  const History& history_ = evidence_.history;
  CallNumber begun_ = calls_begun(history_.calls, state_);
  CallText text_{history_.calls, log_};
};

}  // namespace

Json diagnose(const Experiment& experiment, Rig& rig, const Trial& trial, bool may_check) {
  const std::vector<Call> calls = read_calls(trial.state.log);
  const bool is_damage = damages_synced_data(experiment.request.fault);
  return calls.empty()
             ? Json::object()
             : Diagnosis(trial.state, gather_evidence(rig, trial.state, calls, is_damage, may_check))
                   .json(experiment.request.fault, may_check);
}

}  // namespace flashfuse::torture
