#include "nand/error_model.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace flashfuse {
namespace {

constexpr double kFurthestWordline = 3;  // deviations from the median

// The normal deviate that this share of values exceed, by bisection.
double deviate_exceeded_by(double share) {
  constexpr int kHalvings = 40;
  double deviate = 0;
  for (int i = 0; i < kHalvings; ++i) {
    deviate += std::ldexp(std::erfc(deviate / std::numbers::sqrt2) / 2 > share ? 2 : -2, -i);
  }
  return deviate;
}

}  // namespace

double arrhenius_factor(double celsius, double activation_energy) {
  constexpr double kBoltzmann = 8.617333262e-5;  // eV/K
  constexpr double kZeroCelsius = 273.15;
  return std::exp(activation_energy / kBoltzmann * (1 / (kZeroCelsius + 30) - 1 / (kZeroCelsius + celsius)));
}

ErrorModel::ErrorModel(FlashConfig config)
    : config_(std::move(config)),
      curves_(make_error_curves(config_.errors)),
      exponents_(curves_->exponents()),
      greatest_weakness_(std::exp(config_.errors.wordline_spread * kFurthestWordline)) {
  for (std::uint32_t layer = 0; layer < kLayers && config_.errors.layer_spread > 0; ++layer) {
    layers_.push_back(std::exp(config_.errors.layer_spread * deviate_exceeded_by((layer + 0.5) / kLayers)));
  }
  const double spread = config_.errors.wordline_spread;
  Random random(1);
  for (std::size_t i = 0; i < kWeaknesses && spread > 0; ++i) {
    weaknesses_.push_back(
        std::exp(spread * std::clamp(random.normal(), -kFurthestWordline, kFurthestWordline)));
  }
}

double ErrorModel::worst_page_factor(bool slc_mode) const {
  return (slc_mode ? 1 : std::ranges::max(config_.errors.page_types)) *
         (layers_.empty() ? 1 : layers_.front());
}

ErrorRates ErrorModel::rates(std::uint32_t cycles, bool slc_mode) const {
  const ErrorConfig& errors = config_.errors;
  const double mode = slc_mode ? errors.slc_mode : 1;
  const double scale = errors.scale * mode;
  return curves_->rates(cycles * errors.wear_scale * mode,
                        {scale * errors.base_scale, scale, scale * errors.retention_scale});
}

// Assumed: almost no failures until the rating is near, then a slower rise, so that a drive can still be
// studied at several times its rated wear.
double ErrorModel::failure_chance(std::uint32_t cycles, bool slc_mode) const {
  const double life = cycles * (slc_mode ? config_.errors.slc_mode : 1) / config_.endurance.rated_cycles;
  return std::min(1.0, config_.endurance.failure_rate * std::pow(life, life < 1 ? 16 : 2));
}

}  // namespace flashfuse
