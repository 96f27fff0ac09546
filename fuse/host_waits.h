// Replies that wait for the host rather than for the model: for a commit to reach the host's disk, or for
// stale pages to leave its page cache. Only those replies wait, and the event loop serves on meanwhile.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "drive/store.h"
#include "fuse/page_cache.h"
#include "fuse/replies.h"
#include "fuse/throttled_log.h"
#include "health/health.h"

namespace flashfuse {

struct HostWork {
  CommitNumber commit{};
  EvictionNumber eviction{};
};

class HostWaits {
 public:
  // Takes the reason when the commit has failed.
  using Explain = std::function<void(const std::string&)>;

  HostWaits(Store& store, const PageCache& page_cache, Replies& replies, const MountClock& clock)
      : store_(store), page_cache_(page_cache), replies_(replies), clock_(clock) {}

  // What a write must wait for, so that the host cannot outrun its own disk.
  CommitNumber backlog() const { return store_.commit_progress().backlog; }
  CommitNumber last_durable() const { return store_.commit_progress().last_durable; }
  // What a flush must wait for. After a failure, this tries the host's disk again.
  CommitNumber commit_for_flush();

  // Sends the reply once `work` is done and it is due. A commit that fails makes it EIO.
  // Replies of `control` have `explain`, and those of `disk` do not.
  void send_after(HostWork work, Reply reply, WallTime now, Explain explain = {});

  // Passes on the replies whose wait is over. True if there were any.
  bool release(WallTime now);
  bool any() const { return !waiting_.empty(); }

  void fail_disk_replies(int error);
  void fail_all(int error);

  // Call when the device has served a read. It counts if fetching its data from the host's disk made it late.
  void note_read(WallTime due);
  const HostDiskReport& report() const { return report_; }

 private:
  struct Waiting {
    HostWork work;
    Reply reply;
    Explain explain;
  };

  bool try_release(Waiting& waiting, const CommitProgress& progress, WallTime now);
  void note_lateness(Duration lateness);

  Store& store_;
  const PageCache& page_cache_;
  Replies& replies_;
  const MountClock& clock_;
  std::vector<Waiting> waiting_;
  ThrottledLog failures_;
  HostDiskReport report_;
  long blocks_fetched_ = 0;
};

}  // namespace flashfuse
