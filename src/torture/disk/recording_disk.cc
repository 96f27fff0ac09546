#include "torture/disk/recording_disk.h"

#include <sys/ioctl.h>

#include <algorithm>
#include <array>

#include "faults/fault_ledger.h"

namespace flashfuse::torture {

void RecordingDisk::load(const DiskState& state, const std::filesystem::path& log, bool logs_reads) {
  const std::lock_guard lock(mutex_);
  view_.load(state);
  log_.emplace(log);
  logs_reads_ = logs_reads;
  most_lines_ = 0;
  failing_ = {};
}

void RecordingDisk::arm(FailingRequest failing) {
  const std::lock_guard lock(mutex_);
  failing_ = failing;
}

void RecordingDisk::take_output() {
  const std::lock_guard lock(mutex_);
  drain_output();
}

// Only what the pipe holds now, so that a command that prints without end cannot keep us here.
void RecordingDisk::drain_output() {
  int waiting = 0;
  ::ioctl(output_, FIONREAD, &waiting);
  std::array<std::byte, 1 << 16> buffer;
  for (ssize_t got = 0; waiting > 0 && (got = ::read(output_, buffer.data(), buffer.size())) > 0;
       waiting -= static_cast<int>(got)) {
    const std::span<const std::byte> text = std::span(buffer).first(got);
    log_->add_output(text);
    most_lines_ = std::max<std::size_t>(most_lines_, std::ranges::count(text, std::byte{'\n'}));
  }
}

std::size_t RecordingDisk::most_lines_at_once() {
  const std::lock_guard lock(mutex_);
  return most_lines_;
}

LogPosition RecordingDisk::mark() {
  const std::lock_guard lock(mutex_);
  if (!host_error_.empty()) {
    throw Failure("{}", host_error_);
  }
  drain_output();
  log_->publish();
  return log_->end();
}

template <class Request>
Completion RecordingDisk::serve(Instant now, const Request& request) {
  const std::lock_guard lock(mutex_);
  try {
    return {.status = request() ? IoStatus::ok : IoStatus::uncorrectable, .at = now};
  } catch (const Failure& error) {
    host_error_ = error.what();
    return {.status = IoStatus::store_failed, .at = now};
  }
}

// False if this is the request that fails.
bool RecordingDisk::record(EntryKind kind, ByteRange range, std::span<const std::byte> data) {
  drain_output();
  const bool fails = failing_.kind == kind && can_fail(range) && count_request(failing_.failure);
  if (fails) {
    log_->add(kind == EntryKind::write ? EntryKind::failed_write : EntryKind::failed_flush, range);
  }
  if (!fails || failing_.takes_effect) {
    view_.apply(log_->add(kind, range, data), log_->data_file());
  }
  log_->publish();  // so that another process can tell how far the log has got
  return !fails;
}

Completion RecordingDisk::read(Instant now, ByteRange range, std::span<std::byte> data) {
  return serve(now, [&] {
    if (logs_reads_) {
      record(EntryKind::read, range, {});
    }
    return view_.read(range.offset, data);
  });
}

Completion RecordingDisk::write(Instant now, ByteRange range, std::span<const std::byte> data) {
  return serve(now, [&] { return record(data.empty() ? EntryKind::trim : EntryKind::write, range, data); });
}

Completion RecordingDisk::trim(Instant now, ByteRange range) {
  return serve(now, [&] { return record(EntryKind::trim, range, {}); });
}

Completion RecordingDisk::flush(Instant now) {
  return serve(now, [&] { return record(EntryKind::flush, {}, {}); });
}

}  // namespace flashfuse::torture
