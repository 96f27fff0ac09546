#include "nand/flash.h"

namespace flashfuse {
namespace {

constexpr int kChunkBits = 16;  // of a record's index
constexpr std::uint64_t kChunkMask = (1U << kChunkBits) - 1;
constexpr std::uint64_t kWholeFlash = ~std::uint64_t{0};

}  // namespace

void Flash::save(Records& records) {
  records.put({RecordKind::flash_blocks, kWholeFlash}, RecordWriter().put(stress_.age(), noise_).bytes());
  blocks_.save(records);
  while (!changed_cells_.empty()) {
    const SuperblockId id = changed_cells_.take();
    cells_[raw(id)].save(records, std::uint64_t{raw(id)} << kChunkBits);
  }
}

void Flash::discard(Records& records) {
  records.put({RecordKind::flash_blocks, kWholeFlash}, {});
  for (std::uint64_t number = 0; number < geometry_.superblocks; ++number) {
    records.put({RecordKind::flash_blocks, number}, {});
    cells_[number].erase();
    cells_[number].save(records, number << kChunkBits);
  }
}

void Flash::load(const Records& records) {
  records.for_each(RecordKind::flash_blocks, [&](std::uint64_t index, std::string_view bytes) {
    RecordReader in(bytes);
    if (index == kWholeFlash) {
      stress_.set_age(in.take<double>());
      noise_ = Random(in.take<std::uint64_t>());
    } else {
      blocks_.load(geometry_.stored_superblock(index), in);
    }
  });
  records.for_each(RecordKind::flash_pages, [&](std::uint64_t index, std::string_view bytes) {
    const SuperblockId id = geometry_.stored_superblock(index >> kChunkBits);
    if (cells(id).programmed() == 0) {
      blocks_.begin_cycle(id);
    }
    cells_[raw(id)].load_pages(index & kChunkMask, bytes);
  });
  records.for_each(RecordKind::flash_reads, [&](std::uint64_t index, std::string_view bytes) {
    cells_[raw(geometry_.stored_superblock(index >> kChunkBits))].load_reads(index & kChunkMask, bytes);
  });
  for (std::uint32_t number = 0; number < geometry_.superblocks; ++number) {
    const CompactCounters& reads = cells_[number].wordline_reads();
    for (std::uint32_t wordline = 0; wordline < reads.size() && cells_[number].programmed() > 0; ++wordline) {
      blocks_.at(SuperblockId{number}, wordline % geometry_.width).reads += reads[wordline];
    }
  }
}

}  // namespace flashfuse
