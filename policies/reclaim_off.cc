// Reads never cause a check or a refresh.
#include <limits>

#include "ftl/policy.h"

namespace flashfuse {
namespace {

class NoReclaim final : public ReclaimPolicy {
 public:
  ReclaimDecision on_due(const ReadStats& /*stats*/) override {
    return {.due = std::numeric_limits<std::uint64_t>::max()};
  }
};

}  // namespace

std::unique_ptr<ReclaimPolicy> make_reclaim_off(const FirmwareContext& /*context*/) {
  return std::make_unique<NoReclaim>();
}

}  // namespace flashfuse
