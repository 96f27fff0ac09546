#include "fuse/host_waits.h"

#include <sys/resource.h>

#include <algorithm>
#include <cerrno>

#include "base/error.h"

namespace flashfuse {

CommitNumber HostWaits::commit_for_flush() {
  const CommitProgress progress = store_.commit_progress();
  if (progress.failure && progress.done < progress.last_durable) {
    try {
      store_.require_writable();
    } catch (const StoreError& error) {
      failures_.error(error.what());
    }
  }
  return progress.last_durable;
}

void HostWaits::send_after(HostWork work, Reply reply, WallTime now, Explain explain) {
  if (work.commit <= store_.commit_progress().done && page_cache_.is_done(work.eviction)) {
    replies_.send_when_due(std::move(reply), now);
  } else {
    waiting_.push_back({work, std::move(reply), std::move(explain)});
  }
}

bool HostWaits::release(WallTime now) {
  if (waiting_.empty()) {
    return false;
  }
  const CommitProgress progress = store_.commit_progress();
  return std::erase_if(waiting_, [&](Waiting& waiting) { return try_release(waiting, progress, now); }) > 0;
}

bool HostWaits::try_release(Waiting& waiting, const CommitProgress& progress, WallTime now) {
  const bool committed = waiting.work.commit <= progress.done;
  if ((!committed && !progress.failure) || !page_cache_.is_done(waiting.work.eviction)) {
    return false;
  }
  if (!committed) {
    const std::string reason = progress.failure.value_or("");
    failures_.error(reason);
    waiting.reply.error = EIO;
    if (waiting.explain) {
      waiting.explain(reason);
    } else {
      ++report_.failed_replies;
    }
  } else if (!waiting.explain && waiting.work.eviction == EvictionNumber::none) {
    note_lateness(now - waiting.reply.due);
  }
  replies_.send_when_due(std::move(waiting.reply), now);
  return true;
}

void HostWaits::fail_disk_replies(int error) {
  std::erase_if(waiting_, [&](Waiting& waiting) {
    if (waiting.explain) {
      return false;
    }
    waiting.reply.error = error;
    replies_.send(std::move(waiting.reply));
    return true;
  });
}

void HostWaits::fail_all(int error) {
  for (Waiting& waiting : waiting_) {
    waiting.explain = nullptr;
  }
  fail_disk_replies(error);
}

void HostWaits::note_read(WallTime due) {
  if (clock_.timing() != Timing::real) {
    return;
  }
  const Duration lateness = WallClock::now() - due;
  rusage usage{};
  if (lateness > Duration::zero() && ::getrusage(RUSAGE_THREAD, &usage) == 0 &&
      std::exchange(blocks_fetched_, usage.ru_inblock) != usage.ru_inblock) {
    note_lateness(lateness);
  }
}

// Without real timing, a reply has no time to keep.
void HostWaits::note_lateness(Duration lateness) {
  if (clock_.timing() == Timing::real && lateness > Duration::zero()) {
    ++report_.late_replies;
    report_.total_lateness += lateness;
    report_.worst_lateness = std::max(report_.worst_lateness, lateness);
  }
}

}  // namespace flashfuse
