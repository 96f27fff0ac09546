// Writes hot-read pages to an open superblock with a low predicted error rate, and all others to one with a
// high rate (Huang et al., IEICE Electronics Express 17, 2020).
#include <algorithm>

#include "ftl/policy.h"

namespace flashfuse {
namespace {

class HotReadPlacement final : public PlacementPolicy {
 public:
  explicit HotReadPlacement(const FirmwareContext& context)
      : width_(context.geometry.width), wear_spread_(context.config.wear_spread) {}

  // The hot stream opens the better superblock, but reads can make it the worse of the two.
  Stream stream_for(LogicalPage page, const HotSet& hot, const Pool& pool) override {
    const Superblock* for_hot = pool.open_in(Stream::hot);
    const Superblock* for_others = for_hot == nullptr ? nullptr : pool.open_in(Stream::host);
    const bool swapped = for_others != nullptr && predicted_rate(*for_others) < predicted_rate(*for_hot);
    return (hot.heat(page) > 0) != swapped ? Stream::hot : Stream::host;
  }

  // Other writes take the most worn superblock that can be cycled without raising the drive's highest wear,
  // or opening a gap that static wear levelling would have to close.
  SuperblockId choose_free(Stream stream, const Pool& pool) override {
    const std::uint32_t ceiling =
        std::max(pool.highest_starting_wear(), pool.lowest_wear() + wear_spread_ / 2);
    const auto too_worn = pool.free().lower_bound({ceiling, SuperblockId{0}});
    if (stream != Stream::host || too_worn == pool.free().begin()) {
      return pool.free().begin()->second;
    }
    return pool.free().lower_bound({std::prev(too_worn)->first, SuperblockId{0}})->second;
  }

 private:
  double predicted_rate(const Superblock& superblock) const {
    return superblock.predicted.fresh +
           superblock.predicted.per_read * static_cast<double>(superblock.reads) / width_;
  }

  std::uint32_t width_;
  std::uint32_t wear_spread_;
};

}  // namespace

std::unique_ptr<PlacementPolicy> make_placement_hot_read(const FirmwareContext& context) {
  return std::make_unique<HotReadPlacement>(context);
}

}  // namespace flashfuse
