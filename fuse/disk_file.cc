#include "fuse/disk_file.h"

#include <cerrno>

namespace flashfuse {
namespace {

constexpr Duration kBusyCheckpointInterval = std::chrono::seconds(1);
constexpr Duration kIdleCheckpointInterval = std::chrono::minutes(1);
// The device catches up on whatever fell due, so waking for each of its steps would only cost CPU.
constexpr Duration kShortestIdleSleep = std::chrono::milliseconds(10);

}  // namespace

DiskHandle DiskFile::open(FailureForm failures) {
  ++open_count_;
  return {cut_offs_, failures};
}

ByteRange DiskFile::clipped(ByteRange range) const {
  const std::uint64_t start = std::min(raw(range.offset), size_);
  return {ByteOffset{start}, std::min(range.length, size_ - start)};
}

template <class Work>
void DiskFile::serve(DiskRequest request, Reply reply, const Work& work) {
  reply.request = request.id;
  reply.failure_form = request.handle.failures;
  const WallTime arrival = WallClock::now();
  if (request.handle.cut_offs == cut_offs_) {
    const Completion completion = work(clock_.model_time(arrival));
    reply.error = error_number(completion.status);
    reply.due = clock_.reply_time(completion.at, arrival);
  } else {
    reply.error = EIO;
  }
  if (reply.due <= arrival) {
    replies_.send(std::move(reply));
  } else {
    replies_.hold(std::move(reply));
  }
}

void DiskFile::read(DiskRequest request, ByteRange range) {
  range = clipped(range);
  if (range.length == 0) {
    fuse_reply_buf(request.id, nullptr, 0);
    return;
  }
  ReadBuffer buffer = replies_.take_buffer(range.length);
  const std::span<std::byte> data(buffer.data(), range.length);
  serve(request, {.kind = Reply::Kind::data, .bytes = range.length, .data = std::move(buffer)},
        [&](Instant now) { return sectors_.read(now, range, data); });
}

void DiskFile::write(DiskRequest request, ByteOffset offset, std::span<const std::byte> data) {
  const ByteRange range = clipped({offset, data.size()});
  if (range.length == 0) {
    fuse_reply_err(request.id, ENOSPC);
    return;
  }
  serve(request, {.kind = Reply::Kind::count, .bytes = range.length},
        [&](Instant now) { return sectors_.write(now, range, data.first(range.length)); });
}

void DiskFile::trim(DiskRequest request, ByteRange range) {
  serve(request, {}, [&](Instant now) { return sectors_.trim(now, clipped(range)); });
}

void DiskFile::flush(DiskRequest request) {
  serve(request, {}, [&](Instant now) { return sectors_.flush(now); });
}

void DiskFile::lose_power() {
  sectors_.drop_waiting();
  replies_.fail_held(EIO);
}

void DiskFile::power_off() {
  const Instant now = clock_.now();
  sectors_.write_all_waiting(now);
  device_.power_off(now);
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
