#include "torture/cause/evidence.h"

#include <algorithm>
#include <set>

#include "torture/reduce.h"

namespace flashfuse::torture {
namespace {

class Examiner {
 public:
  Examiner(Rig& rig, const DiskState& state, std::span<const Call> calls, CallNumber made)
      : rig_(rig), state_(state), evidence_{History(calls, made, state.end)} {
    rig_.look_at(state_, [&](const std::filesystem::path& root) {
      for (const auto& [path, name] : history_.names) {
        evidence_.files.push_back(comparer_.compare(root, path));
      }
    });
    std::ranges::copy_if(evidence_.files, std::back_inserter(evidence_.culprits),
                         [](const FileComparison& file) { return !file.difference.empty(); });
  }

  Evidence& evidence() { return evidence_; }

  std::optional<CallNumber> last_print() const {
    return history_.last_before(history_.made, [](const Call& call) { return call.effect == Effect::print; });
  }

  std::optional<CallNumber> first_unsynced_loss() const {
    std::optional<CallNumber> first;
    for (const FileComparison& file : evidence_.culprits) {
      const auto lost =
          std::ranges::find_if(file.lost, [&](CallNumber call) { return !history_.is_synced(call); });
      first = lost != file.lost.end() ? std::min(*lost, first.value_or(*lost)) : first;
    }
    return first;
  }

  void narrow_culprits() {
    constexpr std::size_t kMostRepairs = 24;
    std::vector<FileComparison>& culprits = evidence_.culprits;
    const auto suffice = [&](const std::vector<FileComparison>& some) {
      return !some.empty() && passes_repaired(some);
    };
    culprits =
        suffice(culprits) ? reduce(culprits, kMostRepairs, suffice).items : std::vector<FileComparison>{};
  }

  // Shows the check the output as it was at the first lost call; or all but its end, or none.
  void withhold_output() {
    const std::optional<CallNumber> lost = first_unsynced_loss();
    const std::optional<CallNumber> print = last_print();
    std::set<std::uint64_t> lengths;
    if (print) {
      lengths = lost && *lost < *print ? std::set{history_.calls[*lost].printed}
                                       : std::set<std::uint64_t>{0, raw(history_.calls[*print].range.offset)};
    }
    evidence_.needs_acknowledgement = std::ranges::any_of(lengths, [&](std::uint64_t length) {
      DiskState earlier = state_;
      earlier.printed = length;
      return length < state_.printed && !rig_.check(earlier).needs_explaining();
    });
  }

  bool passes_as_written() { return passes_repaired(evidence_.culprits); }

 private:
  bool passes_repaired(std::vector<FileComparison> files) {
    // A file's old name may be needed to give it its new one.
    std::ranges::stable_partition(files,
                                  [&](const auto& file) { return history_.names.at(file.path).exists; });
    const auto repair = [&](const std::filesystem::path& root) {
      for (const FileComparison& file : files) {
        comparer_.repair(root, file.path);
      }
    };
    return !rig_.check_altered(state_, repair).needs_explaining();
  }

  Rig& rig_;
  const DiskState& state_;
  Evidence evidence_;
  const History& history_ = evidence_.history;
  FileComparer comparer_{history_, state_.log};
};

}  // namespace

CallNumber calls_begun(std::span<const Call> calls, const DiskState& state) {
  return std::ranges::find_if(
             calls,
             [&](const Call& call) { return call.began > state.end || call.printed > state.printed; }) -
         calls.begin();
}

Evidence gather_evidence(Rig& rig, const DiskState& state, std::span<const Call> calls, bool is_damage,
                         bool may_check) {
  Examiner latest(rig, state, calls, calls_begun(calls, state));
  latest.evidence().is_damage = is_damage;
  if (!may_check) {
    return latest.evidence();
  }
  // If what was lost before the last acknowledgement explains the failure, the calls after that only
  // distract.
  if (const std::optional<CallNumber> print = latest.last_print();
      print && !is_damage && *print + 1 < latest.evidence().history.made) {
    Examiner earlier(rig, state, calls, *print + 1);
    if (earlier.first_unsynced_loss()) {
      earlier.narrow_culprits();
    }
    if (earlier.first_unsynced_loss()) {
      earlier.withhold_output();
    }
    if (earlier.evidence().needs_acknowledgement) {
      return earlier.evidence();
    }
  }
  latest.narrow_culprits();
  if (!is_damage) {
    latest.withhold_output();
  }
  // With no loss before it, the last acknowledgement was either premature, or a later update destroyed its
  // data.
  Evidence& evidence = latest.evidence();
  if (const std::optional<CallNumber> print = latest.last_print();
      evidence.needs_acknowledgement && latest.first_unsynced_loss().value_or(*print) >= *print) {
    DiskState then = state_at(state.start, LogReader(state.log), calls[*print].began);
    then.printed = state.printed;
    evidence.is_acknowledged_unwritten = !Examiner(rig, then, calls, *print + 1).passes_as_written();
    evidence.needs_acknowledgement = evidence.is_acknowledged_unwritten;
  }
  return latest.evidence();
}

}  // namespace flashfuse::torture
