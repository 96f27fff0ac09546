#include "trace/input/byte_source.h"

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <utility>

#include "base/descriptor.h"

namespace flashfuse::trace {
namespace {

class FileSource : public ByteSource {
 public:
  FileSource(const std::string& path, std::uint64_t& bytes_read)
      : path_(path),
        file_(path == "-" ? Descriptor(::dup(STDIN_FILENO)) : Descriptor(path, O_RDONLY)),
        bytes_read_(bytes_read) {
    if (!file_.is_open()) {
      throw InputError("cannot open {}: {}", path, std::strerror(errno));
    }
  }

  std::size_t read(std::span<char> out) override {
    const ssize_t got = TEMP_FAILURE_RETRY(::read(file_.number(), out.data(), out.size()));
    if (got < 0) {
      throw InputError("cannot read {}: {}", path_, std::strerror(errno));
    }
    bytes_read_ += got;
    return got;
  }

 private:
  std::string path_;
  Descriptor file_;
  std::uint64_t& bytes_read_;
};

class MemorySource : public ByteSource {
 public:
  explicit MemorySource(std::string bytes) : bytes_(std::move(bytes)) {}

  std::size_t read(std::span<char> out) override {
    const std::size_t got = bytes_.copy(out.data(), out.size(), next_);
    next_ += got;
    return got;
  }

 private:
  std::string bytes_;
  std::size_t next_ = 0;
};

}  // namespace

std::unique_ptr<ByteSource> open_file(const std::string& path, std::uint64_t& bytes_read) {
  return std::make_unique<FileSource>(path, bytes_read);
}

std::unique_ptr<ByteSource> open_memory(std::string bytes) {
  return std::make_unique<MemorySource>(std::move(bytes));
}

InputBuffer::InputBuffer(std::string name, std::unique_ptr<ByteSource> source)
    : name_(std::move(name)), source_(std::move(source)) {}

void InputBuffer::refill(std::size_t wanted) {
  if (ended_) {
    return;
  }
  std::memmove(bytes_.data(), bytes_.data() + begin_, end_ - begin_);
  discarded_ += begin_;
  end_ -= std::exchange(begin_, 0);
  while (!ended_ && end_ < std::min(wanted, kCapacity)) {
    const std::size_t got = source_->read(std::span(bytes_).subspan(end_));
    ended_ = got == 0;
    end_ += got;
  }
}

}  // namespace flashfuse::trace
