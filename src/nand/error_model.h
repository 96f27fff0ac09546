// The true error model of a chip, which flips the bits. Firmware has only a Datasheet. docs/model.md has the
// sources.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "base/random.h"
#include "nand/error_curves.h"

namespace flashfuse {

// How many days at 30 C one day at this temperature is worth.
double arrhenius_factor(double celsius, double activation_energy);

class ErrorModel {
 public:
  explicit ErrorModel(FlashConfig config);

  const FlashConfig& config() const { return config_; }

  // Of a typical block.
  ErrorRates rates(std::uint32_t cycles, bool slc_mode) const;
  const StressExponents& exponents() const { return exponents_; }

  double page_type_factor(std::uint32_t type, bool slc_mode) const {
    const std::vector<double>& factors = config_.errors.page_types;
    return slc_mode ? 1 : factors[factors.size() == 1 ? 0 : type];
  }

  // What a read counts for on this wordline of the block with that seed. The median is 1.
  double weakness(std::uint32_t block_seed, std::uint32_t wordline) const {
    return weaknesses_.empty()
               ? 1
               : weaknesses_[scramble(std::uint64_t{block_seed} << 32 | wordline) % kWeaknesses];
  }
  double greatest_weakness() const { return greatest_weakness_; }

  // The multiplier of RBER for a wordline's layer, which falls from the block's first wordline to its last. A
  // short block has a selection of the layers, which its seed shifts.
  double layer_factor(std::uint32_t block_seed, std::uint32_t wordline, std::uint32_t wordlines) const {
    return layers_.empty() ? 1 : layers_[(wordline * kLayers + block_seed % kLayers) / wordlines];
  }

  // The highest product of that and a page type's factor.
  double worst_page_factor(bool slc_mode) const;

  // The chance that a block fails a program or its erase in this cycle.
  double failure_chance(std::uint32_t cycles, bool slc_mode) const;

 private:
  static constexpr std::size_t kWeaknesses = 4096;
  static constexpr std::uint32_t kLayers = 64;

  FlashConfig config_;
  std::unique_ptr<const ErrorCurves> curves_;
  StressExponents exponents_;
  double greatest_weakness_;
  std::vector<double> layers_;      // empty if they are alike
  std::vector<double> weaknesses_;  // drawn once, since drawing is too slow for every read
};

}  // namespace flashfuse
