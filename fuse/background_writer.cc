#include "fuse/background_writer.h"

#include <spdlog/spdlog.h>

#include "base/units.h"

namespace flashfuse {
namespace {

constexpr std::chrono::milliseconds kWriteInterval{250};
constexpr std::size_t kMostUnwrittenBytes = 64 * kMiB;

bool write_whole(const Descriptor& file, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = TEMP_FAILURE_RETRY(::write(file.number(), bytes.data(), bytes.size()));
    if (written < 0) {
      return false;
    }
    bytes.remove_prefix(static_cast<std::size_t>(written));
  }
  return true;
}

}  // namespace

BackgroundWriter::BackgroundWriter(std::filesystem::path path)
    : path_(std::move(path)), file_(path_, O_WRONLY | O_CREAT | O_TRUNC) {
  if (!file_.is_open()) {
    throw system_failure("cannot write {}", path_.string());
  }
  thread_ = std::thread(&BackgroundWriter::run, this);
}

void BackgroundWriter::append(std::string_view piece) {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return failure_ || unwritten_.size() < kMostUnwrittenBytes; });
  if (!failure_) {
    unwritten_.append(piece);
  }
}

void BackgroundWriter::finish() {
  stop();
  if (failure_) {
    throw Failure("{}", *failure_);
  }
}

void BackgroundWriter::stop() {
  {
    const std::scoped_lock lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_all();
  if (thread_.joinable()) {
    thread_.join();
  }
}

void BackgroundWriter::run() {
  std::string writing;
  for (bool is_last = false; !is_last; writing.clear()) {
    std::unique_lock lock(mutex_);
    is_last = changed_.wait_for(lock, kWriteInterval, [&] { return stopping_; });
    writing.swap(unwritten_);
    changed_.notify_all();
    lock.unlock();
    if (!write_whole(file_, writing)) {
      const std::string failure = system_failure("{} is incomplete", path_.string()).what();
      spdlog::error("{}", failure);
      lock.lock();
      failure_ = failure;
      changed_.notify_all();
      return;
    }
  }
}

}  // namespace flashfuse
