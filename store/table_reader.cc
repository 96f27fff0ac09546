#include "store/table_reader.h"

#include <sys/resource.h>
#include <sys/uio.h>

#include <algorithm>
#include <array>

#include "base/random.h"

namespace flashfuse {
namespace {

// In a block, the value is followed by a restart point, their count, the compression type and a checksum.
constexpr std::uint64_t kBytesAfterValue = 4 + 4 + 1 + 4;
constexpr std::size_t kMostPagesAtOnce =
    64;  // so that they are still in the cache when their seals are checked

// What lies between two pages: the seal of the first, and RocksDB's framing.
struct PageGap {
  PayloadSeal seal;
  std::array<char, 56> framing;
};

std::size_t open_table_limit() {
  constexpr rlim_t kMost = 4096;
  rlimit files{};
  ::getrlimit(RLIMIT_NOFILE, &files);
  return std::clamp<rlim_t>(files.rlim_cur / 2, 1, kMost);
}

}  // namespace

TableReader::TableReader(const Database& database) : database_(database), table_limit_(open_table_limit()) {}

void TableReader::read(SequenceRange range, std::span<std::byte> pages) {
  while (range.size() > 0) {
    const std::size_t page_bytes = pages.size() / range.size();
    std::uint64_t done = read_in_place(range, pages);
    if (done == 0) {
      const std::string stored = database_.get_payload(range.first);
      std::ranges::copy(unseal(range.first, stored, page_bytes), pages.begin());
      done = 1;
    }
    range.first = range.first + done;
    pages = pages.subspan(done * page_bytes);
  }
}

std::uint64_t TableReader::read_in_place(SequenceRange range, std::span<std::byte> pages) {
  const std::size_t page_bytes = pages.size() / range.size();
  const std::shared_ptr<const OpenTable> table = open_table(range.first);
  const auto rank = table != nullptr ? table->sequences.rank(range.first) : std::nullopt;
  if (!rank || table->block_bytes - page_bytes > sizeof(PageGap)) {
    return 0;
  }

  const auto count =
      std::min<std::uint64_t>({range.size(), table->sequences.size() - *rank, kMostPagesAtOnce});
  std::array<PageGap, kMostPagesAtOnce> gaps;
  std::array<iovec, 2 * kMostPagesAtOnce> pieces;
  for (std::uint64_t page = 0; page < count; ++page) {
    pieces[2 * page] = {&pages[page * page_bytes], page_bytes};
    pieces[2 * page + 1] = {&gaps[page],
                            page + 1 < count ? table->block_bytes - page_bytes : sizeof(PayloadSeal)};
  }
  const std::uint64_t stored_bytes = page_bytes + sizeof(PayloadSeal);
  const std::uint64_t offset = (*rank + 1) * table->block_bytes - kBytesAfterValue - stored_bytes;
  const ssize_t got =
      ::preadv(table->file.number(), pieces.data(), static_cast<int>(2 * count), static_cast<off_t>(offset));
  if (got != static_cast<ssize_t>((count - 1) * table->block_bytes + stored_bytes)) {
    return 0;
  }

  std::uint64_t intact = 0;
  while (intact < count &&
         gaps[intact].seal ==
             payload_seal(range.first + intact, pages.subspan(intact * page_bytes, page_bytes))) {
    ++intact;
  }
  return intact;
}

std::shared_ptr<const TableReader::OpenTable> TableReader::open_table(WriteSequence sequence) {
  const std::scoped_lock lock(mutex_);
  const auto known = tables_.upper_bound(sequence);
  if (known != tables_.end() && known->second->first <= sequence) {
    return known->second;
  }
  std::optional<TableLayout> layout = database_.find_table(sequence);
  if (!layout || layout->sequences.size() == 0) {
    return nullptr;
  }
  Descriptor file(layout->file, O_RDONLY);
  if (!file.is_open()) {
    return nullptr;
  }
  if (tables_.size() >= table_limit_) {
    const WriteSequence anywhere{scramble(raw(sequence)) % raw(tables_.rbegin()->first)};
    tables_.erase(tables_.upper_bound(anywhere));
  }
  const SequenceRange span = layout->sequences.span();
  const std::uint64_t block_bytes = layout->data_bytes / layout->sequences.size();
  return tables_[span.end] = std::make_shared<const OpenTable>(
             OpenTable{span.first, std::move(file), std::move(layout->sequences), block_bytes});
}

void TableReader::forget(SequenceRange range) {
  // Closed after the lock is released: the last close of a deleted file is slow.
  std::vector<std::shared_ptr<const OpenTable>> forgotten;
  const std::scoped_lock lock(mutex_);
  auto table = tables_.upper_bound(range.first);
  while (table != tables_.end() && table->first <= range.end) {
    forgotten.push_back(std::move(table->second));
    table = tables_.erase(table);
  }
}

}  // namespace flashfuse
