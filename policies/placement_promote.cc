// Moves data that is hot by reads alone into the reserve: the least worn superblocks and, for the hottest
// pages, only their fastest page type. Host writes are placed as by `hot-read`.
//
// The fastest type costs a whole wordline for each page. A better superblock costs two moves, because the
// cold page that was there has to leave. So each takes its own number of reads to be worth it.
#include <algorithm>
#include <functional>
#include <iterator>

#include "ftl/read_counts.h"
#include "policies/open_superblocks.h"
#include "policies/placement_hot_read.h"

namespace flashfuse {
namespace {

constexpr std::uint32_t kFastReadsFactor = 4;  // times promote.reads
constexpr double kClearlyWorse = 1.5;          // the ratio of two error rates that is worth a move
constexpr std::uint32_t kSparesForReserve = 2;

bool in_reserve(const Superblock& superblock) {
  return superblock.pool == PoolId::reserve || superblock.pool == PoolId::lsb_reserve;
}

class Promote final : public PlacementPolicy, public PromotionPolicy {
 public:
  explicit Promote(const FirmwareContext& context)
      : context_(context),
        writes_(make_placement_hot_read(context)),
        counts_(context.host_pages),
        reads_(context.config.promote.reads),
        lsb_is_faster_(context.datasheet.timing().read.front() < context.datasheet.timing().read.back()) {}

  PromotionPolicy* promotion() override { return this; }

  Stream stream_for(LogicalPage page, const DriveView& drive) override {
    counts_.clear(page);
    return writes_->stream_for(page, drive);
  }

  // Once the reserve is wanted, other streams leave its spares alone.
  SuperblockId choose_free(Stream /*stream*/, const Pool& pool) override {
    const bool yields = wanted_ && !pool.layout().borrows() && wear_matters(pool);
    const std::size_t passed_over =
        yields ? std::min<std::size_t>(spares(pool), pool.region().free().size() - 1) : 0;
    return std::next(pool.region().free().begin(), static_cast<std::ptrdiff_t>(passed_over))->second;
  }

  void on_read(LogicalPage page) override { counts_.add(page); }

  void prefetch(LogicalPage first, std::uint32_t pages) const override { counts_.prefetch(first, pages); }

  bool wants_to_move(LogicalPage page, const DriveView& drive) override {
    const std::uint32_t count = counts_.of(page);
    if (2 * count < reads_) {
      return false;
    }
    const PhysicalPage at = drive.l2p.locate(page);
    const Superblock& home = drive.pool[context_.geometry.superblock_of(at)];
    const bool too_slow =
        lsb_is_faster_ && count >= kFastReadsFactor * reads_ && context_.geometry.place_of(at).type != 0;
    const bool wants = too_slow || (!in_reserve(home) && too_worn(count, home, drive.pool));
    wanted_ = wanted_ || wants;
    return wants;
  }

  std::optional<Destination> destination_for(LogicalPage page, const DriveView& drive) override {
    // What is in the reserve has half the count to meet, or each halving would throw it out.
    const Superblock& home = drive.pool[context_.geometry.superblock_of(drive.l2p.locate(page))];
    const std::uint32_t count = counts_.of(page) * (in_reserve(home) ? 2 : 1);
    if (lsb_is_faster_ && count >= kFastReadsFactor * reads_) {
      return stream_in(drive.lsb_reserve, page, drive);
    }
    return 2 * count >= reads_ && wear_matters(drive.pool) ? stream_in(drive.reserve, page, drive)
                                                           : std::nullopt;
  }

  std::optional<SuperblockId> superblock_to_free(const Pool& pool) override {
    const Superblock* best = best_outside_reserve(pool);
    return best != nullptr && spares(pool) < kSparesForReserve ? std::optional(best->id) : std::nullopt;
  }

 private:
  struct RateRange {
    std::pair<std::uint32_t, std::uint32_t> wear{~0U, ~0U};
    double best = 0;
    double worst = 0;
  };

  const RateRange& rates(const Pool& pool) {
    if (const std::pair wear{pool.region().lowest_wear(), pool.region().highest_wear()};
        wear != rates_.wear) {
      rates_ = {wear, fresh_rate(context_, wear.first), fresh_rate(context_, wear.second)};
    }
    return rates_;
  }

  bool wear_matters(const Pool& pool) { return rates(pool).worst > kClearlyWorse * rates(pool).best; }

  // It takes promote.reads halfway between the best and the worst rate, and half as many at the worst.
  bool too_worn(std::uint32_t count, const Superblock& home, const Pool& pool) {
    const RateRange& range = rates(pool);
    const double rate = home.predicted.fresh;
    return rate > kClearlyWorse * range.best &&
           2 * count * (rate - range.best) >= reads_ * (range.worst - range.best);
  }

  // A superblock of the reserve is up for reuse once the drive has opened a quarter of all the others since.
  static const Superblock* best_outside_reserve(const Pool& pool) {
    for (const auto& [erase_count, id] : pool.region().closed()) {
      const std::uint64_t opened_since =
          pool.region().in_order_of_use().rbegin()->first - pool[id].use_number;
      if (!in_reserve(pool[id]) || opened_since > pool.region().layout().superblocks / 4) {
        return &pool[id];
      }
    }
    return nullptr;
  }

  // The free superblocks that are nearly as good as any that could be freed, up to kSparesForReserve.
  std::uint32_t spares(const Pool& pool) const {
    const Superblock* best = best_outside_reserve(pool);
    std::uint32_t found = 0;
    for (const auto& [erase_count, id] : pool.region().free()) {
      if (found == kSparesForReserve ||
          (best != nullptr && fresh_rate(context_, erase_count) > kClearlyWorse * best->predicted.fresh)) {
        break;
      }
      ++found;
    }
    return found;
  }

  // A further way opens only when every open one is on the die of a neighbour.
  std::optional<Destination> stream_in(const Pool& pool, LogicalPage page, const DriveView& drive) const {
    const auto is_hot = [&](LogicalPage other) { return 2 * counts_.of(other) > counts_.of(page); };
    std::optional<Destination> unopened;
    std::optional<Destination> least_shared;
    std::uint32_t fewest = ~0U;
    for (std::uint32_t way = 0; way < pool.layout().streams && fewest > 0; ++way) {
      const Destination to{pool.layout().id, static_cast<Stream>(way)};
      if (const Superblock* open = pool.open_in(to.stream); open == nullptr) {
        unopened = to;
      } else if (const std::uint32_t shared = neighbours_on_die(context_, drive, page, open->id, is_hot);
                 shared < fewest) {
        fewest = shared;
        least_shared = to;
      }
    }
    if (fewest == 0 || !unopened) {
      return least_shared;
    }
    const std::uint32_t open = drive.reserve.open_superblocks() + drive.lsb_reserve.open_superblocks();
    const bool may_open = pool.region().can_lend() && open < pool.region().most_open_on_loan();
    return may_open && spares(pool) > 0 ? unopened : std::nullopt;
  }

  const FirmwareContext& context_;
  std::unique_ptr<PlacementPolicy> writes_;
  ReadCounts counts_;
  std::uint32_t reads_;
  bool lsb_is_faster_;
  bool wanted_ = false;
  RateRange rates_;
};

}  // namespace

std::unique_ptr<PlacementPolicy> make_placement_promote(const FirmwareContext& context) {
  return std::make_unique<Promote>(context);
}

}  // namespace flashfuse
