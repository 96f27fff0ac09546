// `lose` and `corrupt`: each trial harms one block of one file, as the workload left them.
//
// The files take turns, so a small one is not swamped by a large one. Blocks that the check read come first,
// since harm to the others is likely to go unseen.
#include <spdlog/spdlog.h>

#include <algorithm>
#include <map>

#include "base/byte_ranges.h"
#include "torture/disk/extent_map.h"
#include "torture/plans/plan.h"
#include "torture/plans/sampling.h"

namespace flashfuse::torture {
namespace {

constexpr std::size_t kFlippedBits = 8;

struct FileBlock {
  const FileOnDisk* file = nullptr;
  ByteOffset on_disk{};

  ByteRange range() const { return intersection(file->extent.on_disk, {on_disk, kFileBlockBytes}); }
};
using BlocksByFile = std::map<std::filesystem::path, std::vector<FileBlock>>;

void deal_in_turns(const BlocksByFile& by_file, Random& random, std::vector<FileBlock>& dealt) {
  std::vector<std::vector<FileBlock>> piles;
  piles.reserve(by_file.size());
  for (const auto& [path, blocks] : by_file) {
    shuffle_seeded(piles.emplace_back(blocks), random);
  }
  shuffle_seeded(piles, random);
  while (!piles.empty()) {
    for (std::vector<FileBlock>& pile : piles) {
      dealt.push_back(pile.back());
      pile.pop_back();
    }
    std::erase_if(piles, [](const std::vector<FileBlock>& pile) { return pile.empty(); });
  }
}

class DamagedBlockPlan final : public Plan {
 public:
  DamagedBlockPlan(const Experiment& experiment, Rig& rig)
      : experiment_(experiment), final_state_(experiment.final_state()) {
    files_ =
        rig.files_in(final_state_, std::array{ByteRange{{}, experiment.settings.size}}, UnwrittenSpace::skip);
    order_blocks();
    if (blocks_.empty()) {
      throw InputError(
          "the setup and the workload leave no file that has a block of its own, so there is nothing to {}",
          kFaultNames.at(raw(experiment.request.fault)));
    }
  }

  // A block can be lost in only one way, but corrupted in many.
  std::size_t size() const override {
    const std::size_t wanted = experiment_.request.trials.value_or(kDefaultTrials);
    return loses() ? std::min(wanted, blocks_.size()) : wanted;
  }

  Coverage coverage() const override {
    return {"blocks of files", blocks_.size(), std::min(size(), blocks_.size())};
  }

  Trial run(std::size_t index, Rig& rig, const std::filesystem::path& /*log*/) const override {
    const FileBlock& block = blocks_[index % blocks_.size()];
    const ByteRange range = block.range();
    const std::uint64_t offset = raw(block.file->extent.lying_in(range).in_file.offset);
    Trial trial{
        .fault = fmt::format("{} the block at offset {} of {}", loses() ? "the loss of" : "flipped bits in",
                             offset, block.file->path.string()),
        .details = {{"file", block.file->path.string()}, {"file_offset", offset}},
        .state = final_state_};
    if (loses()) {
      trial.state.lost = {rounded_out(range)};
    } else {
      const auto bits = static_cast<std::uint32_t>(kFlippedBits * kSectorBytes / rounded_out(range).length);
      trial.state.corrupted = {range, DamageKind::corrupt, range, bits,
                               derive_seed(experiment_.settings.seed, index)};
      std::vector<std::byte> flips(range.length);
      trial.state.corrupted.flip_bits(range.offset, flips);
      for (std::size_t bit = 0; bit < 8 * flips.size(); ++bit) {
        if ((raw(flips[bit / 8]) >> bit % 8 & 1) != 0) {
          trial.details["flipped_bits"].push_back(bit);
        }
      }
    }
    trial.judgement = rig.check(trial.state);
    return trial;
  }

 private:
  bool loses() const { return experiment_.request.fault == Fault::lose; }

  void order_blocks() {
    ExtentMap read_by_check;
    for (const LogReader check(experiment_.check_log()); const LogEntry& entry : check.entries()) {
      if (entry.kind == EntryKind::read) {
        read_by_check.assign({entry.range});
      }
    }
    BlocksByFile read;
    BlocksByFile unread;
    for (const FileOnDisk& file : files_) {
      const ByteRange extent = file.extent.on_disk;
      for (ByteOffset offset = extent.offset; offset < extent.end(); offset = offset + kFileBlockBytes) {
        const FileBlock block{&file, offset};
        (read_by_check.find(block.range()).empty() ? unread : read)[file.path].push_back(block);
      }
    }
    if (read.empty() && !unread.empty()) {
      spdlog::warn("the check reads no file on the drive, so it cannot notice any damage");
    }
    Random random(experiment_.settings.seed);
    deal_in_turns(read, random, blocks_);
    deal_in_turns(unread, random, blocks_);
  }

  const Experiment& experiment_;
  DiskState final_state_;
  std::vector<FileOnDisk> files_;
  std::vector<FileBlock> blocks_;
};

}  // namespace

std::unique_ptr<Plan> plan_damaged_blocks(const Experiment& experiment, Rig& rig) {
  return std::make_unique<DamagedBlockPlan>(experiment, rig);
}

}  // namespace flashfuse::torture
