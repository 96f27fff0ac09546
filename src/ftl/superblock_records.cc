// The two records of each superblock, which docs/store-format.md describes.
#include <algorithm>
#include <bit>

#include "ftl/allocator.h"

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

void Allocator::save(Records& records) {
  while (!table_.changed.empty()) {
    const Superblock& superblock = table_[table_.changed.take()];
    RecordWriter out;
    out.put(superblock.state,
            static_cast<std::uint8_t>((superblock.from_refresh ? kFromRefresh : 0) | kHasFirmwareReads),
            pool(superblock.pool).layout().first_stored + raw(superblock.stream), superblock.erase_count,
            superblock.use_number, superblock.opened_on.time_since_epoch().count(), superblock.reads);
    out.put_varint(superblock.firmware_reads);
    for (const ReadCounter& counter : superblock.counters) {
      out.put_varint(counter.reads);
    }
    records.put({RecordKind::superblock, raw(superblock.id)}, out.bytes());
  }
  while (!table_.changed_pages.empty()) {
    const Superblock& superblock = table_[table_.changed_pages.take()];
    RecordWriter out;
    if (superblock.state != SuperblockState::free) {
      out.put(superblock.programmed, superblock.changed_at).put_all(std::span(superblock.valid_bits));
    }
    records.put({RecordKind::valid_pages, raw(superblock.id)}, out.bytes());
  }
}

void Allocator::load_state(RecordReader in, Superblock& superblock) {
  in.take_into(superblock.state);
  const auto flags = in.take<std::uint8_t>();
  superblock.from_refresh = (flags & kFromRefresh) != 0;
  const auto stream = in.take<std::uint32_t>();
  in.take_into(superblock.erase_count, superblock.use_number);
  superblock.opened_on = CalendarTime{CalendarSpan{in.take<CalendarSpan::rep>()}};
  in.take_into(superblock.reads);
  superblock.firmware_reads = (flags & kHasFirmwareReads) != 0 ? in.take_varint() : 0;
  const auto home = std::ranges::find_if(pools_, [&](const Pool& pool) {
    return pool.layout().kind == superblock.kind &&
           stream - pool.layout().first_stored < pool.layout().streams;
  });
  if (superblock.state > SuperblockState::collecting || home == pools_.end()) {
    throw StoreError("the store is damaged: superblock {} has an unknown state", raw(superblock.id));
  }
  if (superblock.state != SuperblockState::free) {
    home->prepare(superblock);
    superblock.stream = static_cast<Stream>(stream - home->layout().first_stored);
    superblock.counters.resize(parts_);
    std::vector<std::uint64_t> reads;
    while (!in.done()) {
      reads.push_back(in.take_varint());
    }
    share_reads(reads, superblock.counters);
  }
}

void Allocator::load(const Records& records, const Geometry& geometry) {
  std::vector<Superblock*> in_use;
  records.for_each(RecordKind::superblock, [&](std::uint64_t index, std::string_view bytes) {
    Superblock& superblock = table_.all[raw(geometry.stored_superblock(index))];
    load_state(RecordReader(bytes), superblock);
    last_use_number_ = std::max(last_use_number_, superblock.use_number);
    if (superblock.state != SuperblockState::free) {
      in_use.push_back(&superblock);
    }
  });
  records.for_each(RecordKind::valid_pages, [&](std::uint64_t index, std::string_view bytes) {
    Superblock& superblock = table_.all[raw(geometry.stored_superblock(index))];
    RecordReader in(bytes);
    in.take_into(superblock.programmed, superblock.changed_at);
    for (std::uint64_t& word : superblock.valid_bits) {
      in.take_into(word);
      superblock.valid += std::popcount(word);
    }
    if (!in.done() || superblock.programmed > pool(superblock.pool).capacity() ||
        superblock.valid > superblock.programmed) {
      throw StoreError("the store is damaged: superblock {} has more valid pages than it can hold", index);
    }
  });
  std::ranges::stable_sort(in_use, {}, &Superblock::changed_at);
  for (Superblock* superblock : in_use) {
    pool(superblock->pool).adopt(*superblock);
  }
  std::ranges::for_each(regions_, &Region::reindex);
}

}  // namespace flashfuse
