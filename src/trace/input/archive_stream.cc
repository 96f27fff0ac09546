#include "trace/input/archive_stream.h"

#include <archive.h>
#include <archive_entry.h>

#include <algorithm>
#include <array>
#include <new>
#include <utility>

#include "base/address.h"
#include "base/error.h"
#include "base/text.h"

namespace flashfuse::trace {
namespace {

struct ArchiveKind {
  std::string_view name;
  int (*enable)(archive*);
};

constexpr auto kArchiveKinds = std::to_array<ArchiveKind>({{"xz", archive_read_support_filter_xz},
                                                           {"zstd", archive_read_support_filter_zstd},
                                                           {"bzip2", archive_read_support_filter_bzip2},
                                                           {"tar", archive_read_support_format_tar}});

}  // namespace

ArchiveStream::ArchiveStream(InputBuffer input, Kind kind)
    : input_(std::move(input)), kind_(kind), archive_(archive_read_new(), archive_read_free) {
  if (!archive_) {
    throw std::bad_alloc();
  }
  kArchiveKinds[raw(kind)].enable(archive_.get());
  if (kind != Kind::tar) {
    archive_read_support_format_raw(archive_.get());
    archive_read_support_format_empty(archive_.get());
  }
  if (archive_read_open(archive_.get(), this, nullptr, supply, nullptr) != ARCHIVE_OK) {
    note_error();
  }
}

ssize_t ArchiveStream::supply(archive* /*handle*/, void* self, const void** bytes) {
  auto& stream = *static_cast<ArchiveStream*>(self);
  try {
    const std::string_view next = stream.input_.peek(1);
    stream.input_.consume(next.size());
    *bytes = next.data();
    return std::ssize(next);
  } catch (...) {
    stream.input_error_ = std::current_exception();
    return ARCHIVE_FATAL;
  }
}

// Only its message tells an early end from damage.
void ArchiveStream::note_error() {
  if (input_error_) {
    std::rethrow_exception(input_error_);
  }
  const char* const message = archive_error_string(archive_.get());
  const std::string cause = lower_case(message == nullptr ? "" : message);
  cut_off_ = cause.find("truncated") != std::string::npos || cause.find("no progress") != std::string::npos;
  if (!cut_off_) {
    throw InputError("{}: the {} data is damaged, at or before byte {}", input_.name(),
                     kArchiveKinds[raw(kind_)].name, input_.position());
  }
}

std::optional<std::string> ArchiveStream::next_file() {
  while (!cut_off_) {
    archive_entry* entry = nullptr;
    const int status = archive_read_next_header(archive_.get(), &entry);
    if (status == ARCHIVE_EOF) {
      break;
    }
    if (status != ARCHIVE_OK && status != ARCHIVE_WARN) {
      note_error();
    } else if (archive_entry_filetype(entry) == AE_IFREG) {
      const char* const path = archive_entry_pathname(entry);
      return path == nullptr ? "?" : path;
    }
  }
  return std::nullopt;
}

bool ArchiveStream::finish() {
  while (!input_.peek(1).empty()) {
    input_.consume(input_.peek(1).size());
  }
  return cut_off_ || input_.cut_off();
}

std::size_t ArchiveStream::read(std::span<char> out) {
  // A read that fails gives nothing, so small ones lose less of a file that is cut off.
  constexpr std::size_t kLongestRead = 512;
  if (cut_off_ || archive_format(archive_.get()) == ARCHIVE_FORMAT_EMPTY) {
    return 0;
  }
  std::size_t got = 0;
  while (got < out.size() && !cut_off_) {
    const ssize_t more =
        archive_read_data(archive_.get(), out.data() + got, std::min(kLongestRead, out.size() - got));
    if (more == 0) {
      break;
    }
    if (more < 0) {
      note_error();
    } else {
      got += more;
    }
  }
  return got;
}

}  // namespace flashfuse::trace
