// Refreshes a superblock when any of its blocks has been read a fixed number of times, without looking at
// errors.
#include "ftl/policy.h"

namespace flashfuse {
namespace {

class FixedThreshold final : public ReclaimPolicy {
 public:
  explicit FixedThreshold(std::uint64_t limit) : limit_(limit) {}

  bool counts_each_block() const override { return true; }

  ReclaimDecision on_due(const ReadStats& stats) override {
    // A refresh that is still waiting a tenth of the limit later meets the backstop.
    const std::uint64_t reads = stats.counter.reads;
    return reads < limit_ ? ReclaimDecision{.due = limit_}
                          : ReclaimDecision{Action::refresh, reads + limit_ / 10};
  }

 private:
  std::uint64_t limit_;
};

}  // namespace

std::unique_ptr<ReclaimPolicy> make_reclaim_threshold(const FirmwareContext& context) {
  return std::make_unique<FixedThreshold>(context.config.reclaim.threshold);
}

}  // namespace flashfuse
