#include "drive/power_cut.h"

#include <algorithm>
#include <tuple>

namespace flashfuse {
namespace {

// A dropped change, and where its data had gone.
struct Interrupted {
  PageLoss loss;
  PhysicalPage home{};
  SectorMask lost = 0;
  std::vector<std::byte> kept;  // the new sectors of a torn page
};

// The lower pages of a wordline share their cells with the page whose program was cut short.
void ruin_paired_pages(const Interrupted& write, const FtlState& state, Flash& flash,
                       std::vector<PageLoss>& losses) {
  const Geometry& geometry = flash.geometry();
  const SuperblockId id = geometry.superblock_of(write.home);
  const PagePlace place = geometry.place_of(write.home);
  for (std::uint32_t lower = place.flash_page - place.type; lower < place.flash_page; ++lower) {
    const std::uint32_t first = geometry.offset_at(id, place.block, lower);
    for (std::uint32_t offset = first; offset < first + geometry.packing; ++offset) {
      if (state.allocator.superblock(id).is_valid(offset) && !flash.cells(id).history(offset).ruined) {
        flash.ruin(geometry.page_at(id, offset));
        losses.push_back({flash.cells(id).oob(offset).owner, CutEffect::damaged, write.loss.since});
      }
    }
  }
}

}  // namespace

void CutPlan::spare_permanent_changes(UndoLog& undo, const DataPath& data) {
  for (const UndoLog::Change* change : undo.oldest_changes()) {
    if (!data.can_revert_to(change->replaced)) {
      spared_.insert(change->page);
    }
  }
}

bool CutPlan::drops(LogicalPage page) const {
  return !spared_.contains(page) && Random(derive_seed(seed_, raw(page))).chance(rules_.loss);
}

std::vector<PageLoss> take_back(const CutPlan& plan, UndoLog& undo, Ftl& ftl, Flash& flash,
                                Payloads& payloads, PageIo& io) {
  std::vector<Interrupted> dropped;
  for (UndoLog::Change* change : undo.oldest_changes()) {
    if (plan.drops(change->page)) {
      change->replaced = ftl.data().revert(change->page, change->replaced);
      const PhysicalPage home = change->replaced.home;
      std::vector<std::byte> kept;
      if (const std::uint64_t sectors = plan.new_sectors(change->page); sectors > 0) {
        kept.resize(flash.geometry().page_bytes);
        payloads.get(change->replaced.sequence, kept);
        kept.resize(sectors * kSectorBytes);
      }
      dropped.push_back(
          {{change->page, change->flushed ? CutEffect::lost_flushed : CutEffect::dropped, change->at},
           home,
           home == kUnmapped ? 0 : flash.oob(home).content.lost,
           std::move(kept)});
    }
  }
  // Tearing is writing, which may erase old copies, so it waits until every page is back.
  std::vector<PageLoss> losses;
  for (Interrupted& write : dropped) {
    if (!write.kept.empty() && io.tear(write.loss.page, write.kept, write.lost)) {
      write.loss.effect = CutEffect::torn;
    }
    losses.push_back(write.loss);
    if (plan.damages_paired_pages() && write.home != kUnmapped) {
      ruin_paired_pages(write, ftl.state(), flash, losses);
    }
  }
  undo.settle();
  return losses;
}

PowerCutReport report_of(std::vector<CutRange> ranges) {
  std::ranges::sort(ranges, {}, [](const CutRange& each) {
    return std::tuple(each.effect, each.range.offset, each.since);
  });
  PowerCutReport report;
  for (const CutRange& next : ranges) {
    CutRange* last =
        report.ranges.empty() || report.ranges.back().effect != next.effect ? nullptr : &report.ranges.back();
    if (last != nullptr && last->range.end() == next.range.offset && last->since == next.since) {
      last->range.length += next.range.length;
    } else if (last == nullptr || last->range.end() <= next.range.offset) {
      report.ranges.push_back(next);
    }
  }
  return report;
}

}  // namespace flashfuse
