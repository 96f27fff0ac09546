// On an error reads the page again, and writes it back only if there is still one. A false read rarely
// repeats.
#include "ftl/policy.h"

namespace flashfuse {
namespace {

class AfterPersistent final : public WriteBackPolicy {
 public:
  bool wants_write_back(const EccReport& report, PageReader& page) override {
    return report.error_bits > 0 && page.read_again().error_bits > 0;
  }
};

}  // namespace

std::unique_ptr<WriteBackPolicy> make_write_back_after_persistent(const FirmwareContext& /*context*/) {
  return std::make_unique<AfterPersistent>();
}

}  // namespace flashfuse
