// Collects the superblock with the highest age x (1 - u) / 2u, where u is its valid share and age is the time
// since it last changed (Kawaguchi et al., USENIX 1995). One that is still losing pages is worth waiting for.
#include "ftl/policy.h"

namespace flashfuse {
namespace {

class CostBenefit final : public GcPolicy {
 public:
  // Among superblocks with as many valid pages the oldest always wins, so only those are compared.
  SuperblockId choose_victim(const Pool& pool) override {
    const Superblock* best = pool.longest_unchanged_with(pool.fewest_valid());
    for (std::uint32_t valid = best->valid + 1; valid < pool.capacity() && best->valid > 0; ++valid) {
      const Superblock* rival = pool.longest_unchanged_with(valid);
      if (rival != nullptr && worth(*rival, pool) > worth(*best, pool)) {
        best = rival;
      }
    }
    return best->id;
  }

 private:
  static double worth(const Superblock& superblock, const Pool& pool) {
    const auto age = static_cast<double>(pool.region().programs() - superblock.changed_at);
    return age * (pool.capacity() - superblock.valid) / (2.0 * superblock.valid);
  }
};

}  // namespace

std::unique_ptr<GcPolicy> make_gc_cost_benefit(const FirmwareContext& /*context*/) {
  return std::make_unique<CostBenefit>();
}

}  // namespace flashfuse
