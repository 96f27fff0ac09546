// Programs coarsely while requests wait and finely otherwise: the scheme that the AGCR paper compares itself
// with.
#include "ftl/policy.h"

namespace flashfuse {
namespace {

class QueueAware final : public ProgramPolicy {
 public:
  ProgramStep step_for_write(LogicalPage /*page*/, bool waiting) override {
    return waiting ? ProgramStep::coarse : ProgramStep::fine;
  }
  ProgramStep step_for_fill() const override { return ProgramStep::fine; }
  ProgramStep step_for_move(LogicalPage /*page*/, ProgramStep current) const override { return current; }
  bool respects_retention() const override { return true; }
};

}  // namespace

std::unique_ptr<ProgramPolicy> make_program_queue_aware(const FirmwareContext& /*context*/) {
  return std::make_unique<QueueAware>();
}

}  // namespace flashfuse
