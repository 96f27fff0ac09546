#include "torture/explain.h"

#include <algorithm>

#include "base/byte_ranges.h"
#include "torture/cause/diagnosis.h"
#include "torture/fsck.h"
#include "torture/judge_cut.h"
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
    if (!state.recovery.log.empty()) {
      return Json::array();  // the first cut's losses were survived
    }
    std::vector<ByteRange> dropped;

    dropped.reserve(state.dropped.size());
    for (const Piece& piece : state.dropped) {
      dropped.push_back(piece.range);
    }
    Json places = Json::array();
    add_places(places, "dropped", joined(dropped));
    add_places(places, "lost", state.lost);
    add_places(places, "corrupted", joined({state.corrupted.range}));
    add_places(places, "not written", trial_.failed);
    return places;
  }

 private:
  void add_places(Json& places, std::string_view harm, std::vector<ByteRange> ranges) {
    const auto add = [&](ByteRange range, const Json& file, const Json& file_offset) {
      places.push_back({{"harm", harm},
                        {"file", file},
                        {"file_offset", file_offset},
                        {"disk_offset", raw(range.offset)},
                        {"length", range.length}});
    };
    for (const DiskState& state : states_around(trial_.state)) {
      for (const FileOnDisk& file : rig_.files_in(state, ranges, UnwrittenSpace::include)) {
        add(file.extent.on_disk, file.path.string(), raw(file.extent.in_file.offset));
        ranges = without(ranges,
                         rounded_out(file.extent.on_disk, kFileBlockBytes));  // with its last block's slack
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
  // The log of a recovery fits only the state that it ran on.
  const bool can_vary = repeats && trial.state.recovery.log.empty();
  if (can_vary && is_cut && explainer.drive_broke_its_word()) {
    explainer.try_honest_drive();
  }
  const bool is_minimal = can_vary && explainer.reduce_dropped();
  const bool aims_at_files = experiment.request.fault == Fault::lose ||
                             experiment.request.fault == Fault::corrupt ||
                             experiment.request.fault == Fault::drop_write;
  const std::optional<std::string> damage =
      trial.judgement.outcome == Outcome::unmountable ? std::optional<std::string>("it does not mount")
      : aims_at_files                                 ? std::nullopt
                                                      : file_system_damage(experiment, rig, trial.state);
  Json example = unexplained(trial, number);
  example.update(
      {{"repeats", hangs ? Json() : Json(repeats)},
       {"dropped_pieces", dropped},
       {"is_minimal", is_minimal},
       {"drive_at_fault", is_cut && trial.state.recovery.log.empty() && explainer.drive_broke_its_word()},
       {"file_system_damage", damage ? Json(*damage) : Json()},
       {"places", explainer.places()}});
  if (const std::optional<std::string> cause = cause_outside_application(example, experiment.request)) {
    example["cause"] = *cause;
  } else {
    example["cause"] = likely_cause(example, experiment.request);
    example.update(trial.state.recovery.log.empty() ? diagnose(experiment, rig, trial, repeats)
                                                    : Json::object());
  }
  try {
    example.update(keep_state(experiment, trial.state, keep, number));
  } catch (const std::runtime_error& error) {
    example["not_kept"] = error.what();
  }
  return example;
}

Json unexplained(const Trial& trial, std::size_t number) {
  Json example = {
      {"trial", number},
      {"fault", trial.fault},
      {"details", trial.details},
      {"printed", trial.judgement.printed},
      {"last_output", last_line(LogReader(trial.state.log).output_before(trial.state.printed, 200))},
      {"dropped_pieces", trial.state.dropped.size()},
      {"pieces_that_matter", trial.state.dropped.size()},
      {"is_minimal", false},
      {"drive_at_fault", false},
      {"places", Json::array()},
      {"differences", Json::array()},
      {"timeline", Json::array()},
      {"cause", ""}};
  for (const char* unknown :
       {"pattern", "call", "fix", "repeats", "file_system_damage", "folder", "mount", "check", "unmount"}) {
    example[unknown] = nullptr;
  }
  return example;
}

}  // namespace flashfuse::torture
