// Programs every page at one step: fine, medium or coarse.
#include "ftl/policy.h"

namespace flashfuse {
namespace {

class FixedStep final : public ProgramPolicy {
 public:
  explicit FixedStep(ProgramStep step) : step_(step) {}

  ProgramStep step_for_write(LogicalPage /*page*/, bool /*waiting*/) override { return step_; }
  ProgramStep step_for_fill() const override { return step_; }
  ProgramStep step_for_move(LogicalPage /*page*/, ProgramStep /*current*/) const override { return step_; }

 private:
  ProgramStep step_;
};

}  // namespace

std::unique_ptr<ProgramPolicy> make_program_fine(const FirmwareContext& /*context*/) {
  return std::make_unique<FixedStep>(ProgramStep::fine);
}

std::unique_ptr<ProgramPolicy> make_program_medium(const FirmwareContext& /*context*/) {
  return std::make_unique<FixedStep>(ProgramStep::medium);
}

std::unique_ptr<ProgramPolicy> make_program_coarse(const FirmwareContext& /*context*/) {
  return std::make_unique<FixedStep>(ProgramStep::coarse);
}

}  // namespace flashfuse
