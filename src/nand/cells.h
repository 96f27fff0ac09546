// What one superblock's cells hold and have endured since its erase. This is most of a drive's memory:
// 18 bytes for each programmed page, and a read count for each wordline.
#pragma once

#include <algorithm>
#include <cstdint>
#include <map>
#include <memory_resource>
#include <vector>

#include "base/compact_counters.h"
#include "base/prefetch.h"
#include "base/record.h"
#include "nand/spare.h"

namespace flashfuse {

// The stress that a page's place had already taken when it was programmed, and which therefore does not harm
// it.
struct PriorStress {
  float reads = 0;
  float days = 0;
};

class Cells {
 public:
  Cells(std::uint32_t capacity, std::uint32_t wordlines, std::pmr::memory_resource& memory)
      : pages_(&memory), wordline_reads_(wordlines), capacity_(capacity) {}

  std::uint32_t programmed() const { return static_cast<std::uint32_t>(pages_.size()); }
  void program(const Spare& spare, PriorStress prior);
  void erase();

  Spare spare(std::uint32_t offset) const {
    const Page& page = pages_[offset];
    const WriteSequence sequence{std::uint64_t{page.sequence_high} << 32 | page.sequence_low};
    return {page.owner, {sequence, page.lost != 0 ? lost_sectors(offset) : 0}, step(offset)};
  }
  ProgramStep step(std::uint32_t offset) const { return static_cast<ProgramStep>(pages_[offset].step); }
  PriorStress prior(std::uint32_t offset) const {
    return {pages_[offset].prior_reads, pages_[offset].prior_days};
  }

  // Wordlines are numbered across the lanes, like pages.
  const CompactCounters& wordline_reads() const { return wordline_reads_; }
  void add_reads(std::uint32_t wordline, std::uint64_t reads) {
    wordline_reads_.add(wordline, reads);
    changed_read_chunks_ |= std::uint64_t{1} << (wordline / kReadsInChunk % 64);
  }

  void prefetch(std::uint32_t offset, std::uint32_t wordline) const {
    // Requests often span a few pages, whose records then reach into the next cache line.
    prefetch_memory(pages_.data() + offset);
    prefetch_memory(pages_.data() + std::min(offset + 4, programmed()));
    wordline_reads_.prefetch(wordline);
  }

  // Saves what changed, as chunks whose record index is `base` plus the chunk's number.
  void save(Records& records, std::uint64_t base);
  void load_pages(std::uint32_t chunk, std::string_view bytes);
  void load_reads(std::uint32_t chunk, std::string_view bytes);

 private:
  static constexpr std::uint32_t kPagesInChunk = 128;
  static constexpr std::uint32_t kReadsInChunk = 256;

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

  SectorMask lost_sectors(std::uint32_t offset) const;
  void save_pages(Records& records, std::uint64_t base);
  void save_reads(Records& records, std::uint64_t base);

  std::pmr::vector<Page> pages_;
  CompactCounters wordline_reads_;
  std::uint64_t changed_read_chunks_ = 0;  // a bit stands for every 64th chunk
  std::uint64_t stored_read_chunks_ = 0;
  std::uint32_t capacity_;
  std::uint32_t saved_pages_ = 0;
  std::uint32_t stored_page_chunks_ = 0;
  std::map<std::uint32_t, SectorMask> partly_lost_;  // rare: any other lost page is lost whole
};

}  // namespace flashfuse
