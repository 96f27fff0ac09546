// `drop-write`: in each trial the drive has acknowledged one write and never made it.
//
// Only writes that a file still holds at the end are tried. Losing one that was replaced changes nothing, and
// no application can help a loss of the file system's own metadata.
#include <algorithm>
#include <map>

#include "base/byte_ranges.h"
#include "torture/disk/extent_map.h"
#include "torture/plans/plan.h"
#include "torture/plans/sampling.h"

namespace flashfuse::torture {
namespace {

struct LastingWrite {
  LogPosition entry = 0;
  std::vector<Piece> pieces;  // those in files
  std::string file;           // that holds the first
  std::uint64_t file_offset = 0;
};

std::vector<LastingWrite> lasting_writes(const Experiment& experiment, const Recording& recording, Rig& rig) {
  const LogReader log(experiment.workload_log());
  ExtentMap latest;  // each extent's `file` is the number of its entry
  for (LogPosition at = recording.began; at < log.entries().size(); ++at) {
    if (const LogEntry& entry = log.entries()[at]; entry.changes_disk()) {
      latest.assign({entry.range, entry.kind, static_cast<int>(at)});
    }
  }
  std::map<LogPosition, LastingWrite> by_entry;
  for (const FileOnDisk& file :
       rig.files_in(experiment.final_state(), std::array{ByteRange{{}, experiment.settings.size}},
                    UnwrittenSpace::skip)) {
    for (const Extent& extent : latest.find(rounded_out(file.extent.on_disk))) {
      if (const auto entry = static_cast<LogPosition>(extent.file); extent.kind == EntryKind::write) {
        const LastingWrite first{
            entry, {}, file.path.string(), raw(file.extent.lying_in(extent.range).in_file.offset)};
        by_entry.try_emplace(entry, first).first->second.pieces.push_back({entry, extent.range});
      }
    }
  }
  std::vector<LastingWrite> writes;
  for (auto& [entry, write] : by_entry) {
    std::ranges::sort(write.pieces, {}, [](const Piece& piece) { return piece.range.offset; });
    writes.push_back(std::move(write));
  }
  return writes;
}

class DroppedWritePlan final : public Plan {
 public:
  DroppedWritePlan(const Experiment& experiment, const Recording& recording, Rig& rig)
      : final_state_(experiment.final_state()), writes_(lasting_writes(experiment, recording, rig)) {
    if (writes_.empty()) {
      throw InputError(
          "no file has a block of its own that the workload wrote, so there is no write to drop");
    }
    Random random(experiment.settings.seed);
    chosen_ = spread_over(writes_.size(), experiment.request.trials.value_or(kDefaultTrials), random);
  }

  std::size_t size() const override { return chosen_.size(); }
  Coverage coverage() const override { return {"writes to files", writes_.size(), chosen_.size()}; }

  Trial run(std::size_t index, Rig& rig, const std::filesystem::path& /*log*/) const override {
    const LastingWrite& write = writes_[chosen_.at(index)];
    Trial trial{.fault = fmt::format("the silent loss of write {} of {}, at offset {} of {}",
                                     chosen_[index] + 1, writes_.size(), write.file_offset, write.file),
                .details = {{"request", chosen_[index] + 1},
                            {"file", write.file},
                            {"file_offset", write.file_offset}},
                .state = final_state_};
    trial.state.settled = write.entry;
    trial.state.dropped = write.pieces;
    trial.judgement = rig.check(trial.state);
    return trial;
  }

 private:
  DiskState final_state_;
  std::vector<LastingWrite> writes_;
  std::vector<std::uint64_t> chosen_;
};

}  // namespace

std::unique_ptr<Plan> plan_dropped_writes(const Experiment& experiment, const Recording& recording,
                                          Rig& rig) {
  return std::make_unique<DroppedWritePlan>(experiment, recording, rig);
}

}  // namespace flashfuse::torture
