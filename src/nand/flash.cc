#include "nand/flash.h"

#include <algorithm>
#include <cmath>

namespace flashfuse {
namespace {

enum class Draw : std::uint8_t { starting_wear, factory_bad, block_quality, false_reads };

Random draw(std::uint64_t seed, Draw what, std::uint64_t which) {
  return Random(derive_seed(derive_seed(seed, raw(what)), which));
}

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

Duration time_for_type(const std::vector<Duration>& times, std::uint32_t type) {
  return times.size() == 1 ? times.front() : times[type];
}

}  // namespace

Flash::Flash(const Geometry& geometry, const FlashConfig& config, std::uint64_t seed)
    : geometry_(geometry),
      datasheet_(config),
      ecc_(config, geometry.page_bytes),
      timeline_(geometry, config.timing.channel_rate),
      seed_(seed),
      noise_(draw(seed, Draw::false_reads, 0)),
      places_(list_places(SuperblockId{0})),
      slc_places_(list_places(geometry.first_slc_mode)),
      blocks_(geometry.blocks()),
      changed_cells_(geometry.superblocks),
      changed_blocks_(geometry.superblocks) {
  const TimingConfig& timing = config.timing;
  for (std::uint32_t type = 0; type <= geometry.bits_per_cell; ++type) {
    const bool slc_mode = type == geometry.bits_per_cell;
    read_times_.push_back(slc_mode ? timing.slc_read : time_for_type(timing.read, type));
    const Duration medium = slc_mode ? timing.slc_program : time_for_type(timing.program, type);
    std::ranges::transform(timing.step_factors, program_times_.emplace_back().begin(),
                           [&](double factor) { return std::chrono::round<Duration>(medium * factor); });
  }

  cells_.reserve(geometry.superblocks);
  for (std::uint32_t number = 0; number < geometry.superblocks; ++number) {
    const SuperblockId id{number};
    cells_.emplace_back(geometry.pages_in(id), geometry.wordlines() * geometry.width, cell_memory_);
    const std::uint32_t wear = starting_wear(id);
    for (std::uint32_t lane = 0; lane < geometry.width; ++lane) {
      const BlockId block = geometry.block_at(id, lane);
      const bool bad = draw(seed, Draw::factory_bad, raw(block)).chance(config.endurance.factory_bad);
      factory_bad_blocks_ += bad ? 1 : 0;
      blocks_[raw(block)] = {.erase_count = wear,
                             .replacements = bad ? 1U : 0U,
                             .die = static_cast<std::uint16_t>(geometry.die_of(block))};
    }
  }
  set_temperature(config.errors.celsius);
}

std::vector<Flash::Place> Flash::list_places(SuperblockId sample) const {
  const std::uint32_t types = geometry_.page_types(sample);
  std::vector<Place> places;
  for (std::uint32_t offset = 0; offset < geometry_.pages_in(sample); ++offset) {
    const std::uint32_t row = offset / geometry_.width;
    const std::uint32_t lane = offset % geometry_.width;
    const std::uint32_t time_index = geometry_.slc_mode(sample) ? geometry_.bits_per_cell : row % types;
    places.push_back({row / types * geometry_.width + lane, static_cast<std::uint16_t>(row),
                      static_cast<std::uint8_t>(lane), static_cast<std::uint8_t>(time_index)});
  }
  return places;
}

std::uint32_t Flash::starting_wear(SuperblockId id) const {
  const auto [low, high] = datasheet_.config().endurance.start;
  return low + static_cast<std::uint32_t>(draw(seed_, Draw::starting_wear, raw(id)).below(high - low + 1));
}

// Works out what stays fixed from a superblock's first program until its erase.
void Flash::begin_cycle(SuperblockId id) {
  const bool slc_mode = geometry_.slc_mode(id);
  for (std::uint32_t lane = 0; lane < geometry_.width; ++lane) {
    Block& block = block_at(id, lane);
    const std::uint64_t identity =
        std::uint64_t{block.replacements} << 32 | raw(geometry_.block_at(id, lane));
    Random quality = draw(seed_, Draw::block_quality, identity);
    const double factor = std::exp(datasheet_.config().errors.block_spread * quality.normal());
    const ErrorRates typical = datasheet_.rates(block.erase_count, slc_mode);
    block.rates = {typical.fresh * factor, typical.per_read * factor, typical.retention * factor};

    Random fate(derive_seed(quality.next(), block.erase_count));
    block.cycle_seed = fate.next();
    const bool fails = fate.chance(datasheet_.failure_chance(block.erase_count, slc_mode));
    block.erase_will_fail = fate.chance(0.5) && fails;
    const auto row = static_cast<std::uint16_t>(fate.below(geometry_.pages_in(id) / geometry_.width));
    block.failing_row = fails && !block.erase_will_fail ? row : kNoRow;
  }
}

PageProgram Flash::program(SuperblockId id, const Spare& spare, Instant start) {
  Cells& cells = cells_[raw(id)];
  const std::uint32_t offset = cells.programmed();
  if (offset == 0) {
    begin_cycle(id);
  }
  const Place& place = place_of(id, offset);
  const Block& block = block_at(id, place.lane);
  const bool failed = place.row == block.failing_row;
  cells.program(failed ? Spare{} : spare,
                {rounded_up(weighted_reads(block, cells, place)), rounded_up(days_at_30c_)});
  changed_cells_.mark(id);
  const Duration time = program_times_[place.time_index][raw(spare.step)];
  return {geometry_.page_at(id, offset), timeline_.program(block.die, start, time), failed};
}

PageRead Flash::read(PhysicalPage page, Instant start, std::uint32_t weight, Tally tally) {
  const SuperblockId id = geometry_.superblock_of(page);
  const std::uint32_t offset = geometry_.offset_of(page);
  const Place& place = place_of(id, offset);
  Block& block = block_at(id, place.lane);
  Cells& cells = cells_[raw(id)];

  PageRead read;
  ecc_.decode(errors_of(block, cells, place, offset), noise_, tally, read);
  read.done = timeline_.read(block.die, start, read_times_[place.time_index] + read.added_time);
  read.lane = place.lane;

  const std::uint64_t reads = std::uint64_t{weight} * (1 + read.report.retries);
  block.reads += reads;
  cells.add_reads(place.wordline, reads);
  changed_cells_.mark(id);
  return read;
}

void Flash::disturb(PhysicalPage page, std::uint64_t reads) {
  const SuperblockId id = geometry_.superblock_of(page);
  const Place& place = place_of(id, geometry_.offset_of(page));
  block_at(id, place.lane).reads += reads;
  cells_[raw(id)].add_reads(place.wordline, reads);
  changed_cells_.mark(id);
}

SuperblockErase Flash::erase(SuperblockId id, Instant start) {
  Cells& cells = cells_[raw(id)];
  SuperblockErase result{.done = start};
  for (std::uint32_t lane = 0; lane < geometry_.width; ++lane) {
    Block& block = block_at(id, lane);
    result.done = std::max(result.done, timeline_.erase(block.die, start, datasheet_.config().timing.erase));
    result.failures += block.erase_will_fail ? 1 : 0;
    const bool program_failed =
        block.failing_row != kNoRow && block.failing_row * geometry_.width + lane < cells.programmed();
    const bool bad = block.erase_will_fail || program_failed;
    block = {.erase_count = bad ? starting_wear(id) : block.erase_count + 1,
             .replacements = block.replacements + (bad ? 1 : 0),
             .die = block.die};
  }
  cells.erase();
  changed_cells_.mark(id);
  changed_blocks_.mark(id);
  return result;
}

void Flash::set_temperature(double celsius) {
  celsius_ = celsius;
  ageing_per_tick_ =
      Days{CalendarSpan{1}}.count() * arrhenius_factor(celsius, datasheet_.config().errors.activation_energy);
}

// The block's reads since its erase, each weighted by how near it was to this wordline.
inline double Flash::weighted_reads(const Block& block, const Cells& cells, const Place& place) const {
  const ErrorConfig& errors = datasheet_.config().errors;
  const CompactCounters& reads = cells.wordline_reads();
  const std::uint64_t own = reads[place.wordline];
  double weighted = static_cast<double>(static_cast<std::int64_t>(block.reads - own)) +
                    errors.own_wordline * static_cast<double>(static_cast<std::int64_t>(own));
  if (errors.adjacent_wordline != 1) {
    const std::uint32_t above = place.wordline + geometry_.width;
    const std::uint64_t adjacent =
        (place.wordline >= geometry_.width ? reads[place.wordline - geometry_.width] : 0) +
        (above < reads.size() ? reads[above] : 0);
    weighted += (errors.adjacent_wordline - 1) * static_cast<double>(adjacent);
  }
  return weighted;
}

inline ErrorPattern Flash::errors_of(const Block& block, const Cells& cells, const Place& place,
                                     std::uint32_t offset) const {
  const PriorStress prior = cells.prior(offset);
  const double age = to_five_digits(std::max(0.0, days_at_30c_ - prior.days));
  if (age != last_age_) {
    last_age_ = age;
    last_retention_term_ = retention_term(Days{age});
  }
  const double rate =
      datasheet_.config().errors.step_factors[raw(cells.step(offset))] * block.rates.fresh +
      block.rates.per_read * std::max(0.0, weighted_reads(block, cells, place) - prior.reads) +
      block.rates.retention * last_retention_term_;
  // At one half a cell says nothing about what was written.
  return {scramble(block.cycle_seed + place.row), std::min(rate, 0.5)};
}

PageTruth Flash::truth(PhysicalPage page) const {
  const SuperblockId id = geometry_.superblock_of(page);
  const std::uint32_t offset = geometry_.offset_of(page);
  const Place& place = place_of(id, offset);
  const BlockId block_id = geometry_.block_at(id, place.lane);
  const Block& block = blocks_[raw(block_id)];
  const Cells& cells = cells_[raw(id)];
  const ErrorPattern errors = errors_of(block, cells, place, offset);
  return {.block = block_id,
          .wordline = place.wordline / geometry_.width,
          .page = place.row,
          .erase_count = block.erase_count,
          .block_reads = block.reads,
          .disturb_reads = std::max(0.0, weighted_reads(block, cells, place) - cells.prior(offset).reads),
          .age = Days{last_age_},
          .rate_per_read = block.rates.per_read,
          .pattern = errors};
}

void Flash::prefetch(PhysicalPage page) const {
  const SuperblockId id = geometry_.superblock_of(page);
  const std::uint32_t offset = geometry_.offset_of(page);
  const Place& place = place_of(id, offset);
  cells_[raw(id)].prefetch(offset, place.wordline);
}

}  // namespace flashfuse
