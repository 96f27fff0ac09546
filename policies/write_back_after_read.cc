// Writes back every page that the host reads (Seyedzadeh et al., DSN 2016).
#include "ftl/policy.h"

namespace flashfuse {
namespace {

class AfterRead final : public WriteBackPolicy {
 public:
  bool wants_write_back(const EccReport& /*report*/, PageReader& /*page*/) override { return true; }
};

}  // namespace

std::unique_ptr<WriteBackPolicy> make_write_back_after_read(const FirmwareContext& /*context*/) {
  return std::make_unique<AfterRead>();
}

}  // namespace flashfuse
