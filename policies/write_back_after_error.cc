// Writes a page back when ECC saw any error in it.
#include "ftl/policy.h"

namespace flashfuse {
namespace {

class AfterError final : public WriteBackPolicy {
 public:
  bool wants_write_back(const EccReport& report, PageReader& /*page*/) override {
    return report.error_bits > 0;
  }
};

}  // namespace

std::unique_ptr<WriteBackPolicy> make_write_back_after_error(const FirmwareContext& /*context*/) {
  return std::make_unique<AfterError>();
}

}  // namespace flashfuse
