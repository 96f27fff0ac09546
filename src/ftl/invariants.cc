#include "ftl/invariants.h"

#include "ftl/copies.h"

namespace flashfuse {
namespace {

class Inspection {
 public:
  Inspection(const FtlState& state, const Flash& flash) : state_(state), flash_(flash) {}

  std::vector<std::string> run() {
    for (const Pool& pool : state_.allocator.pools()) {
      inspect_pool(pool);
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

  void inspect_pool(const Pool& pool) {
    const PoolLayout& plan = pool.layout();
    const std::string_view kind = kDataKindNames[raw(plan.kind)];
    std::uint64_t valid = 0;
    std::uint64_t used = 0;
    std::uint64_t free = 0;
    std::uint64_t set_aside = 0;
    for (const Superblock& superblock : pool.superblocks()) {
      inspect_superblock(superblock);
      valid += superblock.valid;
      used += superblock.state <= SuperblockState::open ? superblock.programmed : pool.capacity();
      if (superblock.state == SuperblockState::open && pool.in_reserve(superblock)) {
        set_aside += pool.capacity() - superblock.programmed;
      }
      free += superblock.state == SuperblockState::free ? 1 : 0;
    }
    std::uint64_t mapped = 0;
    const LogicalPage end = plan.first_page + plan.logical_pages;
    for (auto page = state_.l2p.next_mapped(plan.first_page, end); page < end;
         page = state_.l2p.next_mapped(page + 1, end)) {
      ++mapped;
    }
    expect(mapped == valid && valid == pool.valid_pages(),
           "{} data has {} mapped pages, {} valid and {} counted", kind, mapped, valid, pool.valid_pages());
    expect(used == pool.used_pages(), "{} data uses {} pages, but the count says {}", kind, used,
           pool.used_pages());
    expect(used + set_aside == pool.committed_pages(),
           "{} data has {} pages used or set aside, but the count says {}", kind, used + set_aside,
           pool.committed_pages());
    expect(free == pool.free().size() && free > 0, "{} data has {} free superblocks, and {} on its list",
           kind, free, pool.free().size());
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
      expect(superblock.kind == DataKind::host || superblock.slot == copy_number(state_.layout, oob.owner),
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

std::vector<std::string> find_inconsistencies(const FtlState& state, const Flash& flash) {
  return Inspection(state, flash).run();
}

}  // namespace flashfuse
