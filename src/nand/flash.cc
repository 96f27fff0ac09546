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
  return rounded >= value ? rounded : std::bit_cast<float>(std::bit_cast<std::uint32_t>(rounded) + 1);
}

// Rounds down, so that an age stays the same from one request to the next and its power can be remembered.
double to_five_digits(double value) {
  constexpr std::uint64_t kDroppedBits = (std::uint64_t{1} << 36) - 1;
  return std::bit_cast<double>(std::bit_cast<std::uint64_t>(value) & ~kDroppedBits);
}

}  // namespace

Flash::Flash(const Geometry& geometry, const FlashConfig& config, std::uint64_t seed)
    : geometry_(geometry),
      datasheet_(config),
      ecc_(config, geometry.page_bytes),
      sequencer_(geometry_, config.timing),
      blocks_(geometry_, datasheet_, seed),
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
  cells.program(failed ? Oob{} : oob,
                {rounded_up(weighted_reads(block, cells, place)), rounded_up(days_at_30c_)});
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
  ecc_.decode(errors_of(block, cells(id), place, offset), noise_, command.tally, read);
  const Sensing sensing = sequencer_.read(block.plane, page, place, read, command.start, command.priority);
  read.done = sensing.done;
  read.block = place.block;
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
      Days{CalendarSpan{1}}.count() * arrhenius_factor(celsius, datasheet_.config().errors.activation_energy);
}

inline double Flash::weighted_reads(const Block& block, const Cells& cells, const PagePlace& place) const {
  const ErrorConfig& errors = datasheet_.config().errors;
  const CompactCounters& reads = cells.wordline_reads();
  const std::uint32_t wordline = wordline_index(place);
  const std::uint64_t own = reads[wordline];
  double weighted = static_cast<double>(static_cast<std::int64_t>(block.reads - own)) +
                    errors.own_wordline * static_cast<double>(static_cast<std::int64_t>(own));
  if (errors.adjacent_wordline != 1) {
    const std::uint32_t above = wordline + geometry_.width;
    const std::uint64_t adjacent = (wordline >= geometry_.width ? reads[wordline - geometry_.width] : 0) +
                                   (above < reads.size() ? reads[above] : 0);
    weighted += (errors.adjacent_wordline - 1) * static_cast<double>(adjacent);
  }
  return weighted;
}

inline ErrorPattern Flash::errors_of(const Block& block, const Cells& cells, const PagePlace& place,
                                     std::uint32_t offset) const {
  const PageHistory history = cells.history(offset);
  const double age = to_five_digits(std::max(0.0, days_at_30c_ - history.prior.days));
  if (age != last_age_) {
    last_age_ = age;
    last_retention_term_ = retention_term(Days{age});
  }
  const double rate =
      datasheet_.config().errors.step_factors[raw(history.step)] * block.rates.fresh +
      block.rates.per_read * std::max(0.0, weighted_reads(block, cells, place) - history.prior.reads) +
      block.rates.retention * last_retention_term_;
  return {scramble(block.cycle_seed + (place.flash_page * geometry_.packing + place.slot)),
          history.ruined ? kHighestRate : std::min(rate, kHighestRate)};
}

PageTruth Flash::truth(PhysicalPage page) const {
  const SuperblockId id = geometry_.superblock_of(page);
  const std::uint32_t offset = geometry_.offset_of(page);
  const PagePlace place = geometry_.place_of(id, offset);
  const Block& block = blocks_.at(id, place.block);
  const ErrorPattern errors = errors_of(block, cells(id), place, offset);
  return {.block = geometry_.block_at(id, place.block),
          .place = place,
          .erase_count = block.erase_count,
          .block_reads = block.reads,
          .disturb_reads =
              std::max(0.0, weighted_reads(block, cells(id), place) - cells(id).history(offset).prior.reads),
          .age = Days{last_age_},
          .rate_per_read = block.rates.per_read,
          .pattern = errors};
}

double Flash::disturb_reads(SuperblockId id, std::uint32_t block, std::uint32_t wordline) const {
  return weighted_reads(blocks_.at(id, block), cells(id), {block, wordline});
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
