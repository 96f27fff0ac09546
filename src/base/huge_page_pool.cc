#include "base/huge_page_pool.h"

#include <sys/mman.h>

#include <algorithm>
#include <new>
#include <utility>

#include "base/units.h"

namespace flashfuse {
namespace {

constexpr std::size_t kHugePageBytes = 2 * kMiB;
constexpr std::size_t kCacheLineBytes = 64;
// What is not touched takes no memory, so a chunk can be generous. A small drive stays in ordinary pages.
constexpr std::size_t kFirstChunkBytes = kMiB;
constexpr std::size_t kLeastChunkBytes = 32 * kMiB;
constexpr std::size_t kLeastArraysInChunk = 8;

std::size_t round_up(std::size_t bytes, std::size_t unit) { return (bytes + unit - 1) / unit * unit; }

}  // namespace

HugePagePool::~HugePagePool() {
  for (void* const chunk : chunks_) {
    ::operator delete(chunk, std::align_val_t{kHugePageBytes});
  }
}

void* HugePagePool::allocate(std::size_t bytes) {
  if (std::vector<void*>& freed = freed_[bytes]; !freed.empty()) {
    void* const memory = freed.back();
    freed.pop_back();
    return memory;
  }
  bytes = round_up(bytes, kCacheLineBytes);
  if (bytes > unused_.size()) {
    add_chunk(bytes);
  }
  return std::exchange(unused_, unused_.subspan(bytes)).data();
}

void HugePagePool::add_chunk(std::size_t least_bytes) {
  const std::size_t bytes =
      chunks_.empty() && least_bytes <= kFirstChunkBytes / kLeastArraysInChunk
          ? kFirstChunkBytes
          : round_up(std::max(kLeastChunkBytes, kLeastArraysInChunk * least_bytes), kHugePageBytes);
  chunks_.push_back(::operator new(bytes, std::align_val_t{kHugePageBytes}));
  ::madvise(chunks_.back(), bytes, MADV_HUGEPAGE);  // only a hint, so a refusal does no harm
  unused_ = {static_cast<std::byte*>(chunks_.back()), bytes};
}

}  // namespace flashfuse
