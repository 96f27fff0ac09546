#include "fuse/mount.h"

#include <spdlog/spdlog.h>
#include <unistd.h>

#include <cstring>
#include <fstream>
#include <future>

#include "base/text.h"
#include "fuse/event_loop.h"
#include "fuse/operations.h"
#include "fuse/recorder.h"
#include "fuse/session.h"

namespace flashfuse {
namespace {

bool users_may_allow_others() {
  std::ifstream configuration("/etc/fuse.conf");
  for (std::string line; std::getline(configuration, line);) {
    if (trim(split(line, '#').front()) == "user_allow_other") {
      return true;
    }
  }
  return false;
}

}  // namespace

struct Mount::Parts {
  Parts(Device* device, BlockDevice& io, Store& its_store, MountOptions how)
      : store(its_store),
        options(std::move(how)),
        clock(options.timing),
        recorder(options.record ? std::make_unique<Recorder>(io, *options.record) : nullptr),
        page_cache([this](ByteRange range) { session.evict(disk_inode, range); }, wakeup),
        waits(store, page_cache, replies, clock),
        disk(device, recorder ? *recorder : io, clock, replies, waits, page_cache, options),
        pace(options.timing == Timing::real ? device : nullptr),
        files(device, options, clock, disk, waits, pace),
        session(options, operations(), &files),
        housekeeping(device, clock, replies),
        loop(session, replies, waits, page_cache, housekeeping, pace, wakeup, options.timing) {}

  Store& store;
  MountOptions options;
  MountClock clock;
  std::unique_ptr<Recorder> recorder;
  Wakeup wakeup;
  Replies replies;
  PageCache page_cache;
  HostWaits waits;
  DiskFile disk;
  Pace pace;
  MountFiles files;
  Session session;
  Housekeeping housekeeping;
  EventLoop loop;
  std::future<void> serving;
};

void Mount::require_fuse(const MountOptions& options) {
  if (::access("/dev/fuse", R_OK | W_OK) != 0) {
    const int error = errno;
    throw Failure("cannot use /dev/fuse: {}; {}", std::strerror(error),
                  error == ENOENT ? "load the module with 'modprobe fuse', or give the container that device"
                                  : "this user needs permission to read and write it");
  }
  if (options.allow_other && ::geteuid() != 0 && !users_may_allow_others()) {
    throw Failure("--allow-other needs root, or the line 'user_allow_other' in /etc/fuse.conf");
  }
}

Mount::Mount(Device* device, BlockDevice& io, Store& store, MountOptions options,
             std::function<void()> on_end)
    : parts_(std::make_unique<Parts>(device, io, store, std::move(options))) {
  if (device != nullptr) {
    device->power_on(parts_->clock.now(), parts_->options.acceleration);
  }
  store.commit_asynchronously([this] { parts_->wakeup.signal(); });
  parts_->serving = std::async(std::launch::async, [this, on_end = std::move(on_end)] {
    try {
      parts_->loop.run();
    } catch (...) {
      on_end();
      throw;
    }
    on_end();
  });
}

Mount::~Mount() {
  try {
    finish();
  } catch (const std::exception& error) {
    spdlog::error("{}", error.what());
  }
}

int Mount::open_disks() const { return parts_->disk.open_count(); }

void Mount::set_recording_paused(bool paused) {
  if (parts_->recorder) {
    parts_->recorder->set_paused(paused);
  }
}

void Mount::finish() {
  if (!parts_->serving.valid()) {
    return;
  }
  parts_->loop.stop();
  parts_->serving.wait();
  parts_->store.commit_asynchronously({});
  parts_->page_cache.join();
  parts_->session.unmount();
  parts_->serving.get();  // after a fault the device may be inconsistent, so it is not saved
  parts_->disk.power_off();
  if (parts_->recorder) {
    parts_->recorder->finish();
  }
}

}  // namespace flashfuse
