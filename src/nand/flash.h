// The chips: they program, read and erase, wear out, take time and flip bits. They hold no data, only each
// page's OOB area and the stress that it has taken. Deterministic for a seed; use from one thread.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "base/change_list.h"
#include "base/huge_page_pool.h"
#include "nand/blocks.h"
#include "nand/cells.h"
#include "nand/sequencer.h"

namespace flashfuse {

struct ReadCommand {
  Instant start;
  Priority priority = Priority::background;
  std::uint32_t weight = 1;  // each sense disturbs as this many do
  Tally tally = Tally::always;
};

struct PageRead : Decoded {
  Instant done;
  std::uint32_t block = 0;     // in its superblock
  std::uint32_t wordline = 0;  // in that block
  std::uint32_t senses = 0;
};

enum class ProgramOutcome : std::uint8_t {
  ok,
  block_failed,  // the page is used up, and its block is bad
  wasted,        // a later page of the flash page that failed
};

struct PageProgram {
  PhysicalPage page{};
  std::optional<Instant> done;  // none while its program unit waits for more pages
  ProgramOutcome outcome{};
};

struct SuperblockErase {
  Instant done;
  std::uint32_t failures = 0;  // blocks that went bad in this erase
};

// The true state of a page, for people. Firmware must not decide by it.
struct PageTruth {
  BlockId block{};
  PagePlace place;
  std::uint32_t erase_count = 0;
  std::uint64_t block_reads = 0;
  double disturb_reads = 0;
  double weakness = 1;  // of its wordline: what each of those reads counts for
  Days age{};
  double disturb_coefficient = 0;  // its ErrorRates::per_read
  ErrorPattern pattern;
};

class Flash {
 public:
  Flash(const Geometry& geometry, const FlashConfig& config, std::uint64_t seed);
  Flash(const Flash&) = delete;
  Flash& operator=(const Flash&) = delete;

  // Programs the superblock's next page. It must have one.
  PageProgram program(SuperblockId id, const Oob& oob, Instant start);

  // Fills an erased superblock with zeros that these owners wrote, outside time. Returns how many of its
  // blocks went bad.
  std::uint32_t preload(SuperblockId id, std::span<const LogicalPage> owners, ProgramStep step);

  // Reads a page through ECC, and disturbs its block. An erased page, in a superblock that holds some data,
  // shows the errors that it would have if it were programmed now.
  PageRead read(PhysicalPage page, const ReadCommand& command);

  // Erases every block of the superblock. A spare takes the place of each that has gone bad; the caller keeps
  // count of the spares.
  SuperblockErase erase(SuperblockId id, Instant start);

  // The stress of reads, without their time or result.
  void disturb(PhysicalPage page, std::uint64_t reads);

  // Leaves a programmed page beyond ECC, as a program of its wordline does when the power fails.
  void ruin(PhysicalPage page);

  // Ages all data, faster when it is hot.
  void pass_time(CalendarSpan span) { days_at_30c_ += static_cast<double>(span.count()) * ageing_per_tick_; }
  void set_temperature(double celsius);
  double temperature() const { return celsius_; }

  Oob oob(PhysicalPage page) const {
    return cells(geometry_.superblock_of(page)).oob(geometry_.offset_of(page));
  }
  const Cells& cells(SuperblockId id) const { return cells_[raw(id)]; }
  PageTruth truth(PhysicalPage page) const;

  // No page of that programmed wordline has more than this for its disturb_reads times its weakness.
  double most_disturb(SuperblockId id, std::uint32_t block, std::uint32_t wordline) const;

  void prefetch(PhysicalPage page) const;

  const Geometry& geometry() const { return geometry_; }
  const FlashConfig& config() const { return model_.config(); }
  const ErrorModel& model() const { return model_; }
  const Blocks& blocks() const { return blocks_; }
  const Ecc& ecc() const { return ecc_; }
  Timeline& timeline() { return sequencer_.timeline(); }
  void drop_queued_work() { sequencer_.clear(); }

  // Saves what changed since the last save. docs/store-format.md describes the records.
  void save(Records& records);
  void load(const Records& records);
  void discard(Records& records);  // removes every record

 private:
  std::uint32_t wordline_index(const PagePlace& place) const {
    return place.wordline * geometry_.width + place.block;
  }
  void add_reads(SuperblockId id, const PagePlace& place, std::uint64_t reads);
  double weighted_reads(const Block& block, const Cells& cells, const PagePlace& place) const;
  double disturb_reads(double weighted, const PriorStress& prior) const;
  ErrorPattern errors_of(SuperblockId id, const Block& block, const PagePlace& place,
                         std::uint32_t offset) const;

  Geometry geometry_;
  ErrorModel model_;
  bool plain_;  // wordlines and page types are alike, and disturb is linear and harms only data
  Ecc ecc_;
  Sequencer sequencer_;
  Blocks blocks_;
  Random noise_;
  HugePagePool cell_memory_;
  std::vector<Cells> cells_;
  ChangeList<SuperblockId> changed_cells_;
  double celsius_ = 0;
  double ageing_per_tick_ = 0;
  double days_at_30c_ = 0;

  // Pages read together were mostly written together, and pow() is slow.
  mutable double last_age_ = 0;
  mutable double last_retention_term_ = 0;
};

}  // namespace flashfuse
