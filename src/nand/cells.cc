#include "nand/cells.h"

#include <algorithm>
#include <array>
#include <bit>

namespace flashfuse {

Cells::Page Cells::whole_page(std::uint32_t offset) const {
  Page page = page_at(offset);
  if (!pages_) {
    page.owner = owners_[offset];
  }
  return page;
}

void Cells::program_unlike(const Oob& oob, PriorStress prior) {
  if (oob.content.lost != 0 && oob.content.lost != kAllSectors) {
    partly_lost_[programmed_] = oob.content.lost;
  }
  Page page{};
  fill(page, oob, prior);
  append(page);
}

void Cells::append(const Page& page) {
  if (programmed_ == 0) {
    first_ = page;
  }
  uneven_ = uneven_ || page.step != first_.step || page.step == kRuined || page.lost != 0;
  holds_payloads_ = holds_payloads_ || page.sequence_low != 0 || page.sequence_high != 0;
  if (pages_ || has_content() || page.prior_reads != first_.prior_reads ||
      page.prior_days != first_.prior_days) {
    expand();
    pages_[programmed_++] = page;
    return;
  }
  if (!owners_) {
    owners_ = memory_.make_array<LogicalPage>(capacity_);
  }
  owners_[programmed_++] = page.owner;
}

void Cells::expand() {
  if (!pages_) {
    HugePagePool::Array<Page> pages = memory_.make_array<Page>(capacity_);
    for (std::uint32_t offset = 0; offset < programmed_; ++offset) {
      pages[offset] = whole_page(offset);
    }
    pages_ = std::move(pages);
    owners_.reset();
  }
}

void Cells::ruin(std::uint32_t offset) {
  FLASHFUSE_ASSERT(offset < programmed_);
  expand();
  pages_[offset].step = kRuined;
  uneven_ = true;
  saved_pages_ = std::min(saved_pages_, offset);
}

void Cells::take_back_age(double days_at_30c) {
  days_taken_back_ += days_at_30c;
  rounded_days_taken_back_ = static_cast<float>(days_taken_back_);
  saved_pages_ = 0;
}

void Cells::set_sequence(std::uint32_t offset, WriteSequence sequence) {
  expand();
  pages_[offset].sequence_low = static_cast<std::uint32_t>(raw(sequence));
  pages_[offset].sequence_high = raw(sequence) >> 32 & 0x1fffU;
  holds_payloads_ = true;
  saved_pages_ = std::min(saved_pages_, offset);
}

void Cells::erase() {
  days_taken_back_ = rounded_days_taken_back_ = 0;
  owners_.reset();
  pages_.reset();
  programmed_ = 0;
  uneven_ = holds_payloads_ = false;
  partly_lost_.clear();
  wordline_reads_.clear();
  reads_ = 0;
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
      pages[i].prior_days += rounded_days_taken_back_;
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
    append(std::bit_cast<Page>(in.take<std::array<std::uint8_t, sizeof(Page)>>()));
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
    const std::uint64_t reads = in.take_varint();
    wordline_reads_.add(wordline, reads);
    reads_ += reads;
  }
  stored_read_chunks_ |= std::uint64_t{1} << (chunk % 64);
}

}  // namespace flashfuse
