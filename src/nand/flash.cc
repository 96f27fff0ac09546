#include "nand/flash.h"

#include <algorithm>

namespace flashfuse {

Flash::Flash(const GeometryShape& shape, const FlashConfig& config, std::uint64_t seed)
    : geometry_(shape),
      model_(config),
      ecc_(config, shape.page_bytes),
      sequencer_(geometry_, config.timing),
      blocks_(geometry_, model_, seed, memory_),
      noise_(draw(seed, Draw::false_reads, 0)),
      stress_(geometry_, model_, blocks_, cells_),
      changed_cells_(shape.superblocks) {
  cells_.reserve(shape.superblocks);
  for (std::uint32_t number = 0; number < shape.superblocks; ++number) {
    cells_.emplace_back(shape.pages_in(CellMode::native), shape.wordlines() * shape.width, memory_);
  }
}

[[gnu::flatten]] PageProgram Flash::program(SuperblockId id, const Oob& oob, Instant start) {
  Cells& cells = cells_[raw(id)];
  FLASHFUSE_ASSERT(cells.has_room_for(1));
  const std::uint32_t offset = cells.programmed();
  if (offset == 0) {
    blocks_.begin_cycle(id);
  }
  const PagePlace place = geometry_.place_of(id, offset);
  const Block& block = blocks_.at(id, place.block);
  PageProgram result{geometry_.page_at(id, offset)};
  if (place.flash_page == block.failing_page) {
    result.outcome = place.slot == 0 ? ProgramOutcome::block_failed : ProgramOutcome::wasted;
  }
  static constexpr Oob kNothing;
  cells.program(result.outcome == ProgramOutcome::ok ? oob : kNothing, stress_.so_far(block, cells, place));
  changed_cells_.mark(id);
  QueuedOperation operation{.at = start, .plane = block.plane};
  if (sequencer_.fills_unit(id, offset, place, oob.step, operation)) {
    result.done = scheduler().program(block.plane, operation.at, geometry_.program_unit(id), operation.time);
  }
  return result;
}

[[gnu::flatten]] RunProgram Flash::program_run(SuperblockId id, std::span<const PageWrite> pages,
                                               std::optional<Instant> start) {
  Cells& cells = cells_[raw(id)];
  FLASHFUSE_ASSERT(takes_run(id) && cells.has_room_for(pages.size()));
  const PageOrder& order = geometry_.order_of(id);
  const std::span<const Block> blocks = blocks_.of(id);
  const std::span<QueuedOperation> operations = room_for_operations(pages.size());
  std::uint32_t offset = cells.programmed();
  const PhysicalPage first = geometry_.page_at(id, offset);
  Instant done;
  std::size_t units = 0;
  for (const PageWrite& page : pages) {
    const PagePlace place = order.place_of(offset);
    const Block& block = blocks[place.block];
    cells.program(page.oob, stress_.so_far(block, cells, place));
    operations[units].at = start.value_or(page.ready);
    operations[units].plane = block.plane;
    if (sequencer_.fills_unit(id, offset++, place, page.oob.step, operations[units])) {
      ++units;
    } else {
      done = latest(done, page.ready);
    }
  }
  changed_cells_.mark(id);
  scheduler().program_all(operations.first(units), order.program_unit);
  for (const QueuedOperation& operation : operations.first(units)) {
    done = latest(done, operation.at);
  }
  return {first, units > 0 ? operations.front().at : kNever, done};
}

std::span<QueuedOperation> Flash::room_for_operations(std::size_t count) {
  operations_.resize(std::max(operations_.size(), count));
  return std::span(operations_).first(count);
}

std::uint32_t Flash::preload(SuperblockId id, std::span<const LogicalPage> owners, ProgramStep step) {
  blocks_.begin_cycle(id);
  Cells& cells = cells_[raw(id)];
  FLASHFUSE_ASSERT(cells.programmed() == 0 && cells.has_room_for(owners.size()));
  const PriorStress prior = stress_.so_far(blocks_.at(id, 0), cells, {});
  for (const LogicalPage owner : owners) {
    cells.program({.owner = owner, .step = step}, prior);
  }
  changed_cells_.mark(id);
  return blocks_.summary(id).failing_programs;
}

[[gnu::flatten]] PageRead Flash::read(PhysicalPage page, const ReadCommand& command) {
  const SuperblockId id = geometry_.superblock_of(page);
  const std::uint32_t offset = geometry_.offset_of(page);
  const PagePlace place = geometry_.place_of(id, offset);
  const Block& block = blocks_.at(id, place.block);

  FLASHFUSE_SLOW_ASSERT(cells(id).programmed() > 0);
  PageRead read;
  const ErrorPattern errors = stress_.errors_of(id, block, place, offset);
  if (geometry_.packing > 1 && place.slot == 0) {
    ecc_.prefetch(errors.rate);  // the rest of the flash page probably follows, with the same rate
  }
  ecc_.decode(errors, noise_, read);
  const Sensing sensing =
      sequencer_.sense(block.plane, page, place, {read.report.retries, read.added_time}, command.priority);
  read.done = scheduler().read(block.plane, command.start, sensing.time, command.priority);
  read.block = place.block;
  read.wordline = place.wordline;
  read.senses = sensing.senses;
  add_reads(id, place, std::uint64_t{command.weight} * sensing.senses);
  return read;
}

[[gnu::flatten]] bool Flash::read_run(SuperblockId id, std::span<const std::uint32_t> offsets, Instant start,
                                      std::span<PageSense> senses, std::span<PageWrite> pages) {
  Cells& cells = cells_[raw(id)];
  FLASHFUSE_ASSERT(!offsets.empty() && senses.size() == offsets.size() && pages.size() == offsets.size());
  FLASHFUSE_SLOW_ASSERT(std::ranges::max(offsets) < cells.programmed());
  if (cells.is_uneven() || !ecc_.surely_decodes(stress_.worst_rate_after(id, offsets.size()))) {
    return false;
  }
  cells.prefetch_between(offsets.front(), offsets.back());
  const PageOrder& order = geometry_.order_of(id);
  Block* const blocks = &blocks_.at(id, 0);
  const PhysicalPage first = geometry_.page_at(id, 0);
  const ReadEffort effort{0, ecc_.least_time()};
  const std::span<QueuedOperation> operations = room_for_operations(offsets.size());
  for (std::size_t i = 0; i < offsets.size(); ++i) {
    const PagePlace place = order.place_of(offsets[i]);
    Block& block = blocks[place.block];
    const Sensing sensing =
        sequencer_.sense(block.plane, first + offsets[i], place, effort, Priority::background);
    // Field by field: g++ would build a whole one on the stack, and stall on copying it.
    operations[i].at = start;
    operations[i].time = sensing.time;
    operations[i].plane = block.plane;
    senses[i] = {place.block, sensing.senses, place.wordline};
    block.reads += sensing.senses;
    cells.add_reads(geometry_.wordline_index(place), sensing.senses);
  }
  scheduler().read_all(operations);
  for (std::size_t i = 0; i < offsets.size(); ++i) {
    pages[i] = {cells.oob(offsets[i]), operations[i].at};
  }
  changed_cells_.mark(id);
  return true;
}

void Flash::disturb(PhysicalPage page, std::uint64_t reads) {
  add_reads(geometry_.superblock_of(page), geometry_.place_of(page), reads);
}

inline void Flash::add_reads(SuperblockId id, const PagePlace& place, std::uint64_t reads) {
  blocks_.at(id, place.block).reads += reads;
  cells_[raw(id)].add_reads(geometry_.wordline_index(place), reads);
  changed_cells_.mark(id);
}

void Flash::ruin(PhysicalPage page) {
  cells_[raw(geometry_.superblock_of(page))].ruin(geometry_.offset_of(page));
  changed_cells_.mark(geometry_.superblock_of(page));
}

std::uint32_t Flash::skip_cycles(SuperblockId id, std::uint32_t cycles) {
  const std::uint32_t failures = blocks_.skip_cycles(id, cycles);
  if (cells(id).programmed() > 0) {
    blocks_.begin_cycle(id);
  }
  return failures;
}

void Flash::take_back_age(SuperblockId id, CalendarSpan span) {
  cells_[raw(id)].take_back_age(stress_.ageing_in(span));
  changed_cells_.mark(id);
}

void Flash::set_sequence(PhysicalPage page, WriteSequence sequence) {
  cells_[raw(geometry_.superblock_of(page))].set_sequence(geometry_.offset_of(page), sequence);
  changed_cells_.mark(geometry_.superblock_of(page));
}

SuperblockErase Flash::erase(SuperblockId id, Instant start) {
  const SuperblockErase result{blocks_.end_cycle(id, cells(id).programmed()), sequencer_.erase(id, start)};
  cells_[raw(id)].erase();
  changed_cells_.mark(id);
  return result;
}

// Pages that follow one another mostly lie in the blocks that follow.
void Flash::prefetch_read(PhysicalPage first, std::uint32_t count) const {
  const SuperblockId id = geometry_.superblock_of(first);
  const std::uint32_t offset = geometry_.offset_of(first);
  const PagePlace place = geometry_.place_of(id, offset);
  const Cells& held = cells(id);
  held.prefetch(offset);
  held.prefetch(std::min(offset + count, held.programmed()) - 1);
  const std::uint32_t wordline = geometry_.wordline_index(place);
  held.wordline_reads().prefetch(wordline);
  if (config().errors.weights.adjacent != 1) {
    held.wordline_reads().prefetch(std::max(wordline, geometry_.width) - geometry_.width);
    held.wordline_reads().prefetch(std::min(wordline + geometry_.width, held.wordline_reads().size() - 1));
  }
  const std::span<const Block> blocks = blocks_.of(id).subspan(place.block);
  for (std::uint32_t i = 0; i < blocks.size() && i * geometry_.packing < place.slot + count; ++i) {
    prefetch_memory(&blocks[i]);
  }
}

}  // namespace flashfuse
