#include "fuse/disk_file.h"

#include <cerrno>

namespace flashfuse {
namespace {

constexpr Duration kBusyCheckpointInterval = std::chrono::seconds(1);
constexpr Duration kIdleCheckpointInterval = std::chrono::minutes(1);
// The device catches up on whatever fell due, so waking for each of its steps would only cost CPU.
constexpr Duration kShortestIdleSleep = std::chrono::milliseconds(10);

}  // namespace

DiskHandle DiskFile::open() {
  ++open_count_;
  return current_;
}

ByteRange DiskFile::clipped(ByteRange range) const {
  const std::uint64_t start = std::min(raw(range.offset), size_);
  return {ByteOffset{start}, std::min(range.length, size_ - start)};
}

void DiskFile::read(fuse_req_t request, ByteRange range) {
  range = clipped(range);
  if (range.length == 0) {
    fuse_reply_buf(request, nullptr, 0);
    return;
  }
  const WallTime now = WallClock::now();
  Reply reply{request, Reply::Kind::data, range.length, replies_.take_buffer(range.length)};
  const Completion done = device_.read(clock_.model_time(now), range, {reply.data.data(), range.length});
  answer(std::move(reply), done, now);
}

void DiskFile::write(fuse_req_t request, ByteOffset offset, std::span<const std::byte> data) {
  const ByteRange range = clipped({offset, data.size()});
  if (range.length == 0) {
    fuse_reply_err(request, ENOSPC);
    return;
  }
  const WallTime now = WallClock::now();
  answer({request, Reply::Kind::count, range.length},
         device_.write(clock_.model_time(now), range, data.first(range.length)), now);
}

void DiskFile::trim(fuse_req_t request, ByteRange range) {
  range = clipped(range);
  if (range.length == 0) {
    fuse_reply_err(request, 0);
    return;
  }
  const WallTime now = WallClock::now();
  answer({request}, device_.trim(clock_.model_time(now), range), now);
}

void DiskFile::flush(fuse_req_t request) {
  const WallTime now = WallClock::now();
  answer({request}, device_.flush(clock_.model_time(now)), now);
}

void DiskFile::answer(Reply reply, Completion completion, WallTime arrival) {
  reply.error = error_number(completion.status);
  reply.due = clock_.reply_time(completion.at, arrival);
  if (reply.due <= arrival) {
    replies_.send(std::move(reply));
  } else {
    replies_.hold(std::move(reply));
  }
}

int DiskFile::error_number(IoStatus status) {
  switch (status) {
    case IoStatus::ok:
      return 0;
    case IoStatus::read_only:
      return EROFS;
    case IoStatus::out_of_range:
      return EINVAL;
    case IoStatus::store_failed:
      store_faults_.report(device_.last_store_error());
      break;
    case IoStatus::uncorrectable:
      break;
  }
  return EIO;
}

std::uint64_t DiskFile::work_done() const {
  const DriveCounters& counters = device_.counters();
  return counters.host.reads + counters.host.writes + counters.host.trims + counters.flash.pages_read +
         counters.flash.total_programmed() + counters.flash.erases;
}

void DiskFile::checkpoint_if_due(WallTime now) {
  if (now < next_look_) {
    return;
  }
  next_look_ = now + kBusyCheckpointInterval;
  const std::uint64_t work = work_done();
  if (work == work_saved_ && now < last_checkpoint_ + kIdleCheckpointInterval) {
    replies_.free_spare_buffers();
    return;
  }
  try {
    device_.checkpoint(Durability::soon);
    work_saved_ = work;
    last_checkpoint_ = now;
  } catch (const StoreError& error) {
    store_faults_.report(error.what());
  }
}

WallTime DiskFile::idle(WallTime now) {
  try {
    const Instant model_now = clock_.model_time(now);
    const Duration pause = device_.advance(model_now) - model_now;
    return std::min(next_look_, now + std::clamp(pause, kShortestIdleSleep, kBusyCheckpointInterval));
  } catch (const StoreError& error) {
    store_faults_.report(error.what());
    return next_look_;
  }
}

}  // namespace flashfuse
