#include "torture/judge_cut.h"

#include <set>

#include "base/byte_ranges.h"
#include "torture/plans/cuts.h"
#include "torture/second_cut.h"

namespace flashfuse::torture {
namespace {

using Blocks = std::set<ByteOffset>;

ByteOffset block_of(ByteOffset offset) { return rounded_out({offset, 1}, kFileBlockBytes).offset; }

// Those in which a write is torn.
Blocks torn_blocks(const std::vector<Piece>& dropped, const LogReader& log) {
  Blocks torn;
  for (const auto& [entry, range] : dropped) {
    if (range.offset > std::max(block_of(range.offset), log.entries()[entry].range.offset)) {
      torn.insert(block_of(range.offset));
    }
  }
  return torn;
}

Blocks in_no_file(Rig& rig, const DiskState& state, Blocks blocks) {
  for (const DiskState& around : states_around(state)) {
    std::vector<ByteRange> ranges;
    for (const ByteOffset block : blocks) {
      ranges.push_back({block, kFileBlockBytes});
    }
    for (const FileOnDisk& file : rig.files_in(around, ranges, UnwrittenSpace::include)) {
      blocks.erase(ranges[file.range].offset);
    }
  }
  return blocks;
}

void spare_metadata(Rig& rig, Trial& trial) {
  const LogReader log(trial.state.log);
  const Blocks metadata = in_no_file(rig, trial.state, torn_blocks(trial.state.dropped, log));
  if (metadata.empty()) {
    return;
  }
  const std::string symptom = trial.judgement.symptom;
  for (auto& [entry, range] : trial.state.dropped) {
    if (const ByteOffset block = block_of(range.offset); metadata.contains(block)) {
      range = intersection(range_between(block, range.end()), log.entries()[entry].range);
    }
  }
  trial.judgement = rig.check(trial.state);
  if (!trial.judgement.needs_explaining()) {
    trial.details["torn_metadata"] = symptom;
  }
}

}  // namespace

void judge_cut(Rig& rig, const Experiment& experiment, Trial& trial, const std::filesystem::path& log) {
  trial.judgement = rig.check(trial.state);
  if (trial.judgement.needs_explaining() && CutRules(experiment.settings).tears_pages) {
    spare_metadata(rig, trial);
  }
  if (!trial.judgement.needs_explaining() && experiment.request.recover) {
    cut_during_recovery(rig, experiment, trial, log);
  }
}

std::vector<DiskState> states_around(const DiskState& state) {
  constexpr int kFlushesAhead = 3;
  const LogReader log(state.log);
  LogPosition ahead = state.end;
  for (int flushes = 0; ahead < log.entries().size() && flushes < kFlushesAhead; ++ahead) {
    flushes += log.entries()[ahead].kind == EntryKind::flush ? 1 : 0;
  }
  std::vector<DiskState> states{state_at(state.start, log, state.end)};
  for (const LogPosition other : {ahead, state.settled}) {
    if (other != state.end) {
      states.push_back(state_at(state.start, log, other));
    }
  }
  return states;
}

}  // namespace flashfuse::torture
