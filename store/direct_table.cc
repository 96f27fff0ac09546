#include "store/direct_table.h"

#include <rocksdb/table.h>
#include <sys/uio.h>

#include <algorithm>
#include <array>

namespace flashfuse {
namespace {

// In a block, the value is followed by a restart point, their count, the compression type and a checksum.
constexpr std::uint64_t kBytesAfterValue = 4 + 4 + 1 + 4;
// So that they are still in the processor's cache when their checksums are verified.
constexpr std::size_t kMostPagesAtOnce = 64;

// What lies between two pages: the checksum of the first, and RocksDB's framing.
struct PageGap {
  PayloadChecksum checksum;
  std::array<char, 56> framing;
};

}  // namespace

void DirectTable::set_layout(rocksdb::BlockBasedTableOptions& options) { options.block_size = 1; }

// The file starts with its data blocks.
DirectTable::DirectTable(Descriptor file, TableFile table)
    : file_(std::move(file)),
      sequences_(std::move(table.sequences)),
      span_(sequences_.span()),
      block_bytes_(table.data_bytes / sequences_.size()) {}

std::uint64_t DirectTable::read(SequenceRange range, std::span<std::byte> pages) const {
  const std::size_t page_bytes = pages.size() / range.size();
  const auto rank = sequences_.rank(range.first);
  if (!rank || block_bytes_ - page_bytes > sizeof(PageGap)) {
    return 0;
  }

  const auto count = std::min<std::uint64_t>({range.size(), sequences_.size() - *rank, kMostPagesAtOnce});
  if (count == 0) {
    return 0;
  }
  std::array<PageGap, kMostPagesAtOnce> gaps;
  std::array<iovec, 2 * kMostPagesAtOnce> pieces;
  for (std::uint64_t page = 0; page < count; ++page) {
    pieces[2 * page] = {&pages[page * page_bytes], page_bytes};
    pieces[2 * page + 1] = {&gaps[page],
                            page + 1 < count ? block_bytes_ - page_bytes : sizeof(PayloadChecksum)};
  }
  const std::uint64_t stored_bytes = page_bytes + sizeof(PayloadChecksum);
  const std::uint64_t offset = (*rank + 1) * block_bytes_ - kBytesAfterValue - stored_bytes;
  const ssize_t got =
      ::preadv(file_.number(), pieces.data(), static_cast<int>(2 * count), static_cast<off_t>(offset));
  if (got != static_cast<ssize_t>((count - 1) * block_bytes_ + stored_bytes)) {
    return 0;
  }

  std::uint64_t intact = 0;
  while (intact < count &&
         gaps[intact].checksum ==
             payload_checksum(range.first + intact, pages.subspan(intact * page_bytes, page_bytes))) {
    ++intact;
  }
  return intact;
}

}  // namespace flashfuse
