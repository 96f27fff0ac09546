// Checks a superblock at a read count from a table, and at fixed steps after that. It is refreshed when a
// check, or any other read, finds error bits at the refresh level.
#include <algorithm>

#include "ftl/policy.h"

namespace flashfuse {
namespace {

class CheckRefresh final : public ReclaimPolicy {
 public:
  explicit CheckRefresh(const FirmwareContext& context)
      : config_(context.config), geometry_(context.geometry) {}

  std::optional<std::uint32_t> refresh_level() const override { return config_.refresh.level; }

  // The table is consulted each time until the first check, since the superblock may have closed meanwhile.
  Verdict on_due(const ReadStats& stats) override {
    const ReadCounter& counter = stats.counter;
    const std::uint64_t due = counter.was_due ? counter.due : first_due(stats.superblock);
    if (counter.reads < due) {
      return {.due = due};
    }
    const std::uint64_t again = config_.check.again;
    return {Action::check, due + ((counter.reads - due) / again + 1) * again};
  }

 private:
  std::uint64_t first_due(const Superblock& superblock) const {
    const CheckTable& table =
        geometry_.page_types(superblock.id) == 1 ? config_.check.slc_table : config_.check.table;
    const auto column =
        std::ranges::upper_bound(table.wear_steps, superblock.erase_count) - table.wear_steps.begin();
    return (superblock.state == SuperblockState::open ? table.open : table.closed)[column];
  }

  const FirmwareConfig& config_;
  const Geometry& geometry_;
};

}  // namespace

std::unique_ptr<ReclaimPolicy> make_reclaim_check_refresh(const FirmwareContext& context) {
  return std::make_unique<CheckRefresh>(context);
}

}  // namespace flashfuse
