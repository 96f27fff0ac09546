#include "torture/disk/disk_server.h"

#include <array>
#include <thread>

#include "drive/null_store.h"
#include "fuse/mount.h"
#include "mounting/interruption.h"
#include "torture/scratch_folder.h"

namespace flashfuse::torture {
namespace {

// fuse2fs writes its last blocks after the unmount has returned, and a loop device detaches when it likes.
bool wait_until_closed(const Mount& mount, std::chrono::milliseconds patience) {
  const auto deadline = Stopwatch::now() + patience;
  while (mount.open_disks() > 0 && Stopwatch::now() < deadline) {
    std::this_thread::sleep_for(std::chrono::microseconds(250));
  }
  return mount.open_disks() == 0;
}

Json answer_order(const Json& order, RecordingDisk& disk, const Mount& mount) {
  if (order.contains("state")) {
    disk.load(decode_state(order.at("state")), order.at("log").get<std::string>(),
              order.at("logs_reads").get<bool>());
  } else if (order.contains("after")) {
    disk.arm({order.at("kind").get<EntryKind>(),
              {order.at("after").get<std::uint64_t>(), order.at("count").get<std::uint64_t>()},
              order.at("takes_effect").get<bool>()});
  } else if (order.contains("most_lines")) {
    return disk.most_lines_at_once();
  } else if (order.at("when_closed").get<bool>() && !wait_until_closed(mount, std::chrono::minutes(1))) {
    throw Failure("a process outside the commands keeps a trial's file system in use");
  }
  return disk.mark();
}

void serve_disk(const MountedDrive& place, RecordingDisk& disk, int output, const Channel& parent) {
  std::filesystem::create_directories(place.mount_point);
  disk.load({}, place.drive, false);
  NullStore no_store;
  const Mount mount(nullptr, disk, no_store,
                    {.drive = place.drive, .mount_point = place.mount_point, .timing = Timing::off}, [] {});
  try {
    while (true) {
      if (wait_readable(std::array{parent.descriptor(), output}) == 0U) {
        parent.send(answer_order(parent.receive(), disk, mount));
      } else {
        disk.take_output();
      }
    }
  } catch (const std::exception&) {
    // Once the disk is unmounted, nothing shows which loop device was on it. A tool that a killed parent had
    // started may still be attaching one.
    for (int tries = 0; tries < 50 && !wait_until_closed(mount, std::chrono::milliseconds(100)); ++tries) {
      detach_from(place);
    }
    throw;
  }
}

}  // namespace

DiskServer::DiskServer(MountedDrive place, std::uint64_t capacity, std::uint32_t page_bytes)
    : place_(std::move(place)), process_([&](const Channel& parent) {
        RecordingDisk disk(capacity, page_bytes, output_.reading.number());
        serve_disk(place_, disk, output_.reading.number(), parent);
      }) {
  output_.reading = {};  // so that, should the server die, a command that prints does not wait for ever
  // In packet mode each read is one of the workload's writes, which shows whether it buffers its output.
  ::fcntl(output_.writing.number(), F_SETFL, O_DIRECT);
  mark();
}

void DiskServer::load(const DiskState& state, const std::filesystem::path& log, bool logs_reads) const {
  process_.channel().ask({{"state", encode(state)}, {"log", log.string()}, {"logs_reads", logs_reads}});
}

void DiskServer::arm(FailingRequest failing) const {
  process_.channel().ask({{"kind", failing.kind},
                          {"after", failing.failure.after},
                          {"count", failing.failure.count},
                          {"takes_effect", failing.takes_effect}});
}

std::size_t DiskServer::most_lines_at_once() const {
  return process_.channel().ask({{"most_lines", true}}).get<std::size_t>();
}

LogPosition DiskServer::mark() const {
  return process_.channel().ask({{"when_closed", false}}).get<LogPosition>();
}

LogPosition DiskServer::mark_when_closed() const {
  return process_.channel().ask({{"when_closed", true}}).get<LogPosition>();
}

}  // namespace flashfuse::torture
