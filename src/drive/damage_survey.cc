#include "drive/damage_survey.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace flashfuse {
namespace {

constexpr std::size_t kMostPageTypes = 4;

// One of a block's few hundred codewords is likely to be three deviations above their mean.
double rate_likely_to_fail(const EccConfig& ecc) {
  const double root = (std::sqrt(9.0 + 4 * ecc.limit()) - 3) / 2;
  return root * root / kCodewordBits;
}

}  // namespace

DamageSurvey::DamageSurvey(const Flash& flash)
    : flash_(flash),
      geometry_(flash.geometry()),
      ecc_(flash.config().ecc),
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

std::uint64_t DamageSurvey::least_reads_left(const Superblock& superblock) const {
  if (flash_.cells(superblock.id).is_uneven()) {
    return 0;
  }
  SuperblockDamage damage;
  for (std::uint32_t block = 0; block < geometry_.width; ++block) {
    include(flash_.stress().worst_case(superblock.id, block), damage);
  }
  return damage.error_rate > safe_rate_ ? 0 : damage.reads_left.value_or(0);
}

std::uint64_t DamageSurvey::reads_when_new(const Superblock& superblock) const {
  const ErrorRates& rates = flash_.blocks().summary(superblock.id).highest;
  const double factor = flash_.model().worst_page_factor(geometry_.slc_mode(superblock.id));
  SuperblockDamage damage;
  include({.disturb_coefficient = factor * rates.per_read, .pattern = {.rate = factor * rates.fresh}},
          damage);
  return damage.reads_left.value_or(0);
}

// A later page is younger and in no weaker a layer, so it can be the worst only if it has taken more disturb
// than every earlier one of its type.
void DamageSurvey::look_at_worst_page(const Superblock& superblock, std::uint32_t block,
                                      SuperblockDamage& damage) const {
  const SuperblockId id = superblock.id;
  const std::uint32_t types = geometry_.page_types(id);
  const bool was_read = flash_.blocks().at(id, block).reads > 0;
  const bool types_differ = flash_.config().errors.page_types.size() > 1;
  std::array<double, kMostPageTypes> most{};  // by type, or in the first for all
  std::fill_n(most.begin(), types_differ ? types : 1, -1);
  double least = -1;
  const std::uint32_t used = geometry_.flash_pages_used(id, block, superblock.programmed);
  for (std::uint32_t wordline = 0; wordline * types < used && (was_read || least < 0); ++wordline) {
    const double bound = flash_.stress().most_disturb(id, block, wordline);
    for (std::uint32_t type = 0; type < types && bound > least; ++type) {
      double& seen = most[types_differ ? type : 0];
      const std::uint32_t first = geometry_.offset_at(id, block, wordline * types + type);
      for (std::uint32_t offset = first; offset < first + geometry_.packing && bound > seen; ++offset) {
        if (superblock.is_valid(offset)) {
          const PageTruth truth = flash_.stress().truth(geometry_.page_at(id, offset));
          seen = std::max(seen, truth.disturb_reads * truth.weakness);
          include(truth, damage);
        }
      }
      least = *std::min_element(most.begin(), most.begin() + (types_differ ? types : 1));
    }
  }
}

void DamageSurvey::look_at_every_page(const Superblock& superblock, SuperblockDamage& damage) const {
  for (std::uint32_t offset = 0; offset < superblock.programmed; ++offset) {
    if (!superblock.is_valid(offset)) {
      continue;
    }
    const PhysicalPage page = geometry_.page_at(superblock.id, offset);
    const PageTruth truth = flash_.stress().truth(page);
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

// At the worst: every read is beside the page, and its wordline is as weak as any.
double DamageSurvey::reads_to_add(double rate, const PageTruth& truth) const {
  const StressExponents& exponents = flash_.model().exponents();
  const double so_far = truth.disturb_reads * truth.weakness;
  const double in_all =
      exponents.reads_for(exponents.disturb_term(so_far) + rate / truth.disturb_coefficient);
  return std::max(in_all - so_far, 0.0) / flash_.model().greatest_weakness() /
         flash_.config().errors.weights.worst();
}

void DamageSurvey::include(const PageTruth& truth, SuperblockDamage& damage) const {
  constexpr double kEndless = 1e18;
  const double margin = failing_rate_ - truth.pattern.rate;
  const double reads = margin <= 0 ? 0 : reads_to_add(margin, truth);
  damage.error_rate = std::max(damage.error_rate, truth.pattern.rate);
  damage.reads_left = std::min(damage.reads_left.value_or(~std::uint64_t{0}),
                               static_cast<std::uint64_t>(std::min(reads, kEndless)));
}

}  // namespace flashfuse
