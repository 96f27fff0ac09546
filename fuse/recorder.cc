#include "fuse/recorder.h"

#include <linux/blktrace_api.h>

#include <algorithm>
#include <cerrno>

#include "base/units.h"

namespace flashfuse {
namespace {

constexpr std::uint32_t kCaptureVersion = 7;
// The format wants a device and a process: 259,0 as a first NVMe disk has it, and one named "flashfuse".
constexpr std::uint32_t kRecordedDevice = 259U << 20;
constexpr std::uint32_t kRecordedProcess = 1;
constexpr std::string_view kProcessName{"flashfuse\0\0\0\0\0\0\0", 16};
constexpr std::uint64_t kLongestEvent = 2 * kGiB;  // its length has 32 bits

ByteRange in_whole_sectors(ByteRange range) {
  const std::uint64_t start = raw(range.offset) / kSectorBytes * kSectorBytes;
  const std::uint64_t end = (raw(range.end()) + kSectorBytes - 1) / kSectorBytes * kSectorBytes;
  return {ByteOffset{start}, range.length == 0 ? 0 : end - start};
}

}  // namespace

Recorder::Recorder(BlockDevice& device, const std::filesystem::path& file) : device_(device), file_(file) {
  add_event(BLK_TN_PROCESS, {}, kProcessName);
}

Completion Recorder::read(Instant now, ByteRange range, std::span<std::byte> data) {
  return record(now, range, BLK_TC_READ, device_.read(now, range, data));
}

Completion Recorder::write(Instant now, ByteRange range, std::span<const std::byte> data) {
  return record(now, range, BLK_TC_WRITE, device_.write(now, range, data));
}

// Linux marks trims and flushes as writes too.
Completion Recorder::trim(Instant now, ByteRange range) {
  return record(now, range, BLK_TC_WRITE | BLK_TC_DISCARD, device_.trim(now, range));
}

Completion Recorder::flush(Instant now) {
  return record(now, {}, BLK_TC_WRITE | BLK_TC_FLUSH | BLK_TC_SYNC, device_.flush(now));
}

void Recorder::finish() {
  complete_until(kNever);
  file_.append(events_);
  file_.finish();
}

Completion Recorder::record(Instant now, ByteRange range, std::uint32_t categories, Completion completion) {
  if (paused_) {
    return completion;
  }
  complete_until(now);
  const int error = completion.status == IoStatus::ok          ? 0
                    : completion.status == IoStatus::read_only ? EROFS
                                                               : EIO;
  ByteRange left = in_whole_sectors(range);
  do {
    const std::uint64_t length =
        left.length <= kLongestEvent ? left.length : kLongestEvent - raw(left.offset) % kLongestEvent;
    const Request request{now, {left.offset, length}, categories};
    add_event(BLK_TA_QUEUE, request);
    add_event(BLK_TA_ISSUE, request);
    in_flight_.push({completion.at, request.sectors, categories, static_cast<std::uint16_t>(-error)});
    left = {left.offset + length, left.length - length};
  } while (left.length > 0);
  file_.append(events_);
  events_.clear();
  return completion;
}

// Events must be in the order of time, so a completion waits until the clock has passed it.
void Recorder::complete_until(Instant now) {
  for (; !in_flight_.empty() && in_flight_.top().at <= now; in_flight_.pop()) {
    add_event(BLK_TA_COMPLETE, in_flight_.top());
  }
}

void Recorder::add_event(std::uint32_t action, const Request& request, std::string_view note) {
  const blk_io_trace event{.magic = BLK_IO_TRACE_MAGIC | kCaptureVersion,
                           .sequence = sequence_++,
                           .time = static_cast<std::uint64_t>(request.at.time_since_epoch().count()),
                           .sector = raw(request.sectors.offset) / kSectorBytes,
                           .bytes = static_cast<std::uint32_t>(request.sectors.length),
                           .action = action | BLK_TC_ACT(request.categories),
                           .pid = kRecordedProcess,
                           .device = kRecordedDevice,
                           .cpu = 0,
                           .error = request.error,
                           .pdu_len = static_cast<std::uint16_t>(note.size())};
  events_.append(reinterpret_cast<const char*>(&event), sizeof event).append(note);
}

}  // namespace flashfuse
