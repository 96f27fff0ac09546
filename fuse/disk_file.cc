#include "fuse/disk_file.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <cerrno>

namespace flashfuse {

DiskHandle DiskFile::open(FailureForm failures, bool synchronous) {
  ++open_count_;
  return {generation_, failures, static_cast<std::uint16_t>(synchronous)};
}

ByteRange DiskFile::clipped(ByteRange range) const {
  const std::uint64_t start = std::min(raw(range.offset), size_);
  return {ByteOffset{start}, std::min(range.length, size_ - start)};
}

// Fills in the reply, and returns when the request arrived.
template <class Work>
WallTime DiskFile::serve(DiskRequest request, Reply& reply, const Work& work) {
  ++requests_;
  reply.request = request.id;
  reply.failure_form = request.handle.failures;
  const WallTime arrival = WallClock::now();
  if (request.handle.generation == generation_) {
    const Completion completion = work(clock_.model_time(arrival));
    reply.error = error_number(completion.status);
    reply.due = clock_.reply_time(completion.at, arrival);
  } else {
    reply.error = EIO;
  }
  return arrival;
}

// A synchronous change is followed by a flush, as Linux does it on a drive without FUA.
template <class Work>
void DiskFile::change(DiskRequest request, ByteRange range, Reply reply, const Work& work) {
  bool was_cut = false;
  const WallTime arrival = serve(request, reply, [&](Instant now) {
    const Completion changed = work(now);
    was_cut = take_notices();
    if (!request.synchronous || changed.status != IoStatus::ok) {
      return changed;
    }
    const Completion flushed =
        was_cut ? Completion{.status = IoStatus::uncorrectable, .at = now} : sectors_.flush(now);
    was_cut |= take_notices();
    return Completion{.status = flushed.status, .at = std::max(flushed.at, changed.at)};
  });
  HostWork awaited{.eviction = was_cut ? evict_all() : page_cache_.evict(range)};
  if (reply.error == 0) {
    awaited.commit = request.synchronous ? waits_.commit_for_flush() : waits_.backlog();
  }
  waits_.send_after(awaited, std::move(reply), arrival);
}

void DiskFile::read(DiskRequest request, ByteRange range) {
  range = clipped(range);
  if (range.length == 0) {
    fuse_reply_buf(request.id, nullptr, 0);
    return;
  }
  Reply reply{.kind = Reply::Kind::data, .bytes = range.length, .data = replies_.take_buffer(range.length)};
  const std::span<std::byte> data(reply.data.data(), range.length);
  const WallTime arrival =
      serve(request, reply, [&](Instant now) { return sectors_.read(now, range, data); });
  if (take_notices()) {
    evict_all();
  }
  if (reply.error == 0) {
    waits_.note_read(reply.due);
    if (request.cached) {
      page_cache_.note_read(range, std::max(reply.due, WallClock::now()));
    }
  }
  replies_.send_when_due(std::move(reply), arrival);
}

void DiskFile::write(DiskRequest request, ByteOffset offset, std::span<const std::byte> data) {
  const ByteRange range = clipped({offset, data.size()});
  if (range.length == 0) {
    fuse_reply_err(request.id, ENOSPC);
    return;
  }
  change(request, range, {.kind = Reply::Kind::count, .bytes = range.length},
         [&](Instant now) { return sectors_.write(now, range, data.first(range.length)); });
}

void DiskFile::trim(DiskRequest request, ByteRange range) {
  range = clipped(range);
  change(request, range, {}, [&](Instant now) { return sectors_.trim(now, range); });
}

void DiskFile::flush(DiskRequest request) {
  request.synchronous = true;
  change(request, {}, {}, [](Instant now) { return Completion{.at = now}; });
}

void DiskFile::truncate() {
  if (device_ != nullptr && !device_->is_blank()) {
    truncations_.warn(
        "disk was truncated, which erases nothing: it keeps its size and its data. A program that skips "
        "holes, "
        "as cp does with a sparse image, leaves the old data in them; use 'cp --sparse=never', dd, or "
        "'flashfuse create --from IMAGE'");
  }
}

void DiskFile::lose_power() {
  sectors_.drop_waiting();
  replies_.fail_held(EIO);
  waits_.fail_disk_replies(EIO);
  // Left running, it would build on writes that the cut has dropped, and the damage would be ours.
  generation_ += holds_file_system_ ? 1 : 0;
}

bool DiskFile::take_notices() {
  bool was_cut = false;
  for (const FaultNotice& notice :
       device_ != nullptr ? device_->take_notices() : std::vector<FaultNotice>{}) {
    spdlog::info("injected: {}", notice.text);
    was_cut |= notice.is_power_cut;
  }
  if (was_cut) {
    lose_power();
  }
  return was_cut;
}

void DiskFile::power_off() {
  const Instant now = clock_.now();
  sectors_.write_all_waiting(now);
  if (device_ != nullptr) {
    device_->power_off(now);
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
      store_faults_.error(device_ != nullptr ? device_->last_store_error() : "the host's disk has failed");
      break;
    case IoStatus::uncorrectable:
      break;
  }
  return EIO;
}

}  // namespace flashfuse
