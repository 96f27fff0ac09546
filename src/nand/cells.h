// What one superblock's cells hold and have endured since its erase. This is most of a drive's memory:
// 18 bytes for each programmed page (4 if it was preloaded), and a read count for each wordline.
#pragma once

#include <algorithm>
#include <cstdint>
#include <map>
#include <memory_resource>
#include <span>
#include <vector>

#include "base/compact_counters.h"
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
  Cells(std::uint32_t capacity, std::uint32_t wordlines, std::pmr::memory_resource& memory)
      : pages_(&memory), wordline_reads_(wordlines), capacity_(capacity) {}

  std::uint32_t programmed() const { return static_cast<std::uint32_t>(pages_.size() + preloaded_.size()); }
  void program(const Oob& oob, PriorStress prior);
  void preload(std::span<const LogicalPage> owners, ProgramStep step,
               PriorStress prior);  // every page, zeros
  void ruin(std::uint32_t offset);
  void erase();

  Oob oob(std::uint32_t offset) const {
    const Page& page = page_at(offset);
    const WriteSequence sequence{std::uint64_t{page.sequence_high} << 32 | page.sequence_low};
    return {preloaded_.empty() ? page.owner : preloaded_[offset],
            {sequence, page.lost != 0 ? lost_sectors(offset) : 0},
            history(offset).step};
  }
  PageHistory history(std::uint32_t offset) const {
    const Page& page = page_at(offset);
    const bool ruined = page.step == kRuined;
    return {{page.prior_reads, page.prior_days},
            ruined ? ProgramStep::fine : static_cast<ProgramStep>(page.step),
            ruined};
  }

  // Whether pages differ in their program step, or any is ruined or lost.
  bool is_uneven() const { return uneven_; }

  // Wordlines are numbered across the blocks, like pages.
  const CompactCounters& wordline_reads() const { return wordline_reads_; }
  void add_reads(std::uint32_t wordline, std::uint64_t reads) {
    wordline_reads_.add(wordline, reads);
    changed_read_chunks_ |= std::uint64_t{1} << (wordline / kReadsInChunk % 64);
  }

  void prefetch(std::uint32_t offset, std::uint32_t wordline) const {
    // Requests often span a few pages, whose records then reach into the next cache line.
    if (preloaded_.empty()) {
      prefetch_memory(pages_.data() + offset);
      prefetch_memory(pages_.data() + std::min(offset + 4, programmed()));
    } else {
      prefetch_memory(preloaded_.data() + offset);
    }
    wordline_reads_.prefetch(wordline);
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

  static void fill(Page& page, const Oob& oob, PriorStress prior);
  const Page& page_at(std::uint32_t offset) const {
    return preloaded_.empty() ? pages_[offset] : preloaded_page_;
  }
  Page whole_page(std::uint32_t offset) const;
  Page& append();
  void note_evenness(const Page& page);
  SectorMask lost_sectors(std::uint32_t offset) const;
  void save_pages(Records& records, std::uint64_t base);
  void save_reads(Records& records, std::uint64_t base);

  std::pmr::vector<Page> pages_;
  std::vector<LogicalPage> preloaded_;  // the owners, in place of `pages_`
  Page preloaded_page_{};               // all else of each of them
  bool uneven_ = false;
  CompactCounters wordline_reads_;
  std::uint64_t changed_read_chunks_ = 0;  // a bit stands for every 64th chunk
  std::uint64_t stored_read_chunks_ = 0;
  std::uint32_t capacity_;
  std::uint32_t saved_pages_ = 0;
  std::uint32_t stored_page_chunks_ = 0;
  std::map<std::uint32_t, SectorMask> partly_lost_;  // rare: any other lost page is lost whole
};

}  // namespace flashfuse
