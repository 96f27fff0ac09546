// A read never writes the page back.
#include "ftl/policy.h"

namespace flashfuse {
namespace {

class NoWriteBack final : public WriteBackPolicy {
 public:
  bool wants_write_back(const EccReport& /*report*/, PageReader& /*page*/) override { return false; }
};

}  // namespace

std::unique_ptr<WriteBackPolicy> make_write_back_off(const FirmwareContext& /*context*/) {
  return std::make_unique<NoWriteBack>();
}

}  // namespace flashfuse
