#include "store/table_file.h"

#include <rocksdb/sst_file_writer.h>
#include <sys/uio.h>

#include <algorithm>
#include <array>
#include <bit>

#include "base/units.h"
#include "store/incoming_files.h"
#include "store/out_of_memory.h"
#include "store/rocks_options.h"

namespace flashfuse {
namespace {

// Of pages. RocksDB copies a run, which is quick while the processor's cache holds it.
constexpr std::uint64_t kRunBytes = 128 * kKiB;
// In a block, the value is followed by a restart point, their count, the compression type and a checksum.
constexpr std::uint64_t kBytesAfterValue = 4 + 4 + 1 + 4;
// So that they are still in the processor's cache when their checksums are verified.
constexpr std::size_t kMostPagesAtOnce = 64;
constexpr std::size_t kSmallPageBytes = 4 * kKiB;

// What lies between two pages: the checksum of the first and, between runs, RocksDB's framing.
struct PageGap {
  PayloadChecksum checksum;
  std::array<char, 56> framing;
};

}  // namespace

TableLayout::TableLayout(const TableName& name, std::uint64_t payloads, std::uint64_t payload_bytes)
    : payloads_(payloads),
      stored_bytes_(payload_bytes + sizeof(PayloadChecksum)),
      key_bytes_(name.has_runs() ? kRunKeyBytes : sizeof(WriteSequence)),
      run_shift_(name.has_runs() ? std::countr_zero(std::bit_floor(kRunBytes / payload_bytes)) : 0),
      block_bytes_(bytes_before_value(run_length()) + run_length() * stored_bytes_ + kBytesAfterValue) {}

// Two lengths of the key, the value's length as a varint, the key, and RocksDB's own eight bytes of it.
std::uint64_t TableLayout::bytes_before_value(std::uint64_t payloads) const {
  return 2 + (std::bit_width(payloads * stored_bytes_) + 6) / 7 + key_bytes_ + 8;
}

std::uint64_t TableLayout::offset_of(std::uint64_t rank) const {
  const std::uint64_t run = rank >> run_shift_;
  const std::uint64_t first = run << run_shift_;
  return run * block_bytes_ + bytes_before_value(std::min(run_length(), payloads_ - first)) +
         (rank - first) * stored_bytes_;
}

void write_table_file(rocksdb::Env& env, const std::filesystem::path& path, const TableName& name,
                      const SequenceSet& sequences, std::uint64_t payload_bytes, const RunSource& source) {
  const InsideRocksDb inside;
  const TableLayout layout(name, sequences.size(), payload_bytes);
  const rocksdb::Options options = payload_file_options(env, layout.block_bytes(), sequences.encode());
  constexpr bool kEvictFromPageCache = false;
  rocksdb::SstFileWriter writer(rocksdb::EnvOptions(options), options, nullptr, kEvictFromPageCache);
  require_ok(writer.Open(path));
  const std::vector<WriteSequence> members = sequences.members();
  std::string buffer;
  for (std::uint32_t run = 0; run * layout.run_length() < members.size(); ++run) {
    const std::span<const WriteSequence> rest = std::span(members).subspan(run * layout.run_length());
    require_ok(writer.Put(run_key(name, run),
                          source(rest.first(std::min(rest.size(), layout.run_length())), buffer)));
    if (writer.FileSize() != run * layout.block_bytes()) {
      require_ok(writer.Finish());  // only this reports a write that failed
      throw StoreError(
          "this version of RocksDB lays out its table files in a way that the store cannot read");
    }
  }
  require_ok(writer.Finish());
}

TableFile::TableFile(std::filesystem::path path, const TableName& name, SequenceSet sequences,
                     std::uint64_t payload_bytes)
    : path_(std::move(path)),
      file_(path_, O_RDONLY),
      sequences_(std::move(sequences)),
      layout_(name, sequences_.size(), payload_bytes) {
  require_read(file_.is_open() ? 0 : -1, 0);
  hold_table_file(file_.number());
  ::fcntl(file_.number(), F_SETFL, O_NOATIME);  // only for speed, so a refusal does no harm
}

std::uint64_t TableFile::rank_of(WriteSequence sequence) const {
  const std::optional<std::uint64_t> rank = sequences_.rank(sequence);
  if (!rank) {
    throw missing_payload(sequence);
  }
  return *rank;
}

void TableFile::require_read(ssize_t got, std::uint64_t wanted) const {
  if (got < 0) {
    throw StoreError("{}", system_failure("the host's disk cannot read '{}'", path_.string()).what());
  }
  if (got != static_cast<ssize_t>(wanted)) {
    throw StoreError("the store is damaged: '{}' is cut short", path_.string());
  }
}

void TableFile::verify(WriteSequence sequence, std::span<const std::byte> page,
                       PayloadChecksum stored) const {
  if (stored != payload_checksum(sequence, page)) {
    rank_of(sequence);  // one that is missing would look the same
    throw StoreError("the store is damaged: payload {} in '{}' fails its checksum", raw(sequence),
                     path_.filename().string());
  }
}

// For one small page, copying it once more is quicker than having the kernel scatter it.
void TableFile::read_small_page(WriteSequence sequence, std::span<std::byte> page) const {
  std::array<char, kSmallPageBytes + sizeof(PayloadChecksum)> stored;
  read_stored({sequence, sequence + 1}, stored);
  std::memcpy(page.data(), stored.data(), page.size());
  verify(sequence, page,
         RecordReader({&stored[page.size()], sizeof(PayloadChecksum)}).take<PayloadChecksum>());
}

std::uint64_t TableFile::read_pages(SequenceRange range, std::span<std::byte> pages) const {
  if (range.size() == 1 && pages.size() <= kSmallPageBytes) {
    read_small_page(range.first, pages);
    return 1;
  }
  const std::size_t page_bytes = layout_.stored_bytes() - sizeof(PayloadChecksum);
  const std::uint64_t rank = rank_of(range.first);
  const auto count = std::min<std::uint64_t>({range.size(), sequences_.size() - rank, kMostPagesAtOnce});
  std::array<PageGap, kMostPagesAtOnce> gaps;
  std::array<iovec, 2 * kMostPagesAtOnce> pieces;
  const std::uint64_t start = layout_.offset_of(rank);
  std::uint64_t end = start;
  for (std::uint64_t page = 0; page < count; ++page) {
    const std::uint64_t step =
        page + 1 < count ? layout_.offset_of(rank + page + 1) - end : layout_.stored_bytes();
    pieces[2 * page] = {&pages[page * page_bytes], page_bytes};
    pieces[2 * page + 1] = {&gaps[page], step - page_bytes};
    end += step;
  }
  require_read(
      ::preadv(file_.number(), pieces.data(), static_cast<int>(2 * count), static_cast<off_t>(start)),
      end - start);
  for (std::uint64_t page = 0; page < count; ++page) {
    verify(range.first + page, pages.subspan(page * page_bytes, page_bytes), gaps[page].checksum);
  }
  return count;
}

std::uint64_t TableFile::read_stored(SequenceRange range, std::span<char> stored) const {
  const std::uint64_t rank = rank_of(range.first);
  const auto count = std::min<std::uint64_t>(
      {range.size(), sequences_.size() - rank, layout_.run_length() - rank % layout_.run_length()});
  const std::uint64_t bytes = count * layout_.stored_bytes();
  require_read(::pread(file_.number(), stored.data(), bytes, static_cast<off_t>(layout_.offset_of(rank))),
               bytes);
  return count;
}

}  // namespace flashfuse
