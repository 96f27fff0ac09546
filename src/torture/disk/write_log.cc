#include "torture/disk/write_log.h"

#include <sys/mman.h>

#include <algorithm>

#include "base/units.h"

namespace flashfuse::torture {
namespace {

Descriptor open_existing(const std::filesystem::path& path) {
  Descriptor file(path, O_RDONLY);
  if (!file.is_open()) {
    throw system_failure("cannot open {}", path.string());
  }
  return file;
}

// Not truncated, because ext4 would then write the new contents out when the file is closed.
Descriptor open_afresh(const std::filesystem::path& path) {
  std::filesystem::remove(path);
  Descriptor file(path, O_RDWR | O_CREAT | O_EXCL);
  if (!file.is_open()) {
    throw system_failure("cannot make {}", path.string());
  }
  return file;
}

std::uint64_t size_of(const Descriptor& file) { return ::lseek(file.number(), 0, SEEK_END); }

}  // namespace

void read_at(int file, std::uint64_t position, std::span<std::byte> bytes) {
  if (::pread(file, bytes.data(), bytes.size(), static_cast<off_t>(position)) != std::ssize(bytes)) {
    throw Failure("cannot read the recording: it is damaged or cut short");
  }
}

void append_to(const Descriptor& file, std::span<const std::byte> bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(file.number(), bytes.data(), bytes.size());
    if (written < 0) {
      throw system_failure("cannot write the recording (TMPDIR says where it goes)");
    }
    bytes = bytes.subspan(written);
  }
}

LogWriter::LogWriter(const std::filesystem::path& folder) {
  std::filesystem::create_directories(folder);
  entries_ = open_afresh(folder / "entries");
  data_ = open_afresh(folder / "data");
  output_ = open_afresh(folder / "output");
}

LogEntry LogWriter::add(EntryKind kind, ByteRange range, std::span<const std::byte> data) {
  constexpr std::size_t kBatch = 1024;
  if (unpublished_.size() == kBatch) {
    publish();
  }
  append_to(data_, data);
  unpublished_.push_back({range, data_bytes_, printed_, kind});
  data_bytes_ += data.size();
  ++end_;
  return unpublished_.back();
}

void LogWriter::add_output(std::span<const std::byte> text) {
  append_to(output_, text);
  printed_ += text.size();
}

void LogWriter::publish() {
  append_to(entries_, std::as_bytes(std::span(unpublished_)));
  unpublished_.clear();
}

LogReader::LogReader(std::filesystem::path folder)
    : folder_(std::move(folder)),
      data_(open_existing(folder_ / "data")),
      output_(open_existing(folder_ / "output")) {
  const Descriptor file = open_existing(folder_ / "entries");
  if (const std::uint64_t count = size_of(file) / sizeof(LogEntry); count > 0) {
    void* const memory = ::mmap(nullptr, count * sizeof(LogEntry), PROT_READ, MAP_PRIVATE, file.number(), 0);
    if (memory == MAP_FAILED) {
      throw system_failure("cannot map the recording in {}", folder_.string());
    }
    entries_ = {static_cast<LogEntry*>(memory), count};
  }
}

LogReader::~LogReader() {
  if (!entries_.empty()) {
    ::munmap(entries_.data(), entries_.size_bytes());
  }
}

std::uint64_t LogReader::printed_by(LogPosition position) const {
  return position < entries_.size() ? entries_[position].printed : size_of(output_);
}

std::string LogReader::output_before(std::uint64_t printed, std::uint64_t most) const {
  std::string text(std::min(printed, most), '\0');
  read_at(output_.number(), printed - text.size(), std::as_writable_bytes(std::span(text)));
  return text;
}

void LogReader::copy_output(std::uint64_t printed, const std::filesystem::path& file) const {
  const Descriptor copy = open_afresh(file);
  for (std::uint64_t done = 0; done < printed;) {
    const std::uint64_t length = std::min(kMiB, printed - done);
    done += length;
    const std::string part = output_before(done, length);
    append_to(copy, std::as_bytes(std::span(part)));
  }
}

}  // namespace flashfuse::torture
