#include "base/huge_page_pool.h"

#include <sys/mman.h>

#include <new>

#include "base/units.h"

namespace flashfuse {
namespace {

constexpr std::align_val_t kHugePage{2 * kMiB};

}  // namespace

void* HugePagePool::HugePages::do_allocate(std::size_t bytes, std::size_t /*alignment*/) {
  void* const memory = ::operator new(bytes, kHugePage);
  ::madvise(memory, bytes, MADV_HUGEPAGE);  // only a hint, so a refusal does no harm
  return memory;
}

void HugePagePool::HugePages::do_deallocate(void* memory, std::size_t /*bytes*/, std::size_t /*alignment*/) {
  ::operator delete(memory, kHugePage);
}

void* HugePagePool::do_allocate(std::size_t bytes, std::size_t /*alignment*/) {
  std::vector<void*>& freed = freed_[bytes];
  if (freed.empty()) {
    return fresh_.allocate(bytes);
  }
  void* const memory = freed.back();
  freed.pop_back();
  return memory;
}

void HugePagePool::do_deallocate(void* memory, std::size_t bytes, std::size_t /*alignment*/) {
  freed_[bytes].push_back(memory);
}

}  // namespace flashfuse
