#include "nand/datasheet.h"

#include <algorithm>

#include "base/address.h"

namespace flashfuse {
namespace {

// The published points lie at 4K, 8K, ... 20K cycles.
constexpr double kCyclesBetweenPoints = 4000;
constexpr std::array kPhi0Points = {0.251e-3, 0.590e-3, 1.070e-3, 1.693e-3, 2.457e-3};
constexpr std::array kPhi1Points = {0.003e-3, 0.017e-3, 0.085e-3, 0.320e-3, 0.915e-3};

struct Segment {
  std::size_t first;  // point
  double along;       // in steps from that point; outside 0..1 when extending
};

Segment segment_at(double cycles, std::size_t points_needed) {
  const double position = cycles / kCyclesBetweenPoints - 1;
  const double first =
      std::clamp(std::floor(position), 0.0, static_cast<double>(kPhi0Points.size() - points_needed));
  return {static_cast<std::size_t>(first), position - first};
}

}  // namespace

// The points are rounded, so no one parabola hits all five: each stretch takes the one through its own three.
double phi0(double cycles) {
  const auto [i, t] = segment_at(cycles, 3);
  const double slope = kPhi0Points[i + 1] - kPhi0Points[i];
  const double bend = kPhi0Points[i + 2] - kPhi0Points[i + 1] - slope;
  return kPhi0Points[i] + t * slope + t * (t - 1) / 2 * bend;
}

double phi1(double cycles) {
  const auto [i, t] = segment_at(cycles, 2);
  return std::min(1.0, kPhi1Points[i] * std::pow(kPhi1Points[i + 1] / kPhi1Points[i], t));
}

double arrhenius_factor(double celsius, double activation_energy) {
  constexpr double kBoltzmann = 8.617333262e-5;  // eV/K
  constexpr double kZeroCelsius = 273.15;
  return std::exp(activation_energy / kBoltzmann * (1 / (kZeroCelsius + 30) - 1 / (kZeroCelsius + celsius)));
}

ErrorRates Datasheet::rates(std::uint32_t cycles, bool slc_mode) const {
  const ErrorConfig& errors = config_.errors;
  const double mode = slc_mode ? errors.slc_mode : 1;
  const double wear = cycles * errors.wear_scale * mode;
  const double scale = errors.scale * mode;
  return {.fresh = scale * errors.base_scale * phi0(wear),
          .per_read = scale * phi1(wear) / static_cast<double>(errors.unit),
          .retention = scale * errors.retention_scale * 6.28e-5 * std::pow(std::max(wear, 1.0), 0.14)};
}

double Datasheet::worst_disturb_weight() const {
  return std::max({1.0, config_.errors.own_wordline, config_.errors.adjacent_wordline});
}

// Assumed: almost no failures until the rating is near, then a slower rise, so that a drive can still be
// studied at several times its rated wear.
double Datasheet::failure_chance(std::uint32_t cycles, bool slc_mode) const {
  const double life = cycles * (slc_mode ? config_.errors.slc_mode : 1) / config_.endurance.rated_cycles;
  return std::min(1.0, config_.endurance.failure_rate * std::pow(life, life < 1 ? 16 : 2));
}

ProgramStep Datasheet::coarsest_safe_step(const ErrorRates& rates, Days retention) const {
  constexpr double kDeviationsOfMargin = 6;
  for (const ProgramStep step : {ProgramStep::coarse, ProgramStep::medium}) {
    const double rate =
        config_.errors.step_factors[raw(step)] * rates.fresh + rates.retention * retention_term(retention);
    const double bits = rate * kCodewordBits;
    if (bits + kDeviationsOfMargin * std::sqrt(bits) <= config_.ecc.limit()) {
      return step;
    }
  }
  return ProgramStep::fine;
}

}  // namespace flashfuse
