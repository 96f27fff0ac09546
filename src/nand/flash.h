// The chips: they program, read and erase, wear out, take time and flip bits. They hold no data, only each
// page's OOB area and the stress that it has taken. Deterministic for a seed; use from one thread.
#pragma once

#include <bit>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "base/change_list.h"
#include "base/huge_page_pool.h"
#include "nand/blocks.h"
#include "nand/cells.h"
#include "nand/ecc.h"
#include "nand/sequencer.h"

namespace flashfuse {

struct ReadCommand {
  Instant start;
  Priority priority = Priority::background;
  std::uint32_t weight = 1;  // each sense disturbs as this many do
};

struct PageSense {
  std::uint32_t block = 0;     // in its superblock
  std::uint32_t wordline = 0;  // in that block
  std::uint32_t senses = 0;
};

struct PageRead : Decoded, PageSense {
  Instant done;
};

struct PageWrite {
  Oob oob;
  Instant ready;
};

struct RunProgram {
  PhysicalPage first{};
  Instant first_unit_done = kNever;  // if it fills any
  Instant done;                      // a page that has to wait for its unit counts as done when it is ready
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

  // The same for several, at less cost, where `takes_run`. They start when they are ready, or all at `start`.
  RunProgram program_run(SuperblockId id, std::span<const PageWrite> pages, std::optional<Instant> start);
  bool takes_run(SuperblockId id) const {
    return cells(id).programmed() > 0 && blocks_.summary(id).failing_programs == 0;
  }

  // Fills an erased superblock with zeros that these owners wrote, outside time. Returns how many of its
  // blocks went bad.
  std::uint32_t preload(SuperblockId id, std::span<const LogicalPage> owners, ProgramStep step);

  // Reads a page through ECC, and disturbs its block. An erased page, in a superblock that holds some data,
  // shows the errors that it would have if it were programmed now.
  PageRead read(PhysicalPage page, const ReadCommand& command);

  // Background reads of several programmed pages, whose errors need no counting because each is sure to
  // decode at once. If that is not sure, it reads nothing and returns false. `pages` get their OOB
  // areas, and the times at which they have been read.
  bool read_run(SuperblockId id, std::span<const std::uint32_t> offsets, Instant start,
                std::span<PageSense> senses, std::span<PageWrite> pages);

  // Erases every block of the superblock. A spare takes the place of each that has gone bad; the caller keeps
  // count of the spares.
  SuperblockErase erase(SuperblockId id, Instant start);

  // The stress of reads, without their time or result.
  void disturb(PhysicalPage page, std::uint64_t reads);

  // Leaves a programmed page beyond ECC, as a program of its wordline does when the power fails.
  void ruin(PhysicalPage page);

  // Ages all data, faster when it is hot.
  void pass_time(CalendarSpan span) {
    set_age(days_at_30c_ + static_cast<double>(span.count()) * ageing_per_tick_);
  }
  void set_temperature(double celsius);
  double temperature() const { return celsius_; }

  Oob oob(PhysicalPage page) const {
    return cells(geometry_.superblock_of(page)).oob(geometry_.offset_of(page));
  }
  PageContent content(PhysicalPage page) const {
    return cells(geometry_.superblock_of(page)).content(geometry_.offset_of(page));
  }
  ProgramStep step(PhysicalPage page) const {
    return cells(geometry_.superblock_of(page)).history(geometry_.offset_of(page)).step;
  }
  const Cells& cells(SuperblockId id) const { return cells_[raw(id)]; }
  PageTruth truth(PhysicalPage page) const;

  // No page of that programmed wordline has more than this for its disturb_reads times its weakness.
  double most_disturb(SuperblockId id, std::uint32_t block, std::uint32_t wordline) const;

  // No programmed page of that block has more disturb, a higher coefficient of it, or a higher error rate.
  // The superblock's cells must not be uneven.
  PageTruth worst_case(SuperblockId id, std::uint32_t block) const;

  // Start loading what these calls will need: a read of `count` pages from `first` on, and `content`.
  void prefetch_read(PhysicalPage first, std::uint32_t count) const;
  void prefetch_content(PhysicalPage page) const {
    if (const Cells& held = cells(geometry_.superblock_of(page)); held.has_content()) {
      held.prefetch(geometry_.offset_of(page));
    }
  }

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
  // Rounding up keeps a page that was just programmed free of the stress that came before it.
  static float rounded_up(double value) {
    const auto rounded = static_cast<float>(value);
    return std::bit_cast<float>(std::bit_cast<std::uint32_t>(rounded) +
                                static_cast<std::uint32_t>(rounded < value));
  }
  void set_age(double days_at_30c) {
    days_at_30c_ = days_at_30c;
    days_rounded_up_ = rounded_up(days_at_30c);
  }
  std::uint32_t wordline_index(const PagePlace& place) const {
    return place.wordline * geometry_.width + place.block;
  }
  std::span<QueuedOperation> room_for_operations(std::size_t count);
  void add_reads(SuperblockId id, const PagePlace& place, std::uint64_t reads);
  PriorStress stress_so_far(const Block& block, const Cells& cells, const PagePlace& place) const;
  double weighted_reads(const Block& block, const Cells& cells, const PagePlace& place) const;
  double disturb_reads(double weighted, const PriorStress& prior) const;
  double retention_term(double age) const;
  PageTruth worst_case(SuperblockId id, const ErrorRates& rates, std::uint64_t block_reads, double age) const;
  double oldest_age(SuperblockId id) const { return days_at_30c_ - cells(id).history(0).prior.days; }
  bool surely_decodes(SuperblockId id, std::uint64_t more_reads) const;
  ErrorPattern errors_of(SuperblockId id, const Block& block, const PagePlace& place,
                         std::uint32_t offset) const;

  Geometry geometry_;
  ErrorModel model_;
  bool plain_;  // wordlines and page types are alike, and disturb is linear and harms only data
  Ecc ecc_;
  Sequencer sequencer_;
  HugePagePool memory_;
  Blocks blocks_;
  Random noise_;
  std::vector<Cells> cells_;
  ChangeList<SuperblockId> changed_cells_;
  std::vector<QueuedOperation> operations_;  // of a run
  double celsius_ = 0;
  double ageing_per_tick_ = 0;
  double days_at_30c_ = 0;
  float days_rounded_up_ = 0;

  // Pages read together were mostly written together, and pow() is slow.
  mutable double last_age_ = 0;
  mutable double last_retention_term_ = 0;
};

}  // namespace flashfuse
