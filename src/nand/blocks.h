// Each block's wear, its quality, and whether it will fail in its present P/E cycle.
// All of that follows from the seed, the block's erase count and how often a spare has replaced it.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "base/change_list.h"
#include "base/huge_page_pool.h"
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

// What holds for all the blocks of a superblock in their present cycle.
struct CycleSummary {
  ErrorRates highest;
  std::uint32_t failing_programs = 0;
};

struct CycleEnd {
  std::uint32_t failures = 0;  // blocks that went bad in the erase itself
  std::uint32_t cycles = 0;    // added to the erase count: 0 until SLC cycles add up to a whole one
};

class Blocks {
 public:
  // Keeps references to all but the seed.
  Blocks(const Geometry& geometry, const ErrorModel& model, std::uint64_t seed, HugePagePool& memory);

  // For a superblock that has begun a cycle. Others take no memory for their blocks.
  Block& at(SuperblockId id, std::uint32_t block) { return groups_[raw(id)].blocks[block]; }
  const Block& at(SuperblockId id, std::uint32_t block) const { return groups_[raw(id)].blocks[block]; }
  std::span<const Block> of(SuperblockId id) const { return {&at(id, 0), geometry_.width}; }
  const CycleSummary& summary(SuperblockId id) const { return groups_[raw(id)].summary; }

  double partial_cycle(SuperblockId id) const { return groups_[raw(id)].partial_cycle; }
  std::uint32_t starting_wear(SuperblockId id) const;
  std::uint32_t factory_bad() const { return factory_bad_; }

  // Works out what stays fixed from a superblock's first program until its erase.
  [[gnu::noinline]] void begin_cycle(SuperblockId id);

  // The erase of a superblock that held `programmed` pages. A spare takes the place of each block that has
  // gone bad.
  CycleEnd end_cycle(SuperblockId id, std::uint32_t programmed);

  // Whole cycles at once, in which the same blocks go bad as would one by one. Returns how many do.
  std::uint32_t skip_cycles(SuperblockId id, std::uint32_t cycles);

  // Saves what changed since the last save. Blocks never saved are as the seed made them.
  void save(Records& records);
  void load(SuperblockId id, RecordReader& in);

 private:
  struct Group {
    HugePagePool::Array<Block> blocks;
    CycleSummary summary;
    double partial_cycle = 0;  // wear that the erase counts do not show yet
  };

  bool is_factory_bad(BlockId block) const;
  void make_if_new(SuperblockId id);
  Random quality_of(SuperblockId id, std::uint32_t index) const;
  double failure_chance(SuperblockId id, std::uint32_t index) const;

  const Geometry& geometry_;
  const ErrorModel& model_;
  std::uint64_t seed_;
  HugePagePool& memory_;
  std::vector<Group> groups_;  // by superblock
  ChangeList<SuperblockId> changed_;
  std::uint32_t factory_bad_ = 0;
};

}  // namespace flashfuse
