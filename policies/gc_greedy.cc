// Collects the superblock with the fewest valid pages.
#include "ftl/policy.h"

namespace flashfuse {
namespace {

class Greedy final : public GcPolicy {
 public:
  SuperblockId choose_victim(const Pool& pool) override {
    return pool.longest_unchanged_with(pool.fewest_valid())->id;
  }
};

}  // namespace

std::unique_ptr<GcPolicy> make_gc_greedy(const FirmwareContext& /*context*/) {
  return std::make_unique<Greedy>();
}

}  // namespace flashfuse
