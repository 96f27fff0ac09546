#include "nand/cells.h"

#include <algorithm>
#include <array>
#include <bit>

namespace flashfuse {

// In place: a copy of a page that was just put together would stall on its small stores.
inline void Cells::fill(Page& page, const Oob& oob, PriorStress prior) {
  const std::uint64_t sequence = raw(oob.content.sequence);
  page.owner = oob.owner;
  page.prior_reads = prior.reads;
  page.prior_days = prior.days;
  page.sequence_low = static_cast<std::uint32_t>(sequence);
  page.sequence_high = sequence >> 32 & 0x1fffU;
  page.step = raw(oob.step) & 3U;
  page.lost = oob.content.lost != 0 ? 1 : 0;
}

Cells::Page Cells::whole_page(std::uint32_t offset) const {
  Page page = page_at(offset);
  if (!preloaded_.empty()) {
    page.owner = preloaded_[offset];
  }
  return page;
}

inline Cells::Page& Cells::append() {
  if (pages_.empty()) {
    pages_.reserve(capacity_);
  }
  return pages_.emplace_back();
}

inline void Cells::note_evenness(const Page& page) {
  uneven_ = uneven_ || page.step != pages_.front().step || page.step == kRuined || page.lost != 0;
}

void Cells::program(const Oob& oob, PriorStress prior) {
  if (oob.content.lost != 0 && oob.content.lost != kAllSectors) {
    partly_lost_[programmed()] = oob.content.lost;
  }
  fill(append(), oob, prior);
  note_evenness(pages_.back());
}

void Cells::preload(std::span<const LogicalPage> owners, ProgramStep step, PriorStress prior) {
  preloaded_.assign(owners.begin(), owners.end());
  fill(preloaded_page_, {.step = step}, prior);
}

void Cells::ruin(std::uint32_t offset) {
  for (std::uint32_t each = 0; each < preloaded_.size(); ++each) {
    append() = whole_page(each);
  }
  preloaded_ = std::vector<LogicalPage>();
  pages_[offset].step = kRuined;
  uneven_ = true;
  saved_pages_ = std::min(saved_pages_, offset);
}

void Cells::erase() {
  pages_ = std::pmr::vector<Page>(pages_.get_allocator());
  preloaded_ = std::vector<LogicalPage>();
  uneven_ = false;
  partly_lost_.clear();
  wordline_reads_.clear();
  changed_read_chunks_ = stored_read_chunks_;
  saved_pages_ = 0;
}

SectorMask Cells::lost_sectors(std::uint32_t offset) const {
  const auto found = partly_lost_.find(offset);
  return found == partly_lost_.end() ? kAllSectors : found->second;
}

void Cells::save(Records& records, std::uint64_t base) {
  save_pages(records, base);
  save_reads(records, base);
}

void Cells::save_pages(Records& records, std::uint64_t base) {
  const std::uint32_t chunks = (programmed() + kPagesInChunk - 1) / kPagesInChunk;
  for (std::uint32_t chunk = saved_pages_ / kPagesInChunk; chunk < chunks && saved_pages_ < programmed();
       ++chunk) {
    const std::uint32_t first = chunk * kPagesInChunk;
    const std::uint32_t count = std::min(kPagesInChunk, programmed() - first);
    RecordWriter out;
    std::array<Page, kPagesInChunk> pages;
    for (std::uint32_t i = 0; i < count; ++i) {
      pages[i] = whole_page(first + i);
    }
    out.put(count).put_all(std::as_bytes(std::span(pages).first(count)));
    for (auto it = partly_lost_.lower_bound(first); it != partly_lost_.lower_bound(first + count); ++it) {
      out.put(it->first, it->second);
    }
    records.put({RecordKind::flash_pages, base + chunk}, out.bytes());
  }
  for (std::uint32_t chunk = chunks; chunk < stored_page_chunks_; ++chunk) {
    records.put({RecordKind::flash_pages, base + chunk}, {});
  }
  saved_pages_ = programmed();
  stored_page_chunks_ = chunks;
}

void Cells::load_pages(std::uint32_t chunk, std::string_view bytes) {
  RecordReader in(bytes);
  const auto count = in.take<std::uint32_t>();
  if (chunk * kPagesInChunk != programmed() || count > capacity_ - programmed()) {
    throw StoreError("the store is damaged: a superblock's pages do not follow on");
  }
  for (std::uint32_t i = 0; i < count; ++i) {
    note_evenness(append() = std::bit_cast<Page>(in.take<std::array<std::uint8_t, sizeof(Page)>>()));
  }
  while (!in.done()) {
    const auto offset = in.take<std::uint32_t>();
    partly_lost_[offset] = in.take<SectorMask>();
  }
  saved_pages_ = programmed();
  stored_page_chunks_ = chunk + 1;
}

void Cells::save_reads(Records& records, std::uint64_t base) {
  std::uint64_t stored = stored_read_chunks_ & ~changed_read_chunks_;
  for (std::uint32_t chunk = 0; chunk * kReadsInChunk < wordline_reads_.size(); ++chunk) {
    if ((changed_read_chunks_ >> (chunk % 64) & 1) == 0) {
      continue;
    }
    const std::uint32_t first = chunk * kReadsInChunk;
    RecordWriter out;
    bool any = false;
    for (std::uint32_t i = first; i < std::min(first + kReadsInChunk, wordline_reads_.size()); ++i) {
      out.put_varint(wordline_reads_[i]);
      any = any || wordline_reads_[i] != 0;
    }
    records.put({RecordKind::flash_reads, base + chunk}, any ? out.bytes() : std::string_view{});
    stored |= any ? std::uint64_t{1} << (chunk % 64) : 0;
  }
  stored_read_chunks_ = stored;
  changed_read_chunks_ = 0;
}

void Cells::load_reads(std::uint32_t chunk, std::string_view bytes) {
  RecordReader in(bytes);
  for (std::uint32_t wordline = chunk * kReadsInChunk; !in.done(); ++wordline) {
    if (wordline >= wordline_reads_.size()) {
      throw StoreError("the store is damaged: read counts lie past a superblock's end");
    }
    wordline_reads_.add(wordline, in.take_varint());
  }
  stored_read_chunks_ |= std::uint64_t{1} << (chunk % 64);
}

}  // namespace flashfuse
