#include "nand/datasheet.h"

#include <algorithm>
#include <cmath>

#include "base/address.h"
#include "nand/dual_mode.h"
#include "nand/error_model.h"

namespace flashfuse {

Datasheet::Datasheet(const FlashConfig& chip)
    : model_(std::make_shared<ErrorModel>(chip)),
      scales_{chip.datasheet_scales.front(), chip.datasheet_scales[chip.datasheet_scales.size() / 2],
              chip.datasheet_scales.back()},
      exponents_(model_->exponents()),
      weights_(chip.errors.weights),
      ecc_(chip.ecc) {}

ErrorRates Datasheet::rates(std::uint32_t cycles, bool slc_mode) const {
  const ErrorRates truth = model_->rates(cycles, slc_mode);
  return {truth.fresh * scales_.fresh, truth.per_read * scales_.per_read,
          truth.retention * scales_.retention};
}

std::uint32_t Datasheet::cycles_in_mode(CellMode mode, std::uint32_t erase_count) const {
  return flashfuse::cycles_in_mode(model_->config(), mode, erase_count);
}

const TimingConfig& Datasheet::timing() const { return model_->config().timing; }

double Datasheet::worst_page_type_factor() const { return model_->worst_page_factor(false); }

double Datasheet::greatest_weakness() const { return model_->greatest_weakness(); }

ProgramStep Datasheet::coarsest_safe_step(const ErrorRates& rates, Days retention) const {
  constexpr double kDeviationsOfMargin = 6;
  for (const ProgramStep step : {ProgramStep::coarse, ProgramStep::medium}) {
    const double aged = model_->config().errors.step_factors[raw(step)] * rates.fresh +
                        rates.retention * exponents_.retention_term(retention);
    const double bits = worst_page_type_factor() * aged * kCodewordBits;
    if (bits + kDeviationsOfMargin * std::sqrt(bits) <= ecc_.limit()) {
      return step;
    }
  }
  return ProgramStep::fine;
}

}  // namespace flashfuse
