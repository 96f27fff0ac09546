#include "trace/input/temporary_file.h"

#include <cstdlib>

namespace flashfuse::trace {
namespace {

std::string temporary_folder() {
  const char* const folder = std::getenv("TMPDIR");
  return folder != nullptr && *folder != '\0' ? folder : "/tmp";
}

}  // namespace

void TemporaryFile::fail() const {
  throw system_failure("cannot keep {} in {}, which TMPDIR sets", contents_, temporary_folder());
}

void TemporaryFile::append(std::span<const std::byte> bytes) {
  if (!file_.is_open()) {
    std::string path = temporary_folder() + "/flashfuse-trace-XXXXXX";
    file_ = Descriptor(::mkostemp(path.data(), O_CLOEXEC));
    if (!file_.is_open() || ::unlink(path.c_str()) != 0) {
      fail();
    }
  }
  while (!bytes.empty()) {
    const ssize_t written = ::write(file_.number(), bytes.data(), bytes.size());
    if (written < 0) {
      fail();
    }
    size_ += written;
    bytes = bytes.subspan(written);
  }
}

void TemporaryFile::read(std::uint64_t offset, std::span<std::byte> bytes) const {
  if (!bytes.empty() &&
      ::pread(file_.number(), bytes.data(), bytes.size(), static_cast<off_t>(offset)) != std::ssize(bytes)) {
    fail();
  }
}

}  // namespace flashfuse::trace
