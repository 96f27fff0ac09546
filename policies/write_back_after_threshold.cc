// Writes a page back when a codeword has write_back.threshold errors or more.
#include "ftl/policy.h"

namespace flashfuse {
namespace {

class AfterThreshold final : public WriteBackPolicy {
 public:
  explicit AfterThreshold(std::uint32_t threshold) : threshold_(threshold) {}

  bool wants_write_back(const EccReport& report, PageReader& /*page*/) override {
    return report.error_bits >= threshold_;
  }

 private:
  std::uint32_t threshold_;
};

}  // namespace

std::unique_ptr<WriteBackPolicy> make_write_back_after_threshold(const FirmwareContext& context) {
  return std::make_unique<AfterThreshold>(context.config.write_back_threshold);
}

}  // namespace flashfuse
