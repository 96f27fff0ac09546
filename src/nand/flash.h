// The chips' commands: program, read and erase. Each updates Cells (OOB areas; there is no data) and Blocks
// (wear), and gets its errors from Stress and its time from Sequencer. Deterministic for a seed; one thread.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "base/change_list.h"
#include "nand/ecc.h"
#include "nand/sequencer.h"
#include "nand/stress.h"

namespace flashfuse {

struct ReadCommand {
  Instant start;
  Priority priority = Priority::background;
  std::uint32_t weight = 1;  // each sense disturbs as this many do
};

// Were `block` and `wordline` neighbours, g++ would load both at once, which stalls just after they are
// stored.
struct PageSense {
  std::uint32_t block = 0;  // in its superblock
  std::uint32_t senses = 0;
  std::uint32_t wordline = 0;  // in that block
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

struct SuperblockErase : CycleEnd {
  Instant done;
};

class Flash {
 public:
  Flash(const GeometryShape& shape, const FlashConfig& config, std::uint64_t seed);
  Flash(const Flash&) = delete;
  Flash& operator=(const Flash&) = delete;

  // Of an erased superblock, until it is set again.
  void set_mode(SuperblockId id, CellMode mode) {
    geometry_.set_mode(id, mode);
    cells_[raw(id)].set_capacity(geometry_.pages_in(mode));
  }

  // Programs the superblock's next page.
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

  // For skipping time. The first returns how many blocks went bad in those P/E cycles, and keeps the data.
  std::uint32_t skip_cycles(SuperblockId id, std::uint32_t cycles);
  void take_back_age(SuperblockId id, CalendarSpan span);
  void set_sequence(PhysicalPage page, WriteSequence sequence);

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
  Stress& stress() { return stress_; }
  const Stress& stress() const { return stress_; }
  Scheduler& scheduler() { return sequencer_.scheduler(); }
  const Scheduler& scheduler() const { return sequencer_.scheduler(); }
  void drop_queued_work() { sequencer_.clear(); }

  // Saves what changed since the last save. docs/store-format.md describes the records.
  void save(Records& records);
  void load(const Records& records);  // each superblock's mode must be set first
  void discard(Records& records);     // removes every record

 private:
  std::span<QueuedOperation> room_for_operations(std::size_t count);
  void add_reads(SuperblockId id, const PagePlace& place, std::uint64_t reads);

  Geometry geometry_;
  ErrorModel model_;
  Ecc ecc_;
  Sequencer sequencer_;
  HugePagePool memory_;
  Blocks blocks_;
  Random noise_;
  std::vector<Cells> cells_;
  Stress stress_;
  ChangeList<SuperblockId> changed_cells_;
  std::vector<QueuedOperation> operations_;  // of a run
};

}  // namespace flashfuse
