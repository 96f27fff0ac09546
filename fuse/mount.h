// A block device served through FUSE, as the files `disk`, `status.json` and `control`.
//
// One thread of its own answers every request, and has the device to itself until `finish` returns. The
// process that holds a Mount must never use those files, or anything built on them: were it killed while it
// waited for its own answer, it could never exit.
#pragma once

#include <functional>
#include <memory>

#include "drive/device.h"
#include "fuse/mount_options.h"

namespace flashfuse {

class Mount {
 public:
  // Throws a Failure that says what to do when this user cannot have such a mount. Changes nothing.
  static void require_fuse(const MountOptions& options);

  // Mounts, and serves the requests to `disk` from `io`. `device` is what lies behind that, and is powered
  // on; without one, `disk` is the only file. `store` is the device's. `on_end` is called, on the serving
  // thread, when it stops for any reason, such as an unmount from outside.
  Mount(Device* device, BlockDevice& io, Store& store, MountOptions options, std::function<void()> on_end);
  ~Mount();

  // How many times `disk` is open.
  int open_disks() const;

  void set_recording_paused(bool paused);

  // Answers what is in flight, unmounts even if busy, and powers the device off. Throws if that cannot be
  // saved, if serving ended in a fault, or if the recording is incomplete.
  void finish();

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace flashfuse
