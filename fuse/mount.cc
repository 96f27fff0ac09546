#include "fuse/mount.h"

#include <spdlog/spdlog.h>
#include <unistd.h>

#include <cstring>
#include <fstream>
#include <future>

#include "base/text.h"
#include "fuse/event_loop.h"
#include "fuse/operations.h"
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
  Parts(Device& served, MountOptions how)
      : device(served),
        options(std::move(how)),
        clock(options.timing),
        disk(device, clock),
        files(device, options, clock, disk),
        session(options, operations(), &files),
        loop(session, disk) {}

  Device& device;
  MountOptions options;
  MountClock clock;
  DiskFile disk;
  MountFiles files;
  Session session;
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

Mount::Mount(Device& device, MountOptions options, std::function<void()> on_end)
    : parts_(std::make_unique<Parts>(device, std::move(options))) {
  device.power_on(parts_->clock.now(), parts_->options.acceleration);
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

void Mount::finish() {
  if (!parts_->serving.valid()) {
    return;
  }
  parts_->loop.stop();
  parts_->serving.wait();
  parts_->session.unmount();
  parts_->serving.get();  // after a fault the device may be inconsistent, so it is not saved
  parts_->disk.power_off();
}

}  // namespace flashfuse
