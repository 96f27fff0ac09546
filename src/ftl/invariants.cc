#include "ftl/copies.h"
#include "ftl/ftl.h"

namespace flashfuse {
namespace {

class Inspection {
 public:
  Inspection(const FtlState& state, const Flash& flash) : state_(state), flash_(flash) {}

  std::vector<std::string> run() {
    for (const Region& region : state_.allocator.regions()) {
      inspect_region(region);
    }
    for (const WorkQueue* queue : {&state_.monitor.checks(), &state_.monitor.refreshes()}) {
      for (const SuperblockId id : queue->queued()) {
        expect(state_.allocator.superblock(id).state != SuperblockState::free,
               "free superblock {} is in a queue", raw(id));
      }
    }
    return problems_;
  }

 private:
  template <class... Args>
  void expect(bool holds, fmt::format_string<Args...> format, Args&&... args) {
    constexpr std::size_t kMostListed = 100;
    if (!holds && problems_.size() < kMostListed) {
      problems_.push_back(fmt::format(format, std::forward<Args>(args)...));
    }
  }

  void inspect_region(const Region& region) {
    const RegionLayout& plan = region.layout();
    const std::string_view kind = kDataKindNames[raw(plan.kind)];
    std::uint64_t valid = 0;
    std::uint64_t committed = 0;
    std::uint64_t free = 0;
    for (const Superblock& superblock : region.superblocks()) {
      inspect_superblock(superblock);
      valid += superblock.valid;
      const bool counts_as_full =
          superblock.state > SuperblockState::open || superblock.pool != own_pool(plan.kind);
      committed += counts_as_full ? plan.superblock_pages : superblock.programmed;
      free += superblock.state == SuperblockState::free ? 1 : 0;
    }
    if (const Pool& cache = state_.allocator.pool(PoolId::cache); plan.kind == DataKind::host) {
      committed -= std::uint64_t{cache.superblocks() - cache.superblocks_on_loan()} * plan.superblock_pages;
    }
    std::uint64_t mapped = 0;
    const LogicalPage end = plan.first_page + plan.logical_pages;
    for (auto page = state_.l2p.next_mapped(plan.first_page, end); page < end;
         page = state_.l2p.next_mapped(page + 1, end)) {
      ++mapped;
    }
    const std::uint64_t counted = state_.allocator.valid_pages(plan.kind);
    expect(mapped == valid && valid == counted, "{} data has {} mapped pages, {} valid and {} counted", kind,
           mapped, valid, counted);
    expect(committed == region.committed_pages(), "{} data uses {} pages, but the count says {}", kind,
           committed, region.committed_pages());
    expect(free == region.free().size() && free > 0, "{} data has {} free superblocks, and {} on its list",
           kind, free, region.free().size());
  }

  void inspect_superblock(const Superblock& superblock) {
    const std::uint32_t number = raw(superblock.id);
    expect(superblock.programmed == flash_.cells(superblock.id).programmed(),
           "superblock {} has {} programmed pages, but the firmware counts {}", number,
           flash_.cells(superblock.id).programmed(), superblock.programmed);
    std::uint32_t valid = 0;
    for (std::uint32_t offset = 0; offset < flash_.cells(superblock.id).programmed(); ++offset) {
      if (!superblock.is_valid(offset)) {
        continue;
      }
      ++valid;
      const PhysicalPage page = flash_.geometry().page_at(superblock.id, offset);
      const Oob oob = flash_.oob(page);
      expect(oob.owner != kNoOwner && state_.l2p.locate(oob.owner) == page,
             "page {} of superblock {} is valid, but logical page {} is not mapped to it", offset, number,
             raw(oob.owner));
      expect(superblock.kind == DataKind::host ||
                 raw(superblock.stream) == copy_number(state_.layout, oob.owner),
             "superblock {} mixes the two copies of the firmware's data", number);
    }
    expect(valid == superblock.valid, "superblock {} has {} valid pages, but the count says {}", number,
           valid, superblock.valid);
  }

  const FtlState& state_;
  const Flash& flash_;
  std::vector<std::string> problems_;
};

}  // namespace

std::vector<std::string> Ftl::find_inconsistencies() const { return Inspection(state_, flash_).run(); }

}  // namespace flashfuse
