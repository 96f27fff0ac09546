#include "drive/damage_survey.h"

#include <algorithm>
#include <cmath>

namespace flashfuse {
namespace {

// One of a block's few hundred codewords is likely to be three deviations above their mean.
double rate_likely_to_fail(const EccConfig& ecc) {
  const double root = (std::sqrt(9.0 + 4 * ecc.limit()) - 3) / 2;
  return root * root / kCodewordBits;
}

}  // namespace

DamageSurvey::DamageSurvey(const Flash& flash)
    : flash_(flash),
      geometry_(flash.geometry()),
      ecc_(flash.datasheet().config().ecc),
      safe_rate_(rate_surely_within(ecc_.limit())),
      failing_rate_(rate_likely_to_fail(ecc_)) {}

std::uint32_t DamageSurvey::error_bits(const PageTruth& truth) const {
  return tally_errors(truth.pattern, geometry_.page_bytes / kCodewordBytes).worst;
}

bool DamageSurvey::is_uncorrectable(const PageTruth& truth) const {
  return ecc_.enabled && truth.pattern.rate > safe_rate_ && error_bits(truth) > ecc_.limit();
}

SuperblockDamage DamageSurvey::of(const Superblock& superblock) const {
  SuperblockDamage damage;
  for (std::uint32_t block = 0; block < geometry_.width && superblock.valid > 0; ++block) {
    look_at_worst_page(superblock, block, damage);
  }
  if (damage.error_rate > safe_rate_ || flash_.cells(superblock.id).is_uneven()) {
    look_at_every_page(superblock, damage);
  }
  return damage;
}

std::optional<PhysicalPage> DamageSurvey::first_valid(const Superblock& superblock, std::uint32_t block,
                                                      std::uint32_t wordline) const {
  const std::uint32_t types = geometry_.page_types(superblock.id);
  for (std::uint32_t type = 0; type < types; ++type) {
    const std::uint32_t first = geometry_.offset_at(superblock.id, block, wordline * types + type);
    for (std::uint32_t offset = first; offset < first + geometry_.packing; ++offset) {
      if (superblock.is_valid(offset)) {
        return geometry_.page_at(superblock.id, offset);
      }
    }
  }
  return std::nullopt;
}

// A later wordline is younger, so it can be the worst only if it has taken more disturb than every earlier
// one.
void DamageSurvey::look_at_worst_page(const Superblock& superblock, std::uint32_t block,
                                      SuperblockDamage& damage) const {
  const bool was_read = flash_.blocks().at(superblock.id, block).reads > 0;
  double most_reads = -1;
  for (std::uint32_t wordline = 0; wordline < geometry_.wordlines() && (was_read || most_reads < 0);
       ++wordline) {
    if (flash_.disturb_reads(superblock.id, block, wordline) <= most_reads) {
      continue;
    }
    if (const std::optional<PhysicalPage> page = first_valid(superblock, block, wordline)) {
      const PageTruth truth = flash_.truth(*page);
      most_reads = std::max(most_reads, truth.disturb_reads);
      include(truth, damage);
    }
  }
}

void DamageSurvey::look_at_every_page(const Superblock& superblock, SuperblockDamage& damage) const {
  for (std::uint32_t offset = 0; offset < superblock.programmed; ++offset) {
    if (!superblock.is_valid(offset)) {
      continue;
    }
    const PhysicalPage page = geometry_.page_at(superblock.id, offset);
    const PageTruth truth = flash_.truth(page);
    const Oob oob = flash_.oob(page);
    include(truth, damage);
    if (is_uncorrectable(truth)) {
      damage.reads_left = 0;
      damage.lost.push_back({oob.owner, kAllSectors});
    } else if (oob.content.lost != 0) {
      damage.lost.push_back({oob.owner, oob.content.lost});
    }
  }
}

void DamageSurvey::include(const PageTruth& truth, SuperblockDamage& damage) const {
  constexpr double kEndless = 1e18;
  const double margin = failing_rate_ - truth.pattern.rate;
  const double reads =
      margin <= 0 ? 0 : margin / truth.rate_per_read / flash_.datasheet().worst_disturb_weight();
  damage.error_rate = std::max(damage.error_rate, truth.pattern.rate);
  damage.reads_left = std::min(damage.reads_left.value_or(~std::uint64_t{0}),
                               static_cast<std::uint64_t>(std::min(reads, kEndless)));
}

}  // namespace flashfuse
