// Keeps `disk` out of the kernel's page cache.
//
// The disk is opened for direct I/O, but sendfile, splice and a private mmap go through the cache all the
// same. What they read is evicted a moment later, or at once when it changes. A thread of its own does that,
// because an eviction waits for reads that the event loop must answer.
#pragma once

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

#include "base/address.h"
#include "fuse/mount_clock.h"
#include "fuse/wakeup.h"

namespace flashfuse {

enum class EvictionNumber : std::uint64_t { none = 0 };

class PageCache {
 public:
  // `wakeup` is signalled after each eviction.
  PageCache(std::function<void(ByteRange)> evict, const Wakeup& wakeup)
      : evict_(std::move(evict)), wakeup_(wakeup) {}
  ~PageCache() { join(); }

  // A read that fills the cache is answered at `when`.
  void note_read(ByteRange range, WallTime when);

  // Starts to evict what the cache holds of `changed`. Cheap when it holds nothing.
  EvictionNumber evict(ByteRange changed);
  bool is_done(EvictionNumber eviction) const { return eviction <= done_; }

  // Starts no more evictions. False while one is under way, which may need more requests to be answered.
  bool close();
  void join();

 private:
  struct Cached {
    ByteRange range;
    WallTime until;
  };

  void run();

  const std::function<void(ByteRange)> evict_;
  const Wakeup& wakeup_;
  std::atomic<bool> holds_any_ = false;
  std::atomic<EvictionNumber> done_ = EvictionNumber::none;

  std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<Cached> cached_;
  std::vector<Cached> evicting_;
  EvictionNumber asked_ = EvictionNumber::none;
  bool closed_ = false;
  std::thread thread_;  // from the first such read on
};

}  // namespace flashfuse
