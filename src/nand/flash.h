// The chips: they program, read and erase, wear out, take time and flip bits. They hold no data, only each
// page's spare area and the stress that it has taken. Deterministic for a seed; use from one thread.
#pragma once

#include <cstdint>
#include <vector>

#include "base/change_list.h"
#include "base/huge_page_pool.h"
#include "nand/cells.h"
#include "nand/datasheet.h"
#include "nand/ecc.h"
#include "nand/geometry.h"
#include "nand/timeline.h"

namespace flashfuse {

struct PageRead : Decoded {
  Instant done;
  std::uint32_t lane = 0;
};

struct PageProgram {
  PhysicalPage page{};
  Instant done;
  bool failed = false;  // the page is used up, and its block is bad
};

struct SuperblockErase {
  Instant done;
  std::uint32_t failures = 0;  // blocks that went bad in this erase
};

// The true state of a page, for people. Firmware must not decide by it.
struct PageTruth {
  BlockId block{};
  std::uint32_t wordline = 0;
  std::uint32_t page = 0;  // in its block
  std::uint32_t erase_count = 0;
  std::uint64_t block_reads = 0;
  double disturb_reads = 0;
  Days age{};
  double rate_per_read = 0;
  ErrorPattern pattern;
};

class Flash {
 public:
  Flash(const Geometry& geometry, const FlashConfig& config, std::uint64_t seed);

  // Programs the superblock's next page. It must have one.
  PageProgram program(SuperblockId id, const Spare& spare, Instant start);

  // Reads a programmed page through ECC, then disturbs its block `weight` times for each attempt.
  PageRead read(PhysicalPage page, Instant start, std::uint32_t weight, Tally tally);

  // Erases every block of the superblock. A spare takes the place of each that has gone bad; the caller keeps
  // count of the spares.
  SuperblockErase erase(SuperblockId id, Instant start);

  // The stress of reads, without their time or result.
  void disturb(PhysicalPage page, std::uint64_t reads);

  // Ages all data, faster when it is hot.
  void pass_time(CalendarSpan span) { days_at_30c_ += static_cast<double>(span.count()) * ageing_per_tick_; }
  void set_temperature(double celsius);
  double temperature() const { return celsius_; }

  Spare spare(PhysicalPage page) const { return cells_of(page).spare(geometry_.offset_of(page)); }
  std::uint32_t programmed(SuperblockId id) const { return cells_[raw(id)].programmed(); }
  std::uint32_t starting_wear(SuperblockId id) const;
  std::uint32_t factory_bad_blocks() const { return factory_bad_blocks_; }
  PageTruth truth(PhysicalPage page) const;
  void prefetch(PhysicalPage page) const;

  const Geometry& geometry() const { return geometry_; }
  const Datasheet& datasheet() const { return datasheet_; }
  const Ecc& ecc() const { return ecc_; }
  Timeline& timeline() { return timeline_; }

  // Saves what changed since the last save. Blocks never saved are as the seed made them.
  void save(Records& records);
  void load(const Records& records);
  void discard(Records& records);  // removes every record

 private:
  static constexpr std::uint16_t kNoRow = 0xffff;

  struct Block {
    ErrorRates rates;
    std::uint64_t reads = 0;
    std::uint64_t cycle_seed = 0;
    std::uint32_t erase_count = 0;
    std::uint32_t replacements = 0;
    std::uint16_t die = 0;
    std::uint16_t failing_row = kNoRow;  // the page whose program will fail in this cycle
    bool erase_will_fail = false;
  };

  // Where an offset in a superblock lies, looked up because dividing is slower.
  struct Place {
    std::uint32_t wordline;  // numbered across the lanes
    std::uint16_t row;       // the page's number in its block
    std::uint8_t lane;
    std::uint8_t time_index;  // the page type, or the one after the last for SLC mode
  };

  std::vector<Place> list_places(SuperblockId sample) const;
  const Place& place_of(SuperblockId id, std::uint32_t offset) const {
    return (geometry_.slc_mode(id) ? slc_places_ : places_)[offset];
  }
  const Cells& cells_of(PhysicalPage page) const { return cells_[raw(geometry_.superblock_of(page))]; }
  Block& block_at(SuperblockId id, std::uint32_t lane) { return blocks_[raw(geometry_.block_at(id, lane))]; }

  void begin_cycle(SuperblockId id);
  double weighted_reads(const Block& block, const Cells& cells, const Place& place) const;
  ErrorPattern errors_of(const Block& block, const Cells& cells, const Place& place,
                         std::uint32_t offset) const;

  Geometry geometry_;
  Datasheet datasheet_;
  Ecc ecc_;
  Timeline timeline_;
  std::uint64_t seed_;
  Random noise_;
  std::vector<Place> places_;
  std::vector<Place> slc_places_;
  std::vector<Duration> read_times_;                    // by time_index
  std::vector<std::array<Duration, 3>> program_times_;  // by time_index and step
  std::vector<Block> blocks_;
  HugePagePool cell_memory_;
  std::vector<Cells> cells_;
  ChangeList<SuperblockId> changed_cells_;
  ChangeList<SuperblockId> changed_blocks_;
  std::uint32_t factory_bad_blocks_ = 0;
  double celsius_ = 0;
  double ageing_per_tick_ = 0;
  double days_at_30c_ = 0;

  // Pages read together were mostly written together, and pow() is slow.
  mutable double last_age_ = 0;
  mutable double last_retention_term_ = 0;
};

}  // namespace flashfuse
