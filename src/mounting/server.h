// The life of a mount: open the drive, mount it and its file system, wait, and undo all that in order.
// It ends on an unmount, SIGTERM, SIGINT or SIGHUP. A start that fails leaves nothing behind.
#pragma once

#include <sys/types.h>

#include <functional>

#include "mounting/mount_request.h"

namespace flashfuse {

// Both take a prepared request, and need a process that has no other thread yet.

// Calls `on_ready` once the disk and its file system are usable. Returns the exit status when the store is
// closed. A failure at the end is logged while the drive is still locked, so whoever waits for that can read
// it.
int serve(const MountRequest& request, const std::function<void()>& on_ready);

enum class Lifetime : std::uint8_t { until_unmounted, ends_with_caller };

// Serves in a child process, which logs to a file in the drive folder. Returns once it is ready, or throws
// what stopped it. The child calls `on_end` last, however the mount ended.
pid_t serve_in_background(
    const MountRequest& request, Lifetime lifetime, const std::function<void()>& on_end = [] {});

// Such a child, which ends with this object or with this process.
class BackgroundMount {
 public:
  explicit BackgroundMount(
      const MountRequest& request, const std::function<void()>& on_end = [] {})
      : drive_(request.mount.drive),
        server_(serve_in_background(request, Lifetime::ends_with_caller, on_end)) {}
  BackgroundMount(const BackgroundMount&) = delete;
  BackgroundMount& operator=(const BackgroundMount&) = delete;
  ~BackgroundMount() { stop(); }

  // Unmounts now. Throws a Failure if the drive did not shut down cleanly.
  void finish();

 private:
  bool stop();

  std::filesystem::path drive_;
  pid_t server_;
};

}  // namespace flashfuse
