#include "torture/explain.h"

#include <algorithm>

#include "base/byte_ranges.h"
#include "torture/keep.h"
#include "torture/likely_cause.h"
#include "torture/plans/cuts.h"
#include "torture/reduce.h"

namespace flashfuse::torture {
namespace {

constexpr std::size_t kMostProbes = 60;

class Explainer {
 public:
  Explainer(Rig& rig, Trial& trial)
      : rig_(rig), trial_(trial), log_(trial.state.log), signature_(trial.judgement.signature()) {}

  // Takes the state over if it fails in the same way.
  bool fails(const DiskState& state) {
    const Judgement judgement = rig_.check(state);
    if (judgement.signature() != signature_) {
      return false;
    }
    trial_.state = state;
    trial_.judgement = judgement;
    return true;
  }

  // What an honest drive would have kept.
  bool is_flushed(const Piece& piece) const { return piece.entry < flushed_; }

  bool drive_broke_its_word() const {
    return !trial_.state.lost.empty() ||
           std::ranges::any_of(trial_.state.dropped, [&](const Piece& piece) { return is_flushed(piece); });
  }

  // The drive is blamed only for what an honest one would not have shown.
  void try_honest_drive() {
    DiskState honest = trial_.state;
    honest.lost.clear();
    std::erase_if(honest.dropped, [&](const Piece& piece) { return is_flushed(piece); });
    fails(honest);
  }

  bool reduce_dropped() {
    DiskState state = trial_.state;
    return reduce(trial_.state.dropped, kMostProbes,
                  [&](const std::vector<Piece>& dropped) {
                    state.dropped = dropped;
                    return fails(state);
                  })
        .is_minimal;
  }

  Json places() {
    const DiskState& state = trial_.state;
    std::vector<ByteRange> dropped;
    std::vector<ByteRange> corrupted;
    dropped.reserve(state.dropped.size());
    for (const Piece& piece : state.dropped) {
      dropped.push_back(piece.range);
    }
    if (!state.flipped_bits.empty()) {
      corrupted = {range_between(ByteOffset{state.flipped_bits.front() / 8},
                                 ByteOffset{state.flipped_bits.back() / 8 + 1})};
    }
    Json places = Json::array();
    add_places(places, "dropped", joined(dropped));
    add_places(places, "lost", state.lost);
    add_places(places, "corrupted", corrupted);
    add_places(places, "not written", trial_.failed);
    return places;
  }

 private:
  // A file gets its blocks a flush or two after they are written, so look there too.
  std::vector<DiskState> states_to_search() const {
    constexpr int kFlushesAhead = 3;
    const DiskState& state = trial_.state;
    std::vector<DiskState> states{state_at(state.start, log_, state.end)};
    LogPosition ahead = state.end;
    for (int flushes = 0; ahead < log_.entries().size() && flushes < kFlushesAhead; ++ahead) {
      flushes += log_.entries()[ahead].kind == EntryKind::flush ? 1 : 0;
    }
    if (ahead > state.end) {
      states.push_back(state_at(state.start, log_, ahead));
    }
    return states;
  }

  void add_places(Json& places, std::string_view harm, std::vector<ByteRange> ranges) {
    const auto add = [&](ByteRange range, const Json& file, const Json& file_offset) {
      places.push_back({{"harm", harm},
                        {"file", file},
                        {"file_offset", file_offset},
                        {"disk_offset", raw(range.offset)},
                        {"length", range.length}});
    };
    for (const DiskState& state : states_to_search()) {
      for (const FileOnDisk& file : ranges.empty() ? std::vector<FileOnDisk>{}
                                                   : rig_.files_in(state, ranges, UnwrittenSpace::include)) {
        add(file.extent.on_disk, file.path.string(), raw(file.extent.in_file.offset));
        ranges = without(ranges, rounded_out(file.extent.on_disk, kBlockBytes));
      }
    }
    for (const ByteRange& range : ranges) {
      add(range, nullptr, nullptr);
    }
  }

  static std::vector<ByteRange> without(const std::vector<ByteRange>& ranges, ByteRange hole) {
    std::vector<ByteRange> rest;
    for (const ByteRange& range : ranges) {
      rest.push_back(range_between(range.offset, std::min(range.end(), hole.offset)));
      rest.push_back(range_between(std::max(range.offset, hole.end()), range.end()));
    }
    return joined(rest);
  }

  static constexpr std::uint64_t kBlockBytes = 4096;  // the rest of a file's last block is the file's too

  Rig& rig_;
  Trial& trial_;
  LogReader log_;
  std::string signature_;
  LogPosition flushed_ = flushed_by(log_, trial_.state.end);
};

}  // namespace

Json explain(const Experiment& experiment, Rig& rig, Trial trial, const std::filesystem::path& keep,
             std::size_t number) {
  const std::size_t dropped = trial.state.dropped.size();
  const bool is_cut = experiment.request.fault == Fault::power_cut;
  // Each look at a command that hangs would cost the whole timeout.
  const bool hangs = trial.judgement.outcome == Outcome::failed && !trial.judgement.status;
  Explainer explainer(rig, trial);
  const bool repeats = !hangs && explainer.fails(trial.state);
  if (repeats && is_cut && explainer.drive_broke_its_word()) {
    explainer.try_honest_drive();
  }
  const bool is_minimal = repeats && explainer.reduce_dropped();
  Json example = {
      {"trial", number},
      {"fault", trial.fault},
      {"details", trial.details},
      {"printed", trial.judgement.printed},
      {"last_output", last_line(LogReader(trial.state.log).output_before(trial.state.printed, 200))},
      {"repeats", hangs ? Json() : Json(repeats)},
      {"dropped_pieces", dropped},
      {"pieces_that_matter", trial.state.dropped.size()},
      {"is_minimal", is_minimal},
      {"drive_at_fault", is_cut && explainer.drive_broke_its_word()},
      {"places", explainer.places()}};
  example["cause"] = likely_cause(example, experiment.request.fault);
  example.update(keep_state(experiment, trial.state, keep, number));
  return example;
}

}  // namespace flashfuse::torture
