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

// Rounding up keeps a page that was just programmed free of the stress that came before it.
float rounded_up(double value) {
  const auto rounded = static_cast<float>(value);
  return std::bit_cast<float>(std::bit_cast<std::uint32_t>(rounded) +
                              static_cast<std::uint32_t>(rounded < value));
}

// Rounds down, so that an age stays the same from one request to the next and its power can be remembered.
double to_five_digits(double value) {
  constexpr std::uint64_t kDroppedBits = (std::uint64_t{1} << 36) - 1;
  return std::bit_cast<double>(std::bit_cast<std::uint64_t>(value) & ~kDroppedBits);
}

}  // namespace

Flash::Flash(const Geometry& geometry, const FlashConfig& config, std::uint64_t seed)
    : geometry_(geometry),
      model_(config),
      plain_(config.errors.wordline_spread == 0 && config.errors.page_types == std::vector{1.0} &&
             config.errors.weights.erased == 0 && model_.exponents().reads == 1),
      ecc_(config, geometry.page_bytes),
      sequencer_(geometry_, config.timing),
      blocks_(geometry_, model_, seed),
      noise_(draw(seed, Draw::false_reads, 0)),
      changed_cells_(geometry.superblocks) {
  cells_.reserve(geometry.superblocks);
  for (std::uint32_t number = 0; number < geometry.superblocks; ++number) {
    cells_.emplace_back(geometry.pages_in(SuperblockId{number}), geometry.wordlines() * geometry.width,
                        cell_memory_);
  }
  set_temperature(config.errors.celsius);
}

PageProgram Flash::program(SuperblockId id, const Oob& oob, Instant start) {
  Cells& cells = cells_[raw(id)];
  const std::uint32_t offset = cells.programmed();
  if (offset == 0) {
    blocks_.begin_cycle(id);
  }
  const PagePlace place = geometry_.place_of(id, offset);
  const Block& block = blocks_.at(id, place.block);
  const bool failed = place.flash_page == block.failing_page;
  static constexpr Oob kNothing;
  cells.program(
      failed ? kNothing : oob,
      {block.reads == 0 ? 0 : rounded_up(weighted_reads(block, cells, place)), rounded_up(days_at_30c_)});
  changed_cells_.mark(id);
  const PhysicalPage page = geometry_.page_at(id, offset);
  return {page, sequencer_.program(block.plane, page, place, oob.step, start),
          !failed           ? ProgramOutcome::ok
          : place.slot == 0 ? ProgramOutcome::block_failed
                            : ProgramOutcome::wasted};
}

std::uint32_t Flash::preload(SuperblockId id, std::span<const LogicalPage> owners, ProgramStep step) {
  blocks_.begin_cycle(id);
  cells_[raw(id)].preload(owners, step, {0, rounded_up(days_at_30c_)});
  changed_cells_.mark(id);
  std::uint32_t failures = 0;
  for (std::uint32_t block = 0; block < geometry_.width; ++block) {
    failures += blocks_.at(id, block).failing_page != Block::kNoPage ? 1 : 0;
  }
  return failures;
}

PageRead Flash::read(PhysicalPage page, const ReadCommand& command) {
  const SuperblockId id = geometry_.superblock_of(page);
  const std::uint32_t offset = geometry_.offset_of(page);
  const PagePlace place = geometry_.place_of(id, offset);
  const Block& block = blocks_.at(id, place.block);

  PageRead read;
  ecc_.decode(errors_of(id, block, place, offset), noise_, command.tally, read);
  const Sensing sensing = sequencer_.read(block.plane, page, place, read, command.start, command.priority);
  read.done = sensing.done;
  read.block = place.block;
  read.wordline = place.wordline;
  read.senses = sensing.senses;
  add_reads(id, place, std::uint64_t{command.weight} * sensing.senses);
  return read;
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

inline ErrorPattern Flash::errors_of(SuperblockId id, const Block& block, const PagePlace& place,
                                     std::uint32_t offset) const {
  const Cells& held = cells(id);
  const double weighted = weighted_reads(block, held, place);
  const PageHistory history =
      offset < held.programmed()
          ? held.history(offset)
          : PageHistory{{rounded_up(weighted), rounded_up(days_at_30c_)}, ProgramStep::medium};
  const double age = to_five_digits(std::max(0.0, days_at_30c_ - history.prior.days));
  if (age != last_age_) {
    last_age_ = age;
    last_retention_term_ = model_.exponents().retention_term(Days{age});
  }
  const auto sum_with = [&](double disturb_term) {
    return config().errors.step_factors[raw(history.step)] * block.rates.fresh +
           block.rates.per_read * disturb_term + block.rates.retention * last_retention_term_;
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

void Flash::prefetch(PhysicalPage page) const {
  cells(geometry_.superblock_of(page))
      .prefetch(geometry_.offset_of(page), wordline_index(geometry_.place_of(page)));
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
      days_at_30c_ = in.take<double>();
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
