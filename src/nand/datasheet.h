// What the chip's maker has told the firmware. It describes a typical block, and its error rates are wrong by
// datasheet.scale, which it does not disclose.
#pragma once

#include <cstdint>
#include <memory>

#include "nand/config.h"
#include "nand/geometry.h"

namespace flashfuse {

class ErrorModel;

class Datasheet {
 public:
  explicit Datasheet(const FlashConfig& chip);

  ErrorRates rates(std::uint32_t cycles, bool slc_mode) const;
  std::uint32_t cycles_in_mode(CellMode mode, std::uint32_t erase_count) const;  // see dual_mode.h
  const StressExponents& exponents() const { return exponents_; }
  const DisturbWeights& weights() const { return weights_; }
  const EccConfig& ecc() const { return ecc_; }
  const TimingConfig& timing() const;

  // The RBER of a typical page in a block with these rates.
  double rate(const ErrorRates& rates, double reads, Days age = {}) const {
    return rates.fresh + rates.per_read * exponents_.disturb_term(reads) +
           (age > Days{} ? rates.retention * exponents_.retention_term(age) : 0);
  }

  // A multiplier of that RBER.
  double worst_page_type_factor() const;

  // What a read counts for on the weakest wordline. Which one that is differs from block to block.
  double greatest_weakness() const;

  // The coarsest step whose pages ECC can still read after `retention`.
  ProgramStep coarsest_safe_step(const ErrorRates& rates, Days retention) const;

 private:
  std::shared_ptr<const ErrorModel> model_;
  ErrorRates scales_;
  StressExponents exponents_;
  DisturbWeights weights_;
  EccConfig ecc_;
};

}  // namespace flashfuse
