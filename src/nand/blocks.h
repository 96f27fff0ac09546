// Each block's wear, its quality, and whether it will fail in its present P/E cycle.
// All of that follows from the seed, the block's erase count and how often a spare has replaced it.
#pragma once

#include <cstdint>
#include <vector>

#include "base/change_list.h"
#include "base/random.h"
#include "base/record.h"
#include "nand/error_model.h"
#include "nand/geometry.h"

namespace flashfuse {

// The flash's independent streams of random numbers.
enum class Draw : std::uint8_t { starting_wear, factory_bad, block_quality, false_reads, bursts };

inline Random draw(std::uint64_t seed, Draw what, std::uint64_t which) {
  return Random(derive_seed(derive_seed(seed, raw(what)), which));
}

struct Block {
  static constexpr std::uint16_t kNoPage = 0xffff;

  ErrorRates rates;
  std::uint64_t reads = 0;  // page senses since the erase
  std::uint64_t cycle_seed = 0;
  std::uint32_t wordline_seed = 0;
  std::uint32_t erase_count = 0;
  std::uint32_t replacements = 0;
  PlaneId plane{};
  std::uint16_t failing_page = kNoPage;  // the flash page whose program will fail in this cycle
  bool erase_will_fail = false;
};

class Blocks {
 public:
  // Keeps references to the first two.
  Blocks(const Geometry& geometry, const ErrorModel& model, std::uint64_t seed);

  Block& at(SuperblockId id, std::uint32_t block) { return blocks_[raw(geometry_.block_at(id, block))]; }
  const Block& at(SuperblockId id, std::uint32_t block) const {
    return blocks_[raw(geometry_.block_at(id, block))];
  }

  std::uint32_t starting_wear(SuperblockId id) const;
  std::uint32_t factory_bad() const { return factory_bad_; }

  // Works out what stays fixed from a superblock's first program until its erase.
  void begin_cycle(SuperblockId id);

  // The erase of a superblock that held `programmed` pages. A spare takes the place of each block that has
  // gone bad. Returns how many went bad in the erase itself.
  std::uint32_t end_cycle(SuperblockId id, std::uint32_t programmed);

  // Saves what changed since the last save. Blocks never saved are as the seed made them.
  void save(Records& records);
  void load(SuperblockId id, RecordReader& in);

 private:
  double failure_chance(SuperblockId id, std::uint32_t index) const;

  const Geometry& geometry_;
  const ErrorModel& model_;
  std::uint64_t seed_;
  std::vector<Block> blocks_;
  ChangeList<SuperblockId> changed_;
  std::uint32_t factory_bad_ = 0;
};

}  // namespace flashfuse
