#include "torture/judge_cut.h"

#include <set>

#include "base/byte_ranges.h"
#include "torture/plans/cuts.h"

namespace flashfuse::torture {
namespace {

using Blocks = std::set<ByteOffset>;

ByteOffset block_of(ByteOffset offset) { return rounded_out({offset, 1}, kFileBlockBytes).offset; }

// Those of which a write has some sectors dropped and some kept.
Blocks torn_blocks(const std::vector<Piece>& dropped, const LogReader& log) {
  Blocks torn;
  for (std::size_t i = 0; i < dropped.size(); ++i) {
    const auto& [entry, range] = dropped[i];
    const ByteRange write = log.entries()[entry].range;
    const bool follows = i > 0 && dropped[i - 1].entry == entry && dropped[i - 1].range.end() == range.offset;
    const bool goes_on =
        i + 1 < dropped.size() && dropped[i + 1].entry == entry && dropped[i + 1].range.offset == range.end();
    for (const ByteOffset edge :
         {follows ? write.offset : range.offset, goes_on ? write.end() : range.end()}) {
      if (edge != write.offset && edge != write.end() && edge != block_of(edge)) {
        torn.insert(block_of(edge));
      }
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

std::vector<Piece> dropping_whole(const Blocks& blocks, const std::vector<Piece>& dropped,
                                  const LogReader& log) {
  std::vector<Piece> pieces;
  for (const auto& [entry, range] : dropped) {
    ByteOffset start = blocks.contains(block_of(range.offset)) ? block_of(range.offset) : range.offset;
    const ByteOffset last = block_of(ByteOffset{raw(range.end()) - 1});
    const ByteOffset end = blocks.contains(last) ? last + kFileBlockBytes : range.end();
    if (!pieces.empty() && pieces.back().entry == entry) {
      start = std::max(start, pieces.back().range.end());
    }
    if (const ByteRange part = intersection(range_between(start, end), log.entries()[entry].range);
        part.length > 0) {
      pieces.push_back({entry, part});
    }
  }
  return pieces;
}

}  // namespace

void judge_cut(Rig& rig, const Experiment& experiment, Trial& trial) {
  trial.judgement = rig.check(trial.state);
  if (!trial.judgement.needs_explaining() || experiment.settings.power_cut.mode != PowerCutMode::torn_pages) {
    return;
  }
  const LogReader log(trial.state.log);
  const Blocks metadata = in_no_file(rig, trial.state, torn_blocks(trial.state.dropped, log));
  if (metadata.empty()) {
    return;
  }
  const std::string symptom = trial.judgement.symptom;
  trial.state.dropped = dropping_whole(metadata, trial.state.dropped, log);
  trial.judgement = rig.check(trial.state);
  if (!trial.judgement.needs_explaining()) {
    trial.details["torn_metadata"] = symptom;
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
