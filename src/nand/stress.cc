#include "nand/stress.h"

#include <algorithm>
#include <cmath>

namespace flashfuse {
namespace {

// At one half a cell says nothing about what was written.
constexpr double kHighestRate = 0.5;

// Rounds down to that many digits after the first.
double to_binary_digits(double value, int digits) {
  return std::bit_cast<double>(std::bit_cast<std::uint64_t>(value) >> (52 - digits) << (52 - digits));
}

}  // namespace

Stress::Stress(const Geometry& geometry, const ErrorModel& model, const Blocks& blocks,
               const std::vector<Cells>& cells)
    : geometry_(geometry),
      model_(model),
      blocks_(blocks),
      cells_(cells),
      errors_(model.config().errors),
      worst_page_factor_(std::max(model.worst_page_factor(false), model.worst_page_factor(true))),
      plain_(errors_.wordline_spread == 0 && errors_.layer_spread == 0 &&
             errors_.page_types == std::vector{1.0} && errors_.weights.erased == 0 &&
             model.exponents().reads == 1) {
  set_temperature(errors_.celsius);
}

PriorStress Stress::so_far(const Block& block, const Cells& cells, const PagePlace& place) const {
  return {block.reads == 0 ? 0 : rounded_up(weighted_reads(block, cells, place)), days_rounded_up_};
}

void Stress::set_temperature(double celsius) {
  celsius_ = celsius;
  ageing_per_tick_ = Days{CalendarSpan{1}}.count() * arrhenius_factor(celsius, errors_.activation_energy);
}

double Stress::weighted_reads(const Block& block, const Cells& cells, const PagePlace& place) const {
  const DisturbWeights& weights = errors_.weights;
  const CompactCounters& reads = cells.wordline_reads();
  const std::uint32_t wordline = geometry_.wordline_index(place);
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

double Stress::disturb_reads(double weighted, const PriorStress& prior) const {
  return std::max(0.0, weighted - prior.reads) + errors_.weights.erased * prior.reads;
}

double Stress::retention_term(double age) const {
  constexpr int kAgeDigits = 16;  // so that an age stays the same from one request to the next
  age = to_binary_digits(std::max(0.0, age), kAgeDigits);
  if (age != last_age_) {
    last_age_ = age;
    last_retention_term_ = model_.exponents().retention_term(Days{age});
  }
  return last_retention_term_;
}

double Stress::page_factor(SuperblockId id, const Block& block, const PagePlace& place) const {
  return model_.page_type_factor(place.type, geometry_.slc_mode(id)) *
         model_.layer_factor(block.wordline_seed, place.wordline, geometry_.wordlines());
}

ErrorPattern Stress::errors_of(SuperblockId id, const Block& block, const PagePlace& place,
                               std::uint32_t offset) const {
  const Cells& held = cells(id);
  const double weighted = weighted_reads(block, held, place);
  const PageHistory history =
      offset < held.programmed() ? held.history(offset)
                                 : PageHistory{{rounded_up(weighted), days_rounded_up_}, ProgramStep::medium};
  const double aged = retention_term(days_at_30c_ - history.prior.days);
  const auto sum_with = [&](double disturb_term) {
    return errors_.step_factors[raw(history.step)] * block.rates.fresh + block.rates.per_read * disturb_term +
           block.rates.retention * aged;
  };
  const double rate =
      plain_ ? sum_with(std::max(0.0, weighted - history.prior.reads))
             : page_factor(id, block, place) * sum_with(model_.exponents().disturb_term(
                                                   model_.weakness(block.wordline_seed, place.wordline) *
                                                   disturb_reads(weighted, history.prior)));
  return {scramble(block.cycle_seed + (place.flash_page * geometry_.packing + place.slot)),
          history.ruined ? kHighestRate : std::min(rate, kHighestRate)};
}

PageTruth Stress::truth(PhysicalPage page) const {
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
          .disturb_coefficient = block.rates.per_read * page_factor(id, block, place),
          .pattern = errors};
}

// Of a wordline's pages, the last to be programmed took the most reads while it was erased.
double Stress::most_disturb(SuperblockId id, std::uint32_t block, std::uint32_t wordline) const {
  const Block& of_block = blocks_.at(id, block);
  double reads = weighted_reads(of_block, cells(id), {block, wordline});
  if (const double extra = errors_.weights.erased - 1; extra > 0) {
    const std::uint32_t last =
        geometry_.offset_at(id, block, (wordline + 1) * geometry_.page_types(id) - 1) + geometry_.packing - 1;
    reads += extra * (last < cells(id).programmed() ? cells(id).history(last).prior.reads : reads);
  }
  return reads * model_.weakness(of_block.wordline_seed, wordline);
}

PageTruth Stress::worst_case(SuperblockId id, const ErrorRates& rates, std::uint64_t block_reads,
                             double age) const {
  constexpr double kRoundingMargin = 1 + 1e-6;
  const double factor = kRoundingMargin * worst_page_factor_;
  PageTruth worst{.disturb_reads = kRoundingMargin * static_cast<double>(block_reads) *
                                   errors_.weights.worst() * std::max(1.0, errors_.weights.erased),
                  .weakness = model_.greatest_weakness(),
                  .disturb_coefficient = factor * rates.per_read};
  worst.pattern.rate =
      factor * (errors_.step_factors[raw(cells(id).history(0).step)] * rates.fresh +
                rates.per_read * model_.exponents().disturb_term(worst.disturb_reads * worst.weakness) +
                rates.retention * retention_term(age));
  return worst;
}

PageTruth Stress::worst_case(SuperblockId id, std::uint32_t block) const {
  return worst_case(id, blocks_.at(id, block).rates, blocks_.at(id, block).reads, oldest_age(id));
}

// The age is rounded up to a power of two, so that retention_term's cache serves every batch of a move.
double Stress::worst_rate_after(SuperblockId id, std::uint64_t more_reads) const {
  const double age = 2 * to_binary_digits(oldest_age(id), 0);
  return worst_case(id, blocks_.summary(id).highest, cells(id).reads() + more_reads, age).pattern.rate;
}

}  // namespace flashfuse
