#include "nand/flash.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace flashfuse {
namespace {

constexpr int kChunkBits = 16;  // of a record's index
constexpr std::uint64_t kChunkMask = (1U << kChunkBits) - 1;
constexpr std::uint64_t kWholeFlash = ~std::uint64_t{0};

// At one half a cell says nothing about what was written.
constexpr double kHighestRate = 0.5;

// Rounds down to that many digits after the first.
double to_binary_digits(double value, int digits) {
  return std::bit_cast<double>(std::bit_cast<std::uint64_t>(value) >> (52 - digits) << (52 - digits));
}

}  // namespace

Flash::Flash(const Geometry& geometry, const FlashConfig& config, std::uint64_t seed)
    : geometry_(geometry),
      model_(config),
      plain_(config.errors.wordline_spread == 0 && config.errors.page_types == std::vector{1.0} &&
             config.errors.weights.erased == 0 && model_.exponents().reads == 1),
      ecc_(config, geometry.page_bytes),
      sequencer_(geometry_, config.timing),
      blocks_(geometry_, model_, seed, memory_),
      noise_(draw(seed, Draw::false_reads, 0)),
      changed_cells_(geometry.superblocks) {
  cells_.reserve(geometry.superblocks);
  for (std::uint32_t number = 0; number < geometry.superblocks; ++number) {
    cells_.emplace_back(geometry.pages_in(SuperblockId{number}), geometry.wordlines() * geometry.width,
                        memory_);
  }
  set_temperature(config.errors.celsius);
}

inline PriorStress Flash::stress_so_far(const Block& block, const Cells& cells,
                                        const PagePlace& place) const {
  return {block.reads == 0 ? 0 : rounded_up(weighted_reads(block, cells, place)), days_rounded_up_};
}

[[gnu::flatten]] PageProgram Flash::program(SuperblockId id, const Oob& oob, Instant start) {
  Cells& cells = cells_[raw(id)];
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
  cells.program(result.outcome == ProgramOutcome::ok ? oob : kNothing, stress_so_far(block, cells, place));
  changed_cells_.mark(id);
  QueuedOperation operation{.at = start, .plane = block.plane};
  if (sequencer_.fills_unit(id, offset, place, oob.step, operation)) {
    result.done = timeline().program(block.plane, operation.at, geometry_.program_unit(id), operation.time);
  }
  return result;
}

[[gnu::flatten]] RunProgram Flash::program_run(SuperblockId id, std::span<const PageWrite> pages,
                                               std::optional<Instant> start) {
  Cells& cells = cells_[raw(id)];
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
    cells.program(page.oob, stress_so_far(block, cells, place));
    operations[units].at = start.value_or(page.ready);
    operations[units].plane = block.plane;
    if (sequencer_.fills_unit(id, offset++, place, page.oob.step, operations[units])) {
      ++units;
    } else {
      done = latest(done, page.ready);
    }
  }
  changed_cells_.mark(id);
  timeline().program_all(operations.first(units), order.program_unit);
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
  for (const LogicalPage owner : owners) {
    cells.program({.owner = owner, .step = step}, {0, days_rounded_up_});
  }
  changed_cells_.mark(id);
  return blocks_.summary(id).failing_programs;
}

[[gnu::flatten]] PageRead Flash::read(PhysicalPage page, const ReadCommand& command) {
  const SuperblockId id = geometry_.superblock_of(page);
  const std::uint32_t offset = geometry_.offset_of(page);
  const PagePlace place = geometry_.place_of(id, offset);
  const Block& block = blocks_.at(id, place.block);

  PageRead read;
  ecc_.decode(errors_of(id, block, place, offset), noise_, read);
  const Sensing sensing =
      sequencer_.sense(block.plane, page, place, {read.report.retries, read.added_time}, command.priority);
  read.done = timeline().read(block.plane, command.start, sensing.time, command.priority);
  read.block = place.block;
  read.wordline = place.wordline;
  read.senses = sensing.senses;
  add_reads(id, place, std::uint64_t{command.weight} * sensing.senses);
  return read;
}

[[gnu::flatten]] bool Flash::read_run(SuperblockId id, std::span<const std::uint32_t> offsets, Instant start,
                                      std::span<PageSense> senses, std::span<PageWrite> pages) {
  Cells& cells = cells_[raw(id)];
  if (!surely_decodes(id, offsets.size())) {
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
    senses[i] = {place.block, place.wordline, sensing.senses};
    block.reads += sensing.senses;
    cells.add_reads(wordline_index(place), sensing.senses);
  }
  timeline().read_all(operations);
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
  cells_[raw(id)].add_reads(wordline_index(place), reads);
  changed_cells_.mark(id);
}

void Flash::ruin(PhysicalPage page) {
  cells_[raw(geometry_.superblock_of(page))].ruin(geometry_.offset_of(page));
  changed_cells_.mark(geometry_.superblock_of(page));
}

SuperblockErase Flash::erase(SuperblockId id, Instant start) {
  const SuperblockErase result{sequencer_.erase(id, start), blocks_.end_cycle(id, cells(id).programmed())};
  cells_[raw(id)].erase();
  changed_cells_.mark(id);
  return result;
}

void Flash::set_temperature(double celsius) {
  celsius_ = celsius;
  ageing_per_tick_ =
      Days{CalendarSpan{1}}.count() * arrhenius_factor(celsius, config().errors.activation_energy);
}

inline double Flash::weighted_reads(const Block& block, const Cells& cells, const PagePlace& place) const {
  const DisturbWeights& weights = config().errors.weights;
  const CompactCounters& reads = cells.wordline_reads();
  const std::uint32_t wordline = wordline_index(place);
  const std::uint64_t own = reads[wordline];
  double weighted = static_cast<double>(static_cast<std::int64_t>(block.reads - own)) +
                    weights.own * static_cast<double>(static_cast<std::int64_t>(own));
  if (weights.adjacent != 1) {
    const std::uint32_t above = wordline + geometry_.width;
    const std::uint64_t adjacent = (wordline >= geometry_.width ? reads[wordline - geometry_.width] : 0) +
                                   (above < reads.size() ? reads[above] : 0);
    weighted += (weights.adjacent - 1) * static_cast<double>(adjacent);
  }
  return weighted;
}

inline double Flash::disturb_reads(double weighted, const PriorStress& prior) const {
  return std::max(0.0, weighted - prior.reads) + config().errors.weights.erased * prior.reads;
}

inline double Flash::retention_term(double age) const {
  constexpr int kAgeDigits = 16;  // so that an age stays the same from one request to the next
  age = to_binary_digits(std::max(0.0, age), kAgeDigits);
  if (age != last_age_) {
    last_age_ = age;
    last_retention_term_ = model_.exponents().retention_term(Days{age});
  }
  return last_retention_term_;
}

inline ErrorPattern Flash::errors_of(SuperblockId id, const Block& block, const PagePlace& place,
                                     std::uint32_t offset) const {
  const Cells& held = cells(id);
  const double weighted = weighted_reads(block, held, place);
  const PageHistory history =
      offset < held.programmed() ? held.history(offset)
                                 : PageHistory{{rounded_up(weighted), days_rounded_up_}, ProgramStep::medium};
  const double aged = retention_term(days_at_30c_ - history.prior.days);
  const auto sum_with = [&](double disturb_term) {
    return config().errors.step_factors[raw(history.step)] * block.rates.fresh +
           block.rates.per_read * disturb_term + block.rates.retention * aged;
  };
  const double rate = plain_ ? sum_with(std::max(0.0, weighted - history.prior.reads))
                             : model_.page_type_factor(place.type, geometry_.slc_mode(id)) *
                                   sum_with(model_.exponents().disturb_term(
                                       model_.weakness(block.wordline_seed, place.wordline) *
                                       disturb_reads(weighted, history.prior)));
  return {scramble(block.cycle_seed + (place.flash_page * geometry_.packing + place.slot)),
          history.ruined ? kHighestRate : std::min(rate, kHighestRate)};
}

PageTruth Flash::truth(PhysicalPage page) const {
  const SuperblockId id = geometry_.superblock_of(page);
  const std::uint32_t offset = geometry_.offset_of(page);
  const PagePlace place = geometry_.place_of(id, offset);
  const Block& block = blocks_.at(id, place.block);
  const ErrorPattern errors = errors_of(id, block, place, offset);
  return {.block = geometry_.block_at(id, place.block),
          .place = place,
          .erase_count = block.erase_count,
          .block_reads = block.reads,
          .disturb_reads =
              disturb_reads(weighted_reads(block, cells(id), place), cells(id).history(offset).prior),
          .weakness = model_.weakness(block.wordline_seed, place.wordline),
          .age = Days{last_age_},
          .disturb_coefficient =
              block.rates.per_read * model_.page_type_factor(place.type, geometry_.slc_mode(id)),
          .pattern = errors};
}

// Of a wordline's pages, the last to be programmed took the most reads while it was erased.
double Flash::most_disturb(SuperblockId id, std::uint32_t block, std::uint32_t wordline) const {
  const Block& of_block = blocks_.at(id, block);
  double reads = weighted_reads(of_block, cells(id), {block, wordline});
  if (const double extra = config().errors.weights.erased - 1; extra > 0) {
    const std::uint32_t last =
        geometry_.offset_at(id, block, (wordline + 1) * geometry_.page_types(id) - 1) + geometry_.packing - 1;
    reads += extra * (last < cells(id).programmed() ? cells(id).history(last).prior.reads : reads);
  }
  return reads * model_.weakness(of_block.wordline_seed, wordline);
}

PageTruth Flash::worst_case(SuperblockId id, const ErrorRates& rates, std::uint64_t block_reads,
                            double age) const {
  constexpr double kRoundingMargin = 1 + 1e-6;
  const ErrorConfig& errors = config().errors;
  const double type_factor = kRoundingMargin * std::max(1.0, std::ranges::max(errors.page_types));
  PageTruth worst{.disturb_reads = kRoundingMargin * static_cast<double>(block_reads) *
                                   errors.weights.worst() * std::max(1.0, errors.weights.erased),
                  .weakness = model_.greatest_weakness(),
                  .disturb_coefficient = type_factor * rates.per_read};
  worst.pattern.rate =
      type_factor * (errors.step_factors[raw(cells(id).history(0).step)] * rates.fresh +
                     rates.per_read * model_.exponents().disturb_term(worst.disturb_reads * worst.weakness) +
                     rates.retention * retention_term(age));
  return worst;
}

PageTruth Flash::worst_case(SuperblockId id, std::uint32_t block) const {
  return worst_case(id, blocks_.at(id, block).rates, blocks_.at(id, block).reads, oldest_age(id));
}

// A generous age stays the same from one batch of a move to the next, so that its power is remembered.
bool Flash::surely_decodes(SuperblockId id, std::uint64_t more_reads) const {
  const double age = 2 * to_binary_digits(oldest_age(id), 0);
  const PageTruth worst = worst_case(id, blocks_.summary(id).highest, cells(id).reads() + more_reads, age);
  return !cells(id).is_uneven() && ecc_.surely_decodes(worst.pattern.rate);
}

// Pages that follow one another mostly lie in the blocks that follow.
void Flash::prefetch_read(PhysicalPage first, std::uint32_t count) const {
  const SuperblockId id = geometry_.superblock_of(first);
  const std::uint32_t offset = geometry_.offset_of(first);
  const PagePlace place = geometry_.place_of(id, offset);
  const Cells& held = cells(id);
  held.prefetch(offset);
  held.prefetch(std::min(offset + count, held.programmed()) - 1);
  held.wordline_reads().prefetch(wordline_index(place));
  const std::span<const Block> blocks = blocks_.of(id).subspan(place.block);
  for (std::uint32_t i = 0; i < blocks.size() && i * geometry_.packing < place.slot + count; ++i) {
    prefetch_memory(&blocks[i]);
  }
}

void Flash::save(Records& records) {
  records.put({RecordKind::flash_blocks, kWholeFlash}, RecordWriter().put(days_at_30c_, noise_).bytes());
  blocks_.save(records);
  while (!changed_cells_.empty()) {
    const SuperblockId id = changed_cells_.take();
    cells_[raw(id)].save(records, std::uint64_t{raw(id)} << kChunkBits);
  }
}

void Flash::discard(Records& records) {
  records.put({RecordKind::flash_blocks, kWholeFlash}, {});
  for (std::uint64_t number = 0; number < geometry_.superblocks; ++number) {
    records.put({RecordKind::flash_blocks, number}, {});
    cells_[number].erase();
    cells_[number].save(records, number << kChunkBits);
  }
}

void Flash::load(const Records& records) {
  records.for_each(RecordKind::flash_blocks, [&](std::uint64_t index, std::string_view bytes) {
    RecordReader in(bytes);
    if (index == kWholeFlash) {
      set_age(in.take<double>());
      noise_ = Random(in.take<std::uint64_t>());
    } else {
      blocks_.load(geometry_.stored_superblock(index), in);
    }
  });
  records.for_each(RecordKind::flash_pages, [&](std::uint64_t index, std::string_view bytes) {
    const SuperblockId id = geometry_.stored_superblock(index >> kChunkBits);
    if (cells(id).programmed() == 0) {
      blocks_.begin_cycle(id);
    }
    cells_[raw(id)].load_pages(index & kChunkMask, bytes);
  });
  records.for_each(RecordKind::flash_reads, [&](std::uint64_t index, std::string_view bytes) {
    cells_[raw(geometry_.stored_superblock(index >> kChunkBits))].load_reads(index & kChunkMask, bytes);
  });
  for (std::uint32_t number = 0; number < geometry_.superblocks; ++number) {
    const CompactCounters& reads = cells_[number].wordline_reads();
    for (std::uint32_t wordline = 0; wordline < reads.size() && cells_[number].programmed() > 0; ++wordline) {
      blocks_.at(SuperblockId{number}, wordline % geometry_.width).reads += reads[wordline];
    }
  }
}

}  // namespace flashfuse
