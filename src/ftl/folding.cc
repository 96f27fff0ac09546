// The garbage collector's work for the SLC cache.
#include "ftl/garbage_collector.h"

namespace flashfuse {

// The cache may outgrow its size by one superblock, so that folding can keep pace with the host's writes.
bool GarbageCollector::make_room_in_cache(Instant now) {
  const SlcCache& cache = state_.slc_cache;
  const Pool& cached = cache.pool();
  if (context_.config.slc_cache.when_full == WhenFull::bypass) {
    return cached.used_pages() < cache.size();
  }
  const std::uint32_t folded = busy() && job_->cause == Cause::fold ? job_->copied : 0;
  if (cached.used_pages() - folded >= cache.size() && (busy() || begin_folding())) {
    // The pace is for the room of a native superblock, and the cache's hold fewer pages.
    job_->credit += job_->pace * context_.geometry.bits_per_cell;
    spend_credit(now);
  }
  const auto overflows = [&] { return cached.used_pages() >= cache.size() + cached.capacity(); };
  while (overflows() && (busy() || begin_folding())) {
    finish(now);
  }
  return cache.size() > 0 && !overflows();
}

// Folded pages need room as any others do, so GC may have to come first.
bool GarbageCollector::begin_folding() {
  if (state_.bad_blocks.read_only() || !state_.slc_cache.has_closed()) {
    return false;
  }
  if (pressure() < usable_pages_ || !begin_collection()) {
    begin(state_.slc_cache.next_to_fold()->id, Cause::fold);
  }
  return true;
}

bool GarbageCollector::has_cache_work() const {
  const SlcCache& cache = state_.slc_cache;
  return !busy() && !state_.bad_blocks.read_only() &&
         (cache.has_closed() || (pool_.fewest_valid() <= pool_.capacity() / 2 && cache.is_cramped()));
}

void GarbageCollector::begin_cache_work() {
  FLASHFUSE_ASSERT(has_cache_work());
  if (!begin_folding()) {
    begin_collection();
  }
}

}  // namespace flashfuse
