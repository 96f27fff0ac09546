// The serving thread's life: take requests, send held replies on time, and sleep when there is nothing to do.
#pragma once

#include <atomic>

#include "base/descriptor.h"
#include "fuse/disk_file.h"
#include "fuse/session.h"
#include "fuse/waiting.h"

namespace flashfuse {

class EventLoop {
 public:
  EventLoop(Session& session, DiskFile& disk);

  // Returns after an unmount or `stop`, with every request that it took answered.
  void run();

  // From any thread.
  void stop();

 private:
  void wait_for_work(WallTime now);
  bool sleep_until(WallTime deadline);
  void answer_held();

  Session& session_;
  DiskFile& disk_;
  Lookout lookout_;
  WakeMargin margin_;
  std::atomic<bool> stopping_ = false;
  Descriptor stop_event_;
};

}  // namespace flashfuse
