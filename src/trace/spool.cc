#include "trace/spool.h"

#include <algorithm>
#include <cstdlib>
#include <string>

namespace flashfuse::trace {
namespace {

constexpr std::size_t kRequestsInMemory = 32 << 10;

std::string temporary_folder() {
  const char* const folder = std::getenv("TMPDIR");
  return folder != nullptr && *folder != '\0' ? folder : "/tmp";
}

[[noreturn]] void fail_to_spool() {
  throw system_failure("cannot keep the parsed trace ({} bytes a request) in {}, which TMPDIR sets",
                       sizeof(Request), temporary_folder());
}

Descriptor open_nameless_file() {
  std::string path = temporary_folder() + "/flashfuse-trace-XXXXXX";
  Descriptor file(::mkostemp(path.data(), O_CLOEXEC));
  if (!file.is_open() || ::unlink(path.c_str()) != 0) {
    fail_to_spool();
  }
  return file;
}

}  // namespace

void Spool::append(std::span<const Request> requests) {
  size_ += requests.size();
  if (size_ <= kRequestsInMemory) {
    first_.insert(first_.end(), requests.begin(), requests.end());
  } else {
    write_to_file(requests);
  }
}

void Spool::write_to_file(std::span<const Request> requests) {
  if (!rest_.is_open()) {
    rest_ = open_nameless_file();
  }
  for (std::span<const std::byte> bytes = std::as_bytes(requests); !bytes.empty();) {
    const ssize_t written = ::write(rest_.number(), bytes.data(), bytes.size());
    if (written < 0) {
      fail_to_spool();
    }
    bytes = bytes.subspan(written);
  }
}

std::span<Request> Spool::read(std::uint64_t first, std::span<Request> batch) const {
  const std::uint64_t end = first < first_.size() ? first_.size() : size_;
  batch = batch.first(std::min<std::uint64_t>(batch.size(), end - first));
  if (first < first_.size()) {
    std::ranges::copy(std::span(first_).subspan(first, batch.size()), batch.begin());
  } else if (!batch.empty()) {
    const auto at = static_cast<off_t>((first - first_.size()) * sizeof(Request));
    if (::pread(rest_.number(), batch.data(), batch.size_bytes(), at) != std::ssize(std::as_bytes(batch))) {
      fail_to_spool();
    }
  }
  return batch;
}

}  // namespace flashfuse::trace
