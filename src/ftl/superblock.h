// What the firmware knows about a superblock.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <string_view>
#include <vector>

#include "base/address.h"
#include "base/change_list.h"
#include "base/clock.h"
#include "ftl/layout.h"
#include "ftl/wordline_reads.h"
#include "nand/datasheet.h"

namespace flashfuse {

enum class SuperblockState : std::uint8_t { free, open, closed, collecting };
inline constexpr std::array<std::string_view, 4> kStateNames = {"free", "open", "closed", "collecting"};

inline constexpr SuperblockId kNoSuperblock{~std::uint32_t{0}};

// The reads of a sub-superblock: some blocks of a superblock, or all of them.
struct ReadCounter {
  std::uint64_t reads = 0;
  std::uint64_t due = 0;   // the reclaim policy is asked again at this count
  std::uint64_t mark = 0;  // the policy's own note, from its last call for a check or a refresh
  WordlineReads wordlines;
};

struct Superblock {
  // Used by every read.
  std::uint64_t reads = 0;
  std::vector<ReadCounter> counters;

  std::uint64_t firmware_reads = 0;  // the part of `reads` that checks and moves made
  SuperblockId id{};
  DataKind kind{};
  PoolId pool = own_pool(kind);
  SuperblockState state = SuperblockState::free;
  bool from_refresh = false;  // a refresh wrote data here
  ProgramStep coarsest_step = ProgramStep::coarse;
  Stream stream{};  // that opened it
  std::uint32_t erase_count = 0;
  std::uint32_t programmed = 0;
  std::uint32_t valid = 0;
  std::vector<std::uint64_t> valid_bits;

  std::uint64_t use_number = 0;  // rises with each superblock that the drive opens
  std::uint64_t changed_at = 0;  // the region's program count when it closed or last lost a page
  CalendarTime opened_on;
  ErrorRates predicted;  // from the datasheet and the erase count

  // Neighbours among the closed superblocks with as many valid pages.
  SuperblockId earlier = kNoSuperblock;
  SuperblockId later = kNoSuperblock;

  bool is_valid(std::uint32_t offset) const { return (valid_bits[offset / 64] >> (offset % 64) & 1) != 0; }

  // By rising offset.
  template <class Visit>
  void for_each_valid(const Visit& visit) const {
    for (std::uint32_t word = 0; word < valid_bits.size(); ++word) {
      for (std::uint64_t rest = valid_bits[word]; rest != 0; rest &= rest - 1) {
        visit(word * 64 + std::countr_zero(rest));
      }
    }
  }
};

// Every superblock of the drive by its number, and which of their two records need saving.
struct SuperblockTable {
  explicit SuperblockTable(std::uint32_t count) : all(count), changed(count), changed_pages(count) {}

  const Superblock& operator[](SuperblockId id) const { return all[raw(id)]; }
  Superblock& edit(SuperblockId id) {
    changed.mark(id);
    return all[raw(id)];
  }

  std::vector<Superblock> all;
  ChangeList<SuperblockId> changed;
  ChangeList<SuperblockId> changed_pages;
};

}  // namespace flashfuse
