#include "ftl/superblock_records.h"

#include <algorithm>
#include <bit>

namespace flashfuse {
namespace {

// Flags of a state record.
constexpr std::uint8_t kFromRefresh = 1;
constexpr std::uint8_t kHasFirmwareReads = 2;

// When another policy divides the superblock differently, each new part takes the reads of every old part
// that it overlaps: too many is safe, too few is not.
void share_reads(const std::vector<std::uint64_t>& stored, std::vector<ReadCounter>& counters) {
  for (std::size_t part = 0; part < counters.size(); ++part) {
    const std::size_t first = part * stored.size() / counters.size();
    const std::size_t end = ((part + 1) * stored.size() + counters.size() - 1) / counters.size();
    for (std::size_t old = first; old < end; ++old) {
      counters[part].reads += stored[old];
    }
  }
}

}  // namespace

void save_state(Records& records, const Superblock& superblock) {
  RecordWriter out;
  const auto flags =
      static_cast<std::uint8_t>((superblock.from_refresh ? kFromRefresh : 0) | kHasFirmwareReads);
  out.put(superblock.state, flags, superblock.slot, superblock.erase_count, superblock.use_number,
          superblock.opened_on.time_since_epoch().count(), superblock.reads);
  out.put_varint(superblock.firmware_reads);
  for (const ReadCounter& counter : superblock.counters) {
    out.put_varint(counter.reads);
  }
  records.put({RecordKind::superblock, raw(superblock.id)}, out.bytes());
}

void save_valid_pages(Records& records, const Superblock& superblock) {
  RecordWriter out;
  if (superblock.state != SuperblockState::free) {
    out.put(superblock.programmed, superblock.changed_at).put_all(std::span(superblock.valid_bits));
  }
  records.put({RecordKind::valid_pages, raw(superblock.id)}, out.bytes());
}

void load_state(std::string_view bytes, const Pool& pool, Superblock& superblock) {
  RecordReader in(bytes);
  in.take_into(superblock.state);
  const auto flags = in.take<std::uint8_t>();
  superblock.from_refresh = (flags & kFromRefresh) != 0;
  in.take_into(superblock.slot, superblock.erase_count, superblock.use_number);
  superblock.opened_on = CalendarTime{CalendarSpan{in.take<CalendarSpan::rep>()}};
  in.take_into(superblock.reads);
  superblock.firmware_reads = (flags & kHasFirmwareReads) != 0 ? in.take_varint() : 0;
  if (superblock.state > SuperblockState::collecting || superblock.slot >= pool.slots()) {
    throw StoreError("the store is damaged: superblock {} has an unknown state", raw(superblock.id));
  }
  if (superblock.state != SuperblockState::free) {
    pool.prepare(superblock);
    std::vector<std::uint64_t> reads;
    while (!in.done()) {
      reads.push_back(in.take_varint());
    }
    share_reads(reads, superblock.counters);
  }
}

void load_valid_pages(std::string_view bytes, const Pool& pool, Superblock& superblock) {
  RecordReader in(bytes);
  in.take_into(superblock.programmed, superblock.changed_at);
  for (std::uint64_t& word : superblock.valid_bits) {
    in.take_into(word);
    superblock.valid += std::popcount(word);
  }
  if (!in.done() || superblock.programmed > pool.capacity() || superblock.valid > superblock.programmed) {
    throw StoreError("the store is damaged: superblock {} has more valid pages than it can hold",
                     raw(superblock.id));
  }
}

}  // namespace flashfuse
