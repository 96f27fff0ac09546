#include "fuse/page_cache.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <limits>

namespace flashfuse {
namespace {

// A reader whose pages go before it has woken asks for them again.
constexpr std::chrono::milliseconds kTimeInCache{10};

}  // namespace

void PageCache::note_read(ByteRange range, WallTime when) {
  const std::scoped_lock lock(mutex_);
  if (closed_) {
    return;
  }
  if (!thread_.joinable()) {
    spdlog::warn(
        "disk is being read through the page cache, by sendfile, splice or mmap: the kernel reads ahead, and "
        "reads that repeat within {} ms do not reach the flash. To avoid both, use read(), or open with "
        "O_DIRECT",
        kTimeInCache.count());
    thread_ = std::thread(&PageCache::run, this);
  }
  cached_.push_back({range, when + kTimeInCache});
  holds_any_ = true;
  if (cached_.size() == 1) {
    changed_.notify_one();
  }
}

EvictionNumber PageCache::evict(ByteRange changed) {
  if (!holds_any_) {
    return EvictionNumber::none;
  }
  const auto is_stale = [&](const Cached& part) {
    return part.range.offset < changed.end() && changed.offset < part.range.end();
  };
  const std::scoped_lock lock(mutex_);
  if (std::ranges::none_of(cached_, is_stale) && std::ranges::none_of(evicting_, is_stale)) {
    return EvictionNumber::none;
  }
  for (Cached& part : cached_) {
    part.until = is_stale(part) ? WallTime{} : part.until;
  }
  asked_ = EvictionNumber{raw(asked_) + 1};
  changed_.notify_one();
  return asked_;
}

bool PageCache::close() {
  const std::scoped_lock lock(mutex_);
  closed_ = true;
  changed_.notify_one();
  return evicting_.empty();
}

void PageCache::join() {
  close();
  if (thread_.joinable()) {
    thread_.join();
  }
}

void PageCache::run() {
  std::unique_lock lock(mutex_);
  while (!closed_) {
    const WallTime now = WallClock::now();
    const auto expired =
        std::ranges::partition(cached_, [&](const Cached& part) { return part.until > now; });
    if (expired.empty() && asked_ == done_) {
      if (cached_.empty()) {
        changed_.wait(lock);
      } else {
        changed_.wait_until(lock, std::ranges::min(cached_, {}, &Cached::until).until);
      }
      continue;
    }
    evicting_.assign(expired.begin(), expired.end());
    cached_.erase(expired.begin(), expired.end());
    const EvictionNumber number = asked_;
    lock.unlock();
    for (const Cached& part : evicting_) {
      evict_(part.range);
    }
    lock.lock();
    evicting_.clear();
    holds_any_ = !cached_.empty();
    done_ = number;
    wakeup_.signal();
  }
  done_ = EvictionNumber{std::numeric_limits<std::uint64_t>::max()};  // the mount is ending: nobody need wait
  wakeup_.signal();
}

}  // namespace flashfuse
