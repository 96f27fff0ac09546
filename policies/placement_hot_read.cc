// Writes a hot-read page to the open superblock with the lowest predicted error rate, and all other pages to
// the rest (Huang et al., IEICE Electronics Express 17, 2020, section 3.3).
//
// One more superblock is open than for `plain`, so that the rest are as many as its ways. Which superblocks
// open is left to wear levelling: keeping the best free ones for hot pages would put all else on the worst.
#include "policies/placement_hot_read.h"

#include <limits>
#include <utility>

#include "policies/open_superblocks.h"

namespace flashfuse {
namespace {

class HotReadPlacement final : public PlacementPolicy {
 public:
  explicit HotReadPlacement(const FirmwareContext& context) : context_(context) {}

  Stream stream_for(LogicalPage page, const DriveView& drive) override {
    if (drive.hot.heat(page) > 0) {
      return stream_for_hot(page, drive);
    }
    const Geometry& geometry = context_.geometry;
    const bool page_by_page = drive.pool.layout().ways > 1 && geometry.width * geometry.packing == 1;
    return page_by_page && best_ != kNoSuperblock ? next_in_step(drive.pool)
                                                  : unless_best(drive.pool.host_stream(), drive.pool);
  }

 private:
  Stream unless_best(Stream way, const Pool& pool) const {
    const Superblock* open = pool.open_in(way);
    return open != nullptr && open->id == best_ ? Stream::hot : way;
  }

  // A request is as slow as its slowest page, so it is best on pages of one type. Ways that simply take turns
  // give it that, but hot writes put them out of step. So each type is used up on all ways before the next.
  Stream next_in_step(const Pool& pool) {
    const Geometry& geometry = context_.geometry;
    const std::uint32_t ways = pool.layout().ways;
    for (;; type_ = (type_ + 1) % geometry.bits_per_cell) {
      for (std::uint32_t tried = 0; tried < ways; ++tried) {
        way_ = (way_ + 1) % ways;
        const Stream stream = unless_best(Pool::host_stream(way_), pool);
        const Superblock& superblock = next_superblock(pool, stream);
        if (geometry.place_of(superblock.id, superblock.programmed).type == type_) {
          return stream;
        }
      }
    }
  }

  Stream stream_for_hot(LogicalPage page, const DriveView& drive) {
    const auto is_hot = [&](LogicalPage other) { return drive.hot.heat(other) > 0; };
    const std::uint32_t ways = drive.pool.layout().ways;
    double lowest_rate = std::numeric_limits<double>::max();
    std::pair lowest_cost{~0U, lowest_rate};
    Stream chosen{};
    for (std::uint32_t way = 0; way <= ways; ++way) {
      const Stream stream = way < ways ? Pool::host_stream(way) : Stream::hot;
      const Superblock& superblock = next_superblock(drive.pool, stream);
      const double rate = predicted_rate(context_, superblock);
      if (rate < lowest_rate) {
        lowest_rate = rate;
        best_ = superblock.id;
      }
      const std::pair cost{neighbours_on_die(context_, drive, page, superblock.id, is_hot), rate};
      if (cost < lowest_cost) {
        lowest_cost = cost;
        chosen = stream;
      }
    }
    return chosen;
  }

  const FirmwareContext& context_;
  SuperblockId best_ = kNoSuperblock;  // at the last hot write. Other pages keep off it
  std::uint32_t way_ = 0;              // of the last other page
  std::uint32_t type_ = 0;
};

}  // namespace

std::unique_ptr<PlacementPolicy> make_placement_hot_read(const FirmwareContext& context) {
  return std::make_unique<HotReadPlacement>(context);
}

}  // namespace flashfuse
