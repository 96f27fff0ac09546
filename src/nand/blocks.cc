#include "nand/blocks.h"

#include <algorithm>
#include <cmath>

#include "nand/dual_mode.h"

namespace flashfuse {

Blocks::Blocks(const Geometry& geometry, const ErrorModel& model, std::uint64_t seed, HugePagePool& memory)
    : geometry_(geometry),
      model_(model),
      seed_(seed),
      memory_(memory),
      groups_(geometry.superblocks),
      changed_(geometry.superblocks) {
  for (std::uint32_t block = 0; block < geometry.blocks(); ++block) {
    factory_bad_ += is_factory_bad(BlockId{block}) ? 1 : 0;
  }
}

bool Blocks::is_factory_bad(BlockId block) const {
  return draw(seed_, Draw::factory_bad, raw(block)).chance(model_.config().endurance.factory_bad);
}

void Blocks::make_if_new(SuperblockId id) {
  if (groups_[raw(id)].blocks) {
    return;
  }
  groups_[raw(id)].blocks = memory_.make_array<Block>(geometry_.width);
  const std::uint32_t wear = starting_wear(id);
  for (std::uint32_t index = 0; index < geometry_.width; ++index) {
    const BlockId block = geometry_.block_at(id, index);
    at(id, index) = {.erase_count = wear,
                     .replacements = is_factory_bad(block) ? 1U : 0U,
                     .plane = geometry_.plane_of(block)};
  }
}

std::uint32_t Blocks::starting_wear(SuperblockId id) const {
  const auto [low, high] = model_.config().endurance.start;
  return low + static_cast<std::uint32_t>(draw(seed_, Draw::starting_wear, raw(id)).below(high - low + 1));
}

// With bursts, a die has a few bad cycles in which many of its blocks fail, and none fails in the others.
// Wear levelling brings its blocks to that erase count at about the same time. The mean rate stays the same.
double Blocks::failure_chance(SuperblockId id, std::uint32_t index) const {
  const std::uint32_t cycles = at(id, index).erase_count;
  const double mean = model_.failure_chance(cycles, geometry_.mode(id) == CellMode::slc);
  const double in_burst = std::min(
      1.0, static_cast<double>(model_.config().endurance.burst) * geometry_.dies / geometry_.blocks());
  if (in_burst <= mean) {
    return mean;
  }
  const std::uint64_t die = geometry_.die_of(geometry_.block_at(id, index));
  return draw(seed_, Draw::bursts, die << 32 | cycles).chance(mean / in_burst) ? in_burst : 0;
}

Random Blocks::quality_of(SuperblockId id, std::uint32_t index) const {
  return draw(seed_, Draw::block_quality,
              std::uint64_t{at(id, index).replacements} << 32 | raw(geometry_.block_at(id, index)));
}

void Blocks::begin_cycle(SuperblockId id) {
  make_if_new(id);
  const bool slc_mode = geometry_.slc_mode(id);
  CycleSummary& summary = groups_[raw(id)].summary = {};
  for (std::uint32_t index = 0; index < geometry_.width; ++index) {
    Block& block = at(id, index);
    Random quality = quality_of(id, index);
    const double factor = std::exp(model_.config().errors.block_spread * quality.normal());
    const ErrorRates typical =
        model_.rates(cycles_in_mode(model_.config(), geometry_.mode(id), block.erase_count), slc_mode);
    block.rates = {typical.fresh * factor, typical.per_read * factor, typical.retention * factor};

    Random fate(derive_seed(quality.next(), block.erase_count));
    block.wordline_seed = static_cast<std::uint32_t>(quality.next());
    block.cycle_seed = fate.next();
    const bool fails = fate.chance(failure_chance(id, index));
    block.erase_will_fail = fate.chance(0.5) && fails;
    const auto page = static_cast<std::uint16_t>(
        fate.below(std::uint64_t{geometry_.wordlines()} * geometry_.page_types(id)));
    block.failing_page = fails && !block.erase_will_fail ? page : Block::kNoPage;

    summary.highest = {std::max(summary.highest.fresh, block.rates.fresh),
                       std::max(summary.highest.per_read, block.rates.per_read),
                       std::max(summary.highest.retention, block.rates.retention)};
    summary.failing_programs += block.failing_page != Block::kNoPage ? 1 : 0;
  }
}

CycleEnd Blocks::end_cycle(SuperblockId id, std::uint32_t programmed) {
  make_if_new(id);
  double& wear = groups_[raw(id)].partial_cycle;
  wear += wear_of_cycle(model_.config(), geometry_.mode(id));
  CycleEnd end{.cycles = static_cast<std::uint32_t>(wear)};
  wear -= end.cycles;
  for (std::uint32_t index = 0; index < geometry_.width; ++index) {
    Block& block = at(id, index);
    end.failures += block.erase_will_fail ? 1 : 0;
    const bool program_failed = block.failing_page != Block::kNoPage &&
                                geometry_.offset_at(id, index, block.failing_page) < programmed;
    const bool bad = block.erase_will_fail || program_failed;
    block = {.erase_count = bad ? starting_wear(id) : block.erase_count + end.cycles,
             .replacements = block.replacements + (bad ? 1 : 0),
             .plane = block.plane};
  }
  changed_.mark(id);
  return end;
}

std::uint32_t Blocks::skip_cycles(SuperblockId id, std::uint32_t cycles) {
  constexpr double kNegligibleChance = 1e-8;
  make_if_new(id);
  std::uint32_t failures = 0;
  for (std::uint32_t index = 0; index < geometry_.width; ++index) {
    Block& block = at(id, index);
    std::uint32_t left = cycles;
    while (left > 0 && model_.failure_chance(block.erase_count + left, geometry_.mode(id) == CellMode::slc) >
                           kNegligibleChance) {
      // The draws of begin_cycle, in its order.
      Random quality = quality_of(id, index);
      quality.normal();
      const std::uint64_t fate_seed = quality.next();
      bool bad = false;
      for (; left > 0 && !bad; --left) {
        Random fate(derive_seed(fate_seed, block.erase_count));
        fate.next();
        bad = fate.chance(failure_chance(id, index));
        block.erase_count = bad ? starting_wear(id) : block.erase_count + 1;
      }
      block.replacements += bad ? 1 : 0;
      failures += bad ? 1 : 0;
    }
    block.erase_count += left;
  }
  changed_.mark(id);
  return failures;
}

void Blocks::save(Records& records) {
  while (!changed_.empty()) {
    const SuperblockId id = changed_.take();
    RecordWriter out;
    for (std::uint32_t index = 0; index < geometry_.width; ++index) {
      out.put(at(id, index).erase_count, at(id, index).replacements);
    }
    if (const double partial = groups_[raw(id)].partial_cycle; partial > 0) {
      out.put(partial);
    }
    records.put({RecordKind::flash_blocks, raw(id)}, out.bytes());
  }
}

void Blocks::load(SuperblockId id, RecordReader& in) {
  make_if_new(id);
  for (std::uint32_t index = 0; index < geometry_.width; ++index) {
    in.take_into(at(id, index).erase_count, at(id, index).replacements);
  }
  groups_[raw(id)].partial_cycle = in.done() ? 0 : in.take<double>();
}

}  // namespace flashfuse
