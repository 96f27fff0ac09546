// Collects superblocks in the order in which they were opened, whatever they hold.
#include "ftl/policy.h"

namespace flashfuse {
namespace {

class Fifo final : public GcPolicy {
 public:
  SuperblockId choose_victim(const Pool& pool) override { return pool.oldest_victim()->id; }
};

}  // namespace

std::unique_ptr<GcPolicy> make_gc_fifo(const FirmwareContext& /*context*/) {
  return std::make_unique<Fifo>();
}

}  // namespace flashfuse
