// Checks a superblock at a read count from a table, and at fixed steps after that. It is refreshed when a
// check, or any other read, finds error bits at the refresh level. Where reads harm their neighbours most,
// the count is that of the most disturbed wordline.
#include <algorithm>
#include <cmath>

#include "ftl/policy.h"

namespace flashfuse {
namespace {

class CheckRefresh final : public ReclaimPolicy {
 public:
  explicit CheckRefresh(const FirmwareContext& context)
      : config_(context.config),
        geometry_(context.geometry),
        datasheet_(context.datasheet),
        worst_weight_(context.datasheet.weights().worst()) {}

  bool counts_wordlines() const override { return worst_weight_ > 1; }
  std::optional<std::uint32_t> refresh_level() const override { return config_.refresh.level; }

  // The table is consulted each time until the first check, since the superblock may have closed meanwhile.
  ReclaimDecision on_due(const ReadStats& stats) override {
    const ReadCounter& counter = stats.counter;
    const auto disturb = static_cast<std::uint64_t>(stats.disturb.worst());
    const auto count_at = [&](std::uint64_t limit) {
      return counter.reads +
             static_cast<std::uint64_t>(std::ceil(static_cast<double>(limit - disturb) / worst_weight_));
    };
    const std::uint64_t limit = counter.mark != 0 ? counter.mark : first_due(stats.superblock);
    if (disturb < limit) {
      return {.due = count_at(limit)};
    }
    const std::uint64_t again = config_.check.again;
    const std::uint64_t next = limit + ((disturb - limit) / again + 1) * again;
    return {.action = Action::check, .due = count_at(next), .mark = next};
  }

 private:
  std::uint64_t first_due(const Superblock& superblock) const {
    const CheckTable& table =
        geometry_.page_types(superblock.id) == 1 ? config_.check.slc_table : config_.check.table;
    const std::uint32_t cycles =
        datasheet_.cycles_in_mode(geometry_.mode(superblock.id), superblock.erase_count);
    const auto column = std::ranges::upper_bound(table.wear_steps, cycles) - table.wear_steps.begin();
    return (superblock.state == SuperblockState::open ? table.open : table.closed)[column];
  }

  const FirmwareConfig& config_;
  const Geometry& geometry_;
  const Datasheet& datasheet_;
  double worst_weight_;
};

}  // namespace

std::unique_ptr<ReclaimPolicy> make_reclaim_check_refresh(const FirmwareContext& context) {
  return std::make_unique<CheckRefresh>(context);
}

}  // namespace flashfuse
