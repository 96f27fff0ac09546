// What one superblock's cells hold and have endured since its erase. This is most of a drive's memory:
// 18 bytes for each programmed page (4 where the drive was filled), and a read count for each wordline.
#pragma once

#include <algorithm>
#include <cstdint>
#include <map>
#include <span>
#include <vector>

#include "base/assertions.h"
#include "base/compact_counters.h"
#include "base/huge_page_pool.h"
#include "base/prefetch.h"
#include "base/record.h"
#include "nand/oob.h"

namespace flashfuse {

// The stress that a page's place had already taken when it was programmed, and which therefore does not harm
// it.
struct PriorStress {
  float reads = 0;
  float days = 0;
};

// What decides a page's errors, beside its block and the reads since.
struct PageHistory {
  PriorStress prior;
  ProgramStep step{};
  bool ruined = false;
};

class Cells {
 public:
  Cells(std::uint32_t capacity, std::uint32_t wordlines, HugePagePool& memory)
      : wordline_reads_(wordlines, memory), memory_(memory), capacity_(capacity) {}

  void set_capacity(std::uint32_t pages) {
    FLASHFUSE_ASSERT(programmed_ == 0);
    capacity_ = pages;
  }
  bool has_room_for(std::size_t pages) const { return programmed_ + pages <= capacity_; }

  std::uint32_t programmed() const { return programmed_; }

  void program(const Oob& oob, PriorStress prior) {
    prior.days -= rounded_days_taken_back_;
    if (pages_ && oob.content.lost == 0 && raw(oob.step) == first_.step) {
      holds_payloads_ |= oob.content.sequence != WriteSequence::zeros;
      fill(pages_[programmed_++], oob, prior);
    } else if (owners_ && is_like_first(oob, prior)) {
      owners_[programmed_++] = oob.owner;
    } else {
      program_unlike(oob, prior);
    }
  }

  void ruin(std::uint32_t offset);
  void erase();

  // For skipping time: makes every page younger, or says that one holds that payload after all.
  void take_back_age(double days_at_30c);
  void set_sequence(std::uint32_t offset, WriteSequence sequence);

  Oob oob(std::uint32_t offset) const {
    return {pages_ ? pages_[offset].owner : owners_[offset], content(offset), history(offset).step};
  }
  PageContent content(std::uint32_t offset) const {
    if (!has_content()) {
      return {};
    }
    const Page& page = pages_[offset];
    return {WriteSequence{std::uint64_t{page.sequence_high} << 32 | page.sequence_low},
            page.lost != 0 ? lost_sectors(offset) : 0};
  }
  PageHistory history(std::uint32_t offset) const {
    const Page& page = page_at(offset);
    const bool ruined = page.step == kRuined;
    return {{page.prior_reads, page.prior_days + rounded_days_taken_back_},
            ruined ? ProgramStep::fine : static_cast<ProgramStep>(page.step),
            ruined};
  }

  // False if every page is plain zeros, as in a replay. Knowing that saves a cache miss for each.
  bool has_content() const { return holds_payloads_ || uneven_; }

  // Whether pages differ in their program step, or any is ruined or lost.
  bool is_uneven() const { return uneven_; }

  // By Geometry::wordline_index.
  const CompactCounters& wordline_reads() const { return wordline_reads_; }
  std::uint64_t reads() const { return reads_; }  // of them all
  void add_reads(std::uint32_t wordline, std::uint64_t reads) {
    wordline_reads_.add(wordline, reads);
    reads_ += reads;
    changed_read_chunks_ |= std::uint64_t{1} << (wordline / kReadsInChunk % 64);
  }

  void prefetch(std::uint32_t offset) const {
    if (pages_) {
      const auto bytes = std::as_bytes(std::span(&pages_[offset], 1));
      prefetch_memory(&bytes.front());
      prefetch_memory(&bytes.back());
    }
  }

  void prefetch_between(std::uint32_t first, std::uint32_t last) const {
    constexpr std::uint32_t kPagesInCacheLine = 3;
    constexpr std::uint32_t kMostPages = 256;
    for (std::uint32_t offset = first; pages_ && offset <= std::min(last, first + kMostPages);
         offset += kPagesInCacheLine) {
      prefetch_memory(&pages_[offset]);
    }
  }

  // Saves what changed, as chunks whose record index is `base` plus the chunk's number.
  void save(Records& records, std::uint64_t base);
  void load_pages(std::uint32_t chunk, std::string_view bytes);
  void load_reads(std::uint32_t chunk, std::string_view bytes);

 private:
  static constexpr std::uint32_t kPagesInChunk = 128;
  static constexpr std::uint32_t kReadsInChunk = 256;
  static constexpr std::uint16_t kRuined = 3;  // in place of a step

#pragma pack(push, 2)
  struct Page {
    LogicalPage owner;
    float prior_reads;
    float prior_days;
    std::uint32_t sequence_low;
    std::uint16_t sequence_high : 13;
    std::uint16_t step : 2;
    std::uint16_t lost : 1;
  };
#pragma pack(pop)
  static_assert(sizeof(Page) == 18);

  // In place: a copy of a page that was just put together would stall on its small stores.
  static void fill(Page& page, const Oob& oob, PriorStress prior) {
    const std::uint64_t sequence = raw(oob.content.sequence);
    page.owner = oob.owner;
    page.prior_reads = prior.reads;
    page.prior_days = prior.days;
    page.sequence_low = static_cast<std::uint32_t>(sequence);
    page.sequence_high = sequence >> 32 & 0x1fffU;
    page.step = raw(oob.step) & 3U;
    page.lost = oob.content.lost != 0 ? 1 : 0;
  }

  const Page& page_at(std::uint32_t offset) const { return pages_ ? pages_[offset] : first_; }
  bool is_like_first(const Oob& oob, PriorStress prior) const {
    return oob.content.sequence == WriteSequence::zeros && oob.content.lost == 0 &&
           raw(oob.step) == first_.step && prior.reads == first_.prior_reads &&
           prior.days == first_.prior_days;
  }
  Page whole_page(std::uint32_t offset) const;
  [[gnu::noinline]] void program_unlike(const Oob& oob, PriorStress prior);
  void append(const Page& page);
  void expand();
  [[gnu::noinline]] SectorMask lost_sectors(std::uint32_t offset) const;
  void save_pages(Records& records, std::uint64_t base);
  void save_reads(Records& records, std::uint64_t base);

  // While all pages are zeros with one history, as a filled drive's are, only their owners are kept.
  HugePagePool::Array<LogicalPage> owners_;
  HugePagePool::Array<Page> pages_;
  Page first_{};
  std::uint32_t programmed_ = 0;
  float rounded_days_taken_back_ = 0;  // to add to each page's prior_days
  bool uneven_ = false;
  bool holds_payloads_ = false;
  CompactCounters wordline_reads_;
  std::uint64_t reads_ = 0;
  std::uint64_t changed_read_chunks_ = 0;  // a bit stands for every 64th chunk
  std::uint64_t stored_read_chunks_ = 0;
  HugePagePool& memory_;
  double days_taken_back_ = 0;
  std::uint32_t capacity_;
  std::uint32_t saved_pages_ = 0;
  std::uint32_t stored_page_chunks_ = 0;
  std::map<std::uint32_t, SectorMask> partly_lost_;  // rare: any other lost page is lost whole
};

}  // namespace flashfuse
