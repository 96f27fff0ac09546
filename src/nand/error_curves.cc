#include "nand/error_curves.h"

#include <algorithm>
#include <array>
#include <cmath>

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

// Huang's table has no retention term, so that of the 72-layer chip is added.
class HuangCurves final : public ErrorCurves {
 public:
  explicit HuangCurves(double unit) : unit_(unit) {}

  ErrorRates rates(double cycles, const ErrorRates& scales) const override {
    return {.fresh = scales.fresh * phi0(cycles),
            .per_read = scales.per_read * phi1(cycles) / unit_,
            .retention = scales.retention * 6.28e-5 * std::pow(std::max(cycles, 1.0), 0.14)};
  }
  StressExponents exponents() const override { return {.reads = 1, .days = 0.54}; }

 private:
  double unit_;
};

class PowerLawCurves final : public ErrorCurves {
 public:
  PowerLawCurves(const PowerLaw& law, double unit) : law_(law), unit_(unit) {}

  // A new block counts as cycled once, or it would be immune to reads and age.
  ErrorRates rates(double cycles, const ErrorRates& scales) const override {
    const double wear = std::max(cycles, 1.0);
    return {.fresh = scales.fresh * (law_.epsilon + law_.alpha * std::pow(wear, law_.k)),
            .per_read = scales.per_read * law_.gamma * std::pow(wear, law_.p) / std::pow(unit_, law_.q),
            .retention = scales.retention * law_.beta * std::pow(wear, law_.m)};
  }
  StressExponents exponents() const override { return {.reads = law_.q, .days = law_.n}; }

 private:
  PowerLaw law_;
  double unit_;
};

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

std::unique_ptr<const ErrorCurves> make_error_curves(const ErrorConfig& config) {
  const auto unit = static_cast<double>(config.unit);
  if (config.model == ErrorModelName::power_law) {
    return std::make_unique<PowerLawCurves>(config.power_law, unit);
  }
  return std::make_unique<HuangCurves>(unit);
}

}  // namespace flashfuse
