#include "ftl/invariants.h"

#include "ftl/copies.h"

namespace flashfuse {
namespace {

class Inspection {
 public:
  Inspection(const Media& media, const Flash& flash) : media_(media), flash_(flash) {}

  std::vector<std::string> run() {
    for (const Pool& pool : media_.pools()) {
      inspect_pool(pool);
    }
    for (const WorkQueue* queue : {&media_.watchlist().checks(), &media_.watchlist().refreshes()}) {
      for (const SuperblockId id : queue->queued()) {
        expect(media_.superblock(id).state != SuperblockState::free, "free superblock {} is in a queue",
               raw(id));
      }
    }
    expect(lost_ == media_.lost_pages(), "{} pages are lost, but the count says {}", lost_,
           media_.lost_pages());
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
    for (const Superblock& superblock : pool.superblocks()) {
      inspect_superblock(superblock);
      valid += superblock.valid;
      used += superblock.state <= SuperblockState::open ? superblock.programmed : pool.capacity();
      free += superblock.state == SuperblockState::free ? 1 : 0;
    }
    std::uint64_t mapped = 0;
    const LogicalPage end = plan.first_page + plan.logical_pages;
    for (auto page = media_.next_mapped(plan.first_page, end); page < end;
         page = media_.next_mapped(page + 1, end)) {
      ++mapped;
    }
    expect(mapped == valid && valid == pool.valid_pages(),
           "{} data has {} mapped pages, {} valid and {} counted", kind, mapped, valid, pool.valid_pages());
    expect(used == pool.used_pages(), "{} data uses {} pages, but the count says {}", kind, used,
           pool.used_pages());
    expect(free == pool.free().size() && free > 0, "{} data has {} free superblocks, and {} on its list",
           kind, free, pool.free().size());
  }

  void inspect_superblock(const Superblock& superblock) {
    const std::uint32_t number = raw(superblock.id);
    expect(superblock.programmed == flash_.programmed(superblock.id),
           "superblock {} has {} programmed pages, but the firmware counts {}", number,
           flash_.programmed(superblock.id), superblock.programmed);
    std::uint32_t valid = 0;
    for (std::uint32_t offset = 0; offset < flash_.programmed(superblock.id); ++offset) {
      if (!superblock.is_valid(offset)) {
        continue;
      }
      ++valid;
      const PhysicalPage page = flash_.geometry().page_at(superblock.id, offset);
      const Spare spare = flash_.spare(page);
      lost_ += spare.content.lost != 0 ? 1 : 0;
      expect(spare.owner != kNoOwner && media_.locate(spare.owner) == page,
             "page {} of superblock {} is valid, but logical page {} is not mapped to it", offset, number,
             raw(spare.owner));
      expect(
          superblock.kind == DataKind::host || superblock.slot == copy_number(media_.layout(), spare.owner),
          "superblock {} mixes the two copies of the firmware's data", number);
    }
    expect(valid == superblock.valid, "superblock {} has {} valid pages, but the count says {}", number,
           valid, superblock.valid);
  }

  const Media& media_;
  const Flash& flash_;
  std::vector<std::string> problems_;
  std::uint64_t lost_ = 0;
};

}  // namespace

std::vector<std::string> find_inconsistencies(const Media& media, const Flash& flash) {
  return Inspection(media, flash).run();
}

}  // namespace flashfuse
