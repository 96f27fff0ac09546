#include "store/held_files.h"

#include <sys/resource.h>
#include <sys/sendfile.h>

#include <algorithm>
#include <array>
#include <limits>

#include "store/incoming_files.h"

namespace flashfuse {
namespace {

bool is_numbered(std::string_view name, std::string_view extension) {
  return name.ends_with(extension) && name.find_first_not_of("0123456789") == name.size() - extension.size();
}

// A large drive on another file system has more tables than the usual limit on open files.
bool raise_open_file_limit() {
  rlimit files{};
  ::getrlimit(RLIMIT_NOFILE, &files);
  return std::exchange(files.rlim_cur, files.rlim_max) < files.rlim_max &&
         ::setrlimit(RLIMIT_NOFILE, &files) == 0;
}

bool is_table_file(std::string_view name) { return is_numbered(name, ".sst"); }

// The zeros at the end of a log are where its next commits will go (zeroed_log.h).
off_t start_of_last_zeros(const Descriptor& file, off_t end, const std::filesystem::path& path) {
  std::array<char, 4096> buffer{};
  while (end > 0) {
    const off_t start = std::max<off_t>(0, end - std::ssize(buffer));
    const std::string_view piece(buffer.data(), static_cast<std::size_t>(end - start));
    if (::pread(file.number(), buffer.data(), piece.size(), start) != std::ssize(piece)) {
      throw system_failure("cannot read '{}'", path.string());
    }
    if (const std::size_t last = piece.find_last_not_of('\0'); last != std::string_view::npos) {
      return start + static_cast<off_t>(last) + 1;
    }
    end = start;
  }
  return 0;
}

// copy_file_range shares the blocks where it can, but does not cross file systems.
void copy_start(const Descriptor& source, off_t most_bytes, off_t zeros_after, const StoreFolder& folder,
                const std::filesystem::path& path) {
  constexpr off_t kMostAtOnce = off_t{1} << 30;
  const Descriptor target(path, O_WRONLY | O_CREAT | O_EXCL);
  ssize_t copied = target.is_open() ? 1 : -1;
  for (off_t offset = 0; copied > 0 && offset < most_bytes;) {
    const auto wanted = static_cast<std::size_t>(std::min(most_bytes - offset, kMostAtOnce));
    copied = ::copy_file_range(source.number(), &offset, target.number(), nullptr, wanted, 0);
    if (copied < 0) {
      copied = ::sendfile(target.number(), source.number(), &offset, wanted);
    }
  }
  if (copied < 0 || (zeros_after > 0 && ::ftruncate(target.number(), most_bytes + zeros_after) != 0) ||
      !folder.sync(target)) {
    throw system_failure("cannot write '{}'", path.string());
  }
}

}  // namespace

void HeldFiles::take(const std::string& manifest) {
  // A database that was opened again, and so has a new manifest, may use a name for another file.
  const bool is_same_database = std::exchange(manifest_, manifest) == manifest;
  std::set<std::string> names{manifest};
  for (const std::filesystem::directory_entry& entry : std::filesystem::directory_iterator(from_)) {
    if (const std::string name = entry.path().filename(); is_table_file(name) || is_numbered(name, ".log")) {
      names.insert(name);
    }
  }
  drop_if([&](const std::string& name) {
    return !is_same_database || !is_table_file(name) || !names.contains(name);
  });
  for (const std::string& name : names) {
    if (!files_.contains(name)) {
      take_file(name);
    }
  }
}

// A file that has gone meanwhile is passed over.
void HeldFiles::take_file(const std::string& name) {
  const std::filesystem::path path = from_ / name;
  if (is_table_file(name) && ::link(path.c_str(), (to_ / name).c_str()) == 0) {
    files_[name] = {};
    return;
  }
  Descriptor source(path, O_RDONLY);
  if (!source.is_open() && errno == EMFILE && raise_open_file_limit()) {
    source = Descriptor(path, O_RDONLY);
  }
  if (source.is_open() && is_table_file(name)) {
    hold_table_file(source.number());
    files_[name] = {std::move(source), std::numeric_limits<off_t>::max()};
  } else if (source.is_open()) {
    const off_t end = ::lseek(source.number(), 0, SEEK_END);
    const off_t zeros = start_of_last_zeros(source, end, path);
    files_[name] = {std::move(source), zeros, end - zeros};
  } else if (errno != ENOENT) {
    throw system_failure("cannot read '{}'", path.string());
  }
}

void HeldFiles::copy_unlinked() const {
  const bool is_unsynced = StoreFolder::is_temporary(from_);
  for (const auto& [name, file] : files_) {
    if (file.source.is_open()) {
      copy_start(file.source, file.most_bytes, file.zeros_after, folder_, to_ / name);
    } else if (is_unsynced && !folder_.sync(Descriptor(to_ / name, O_RDONLY))) {
      throw system_failure("cannot write '{}'", (to_ / name).string());
    }
  }
  const std::string current = manifest_ + '\n';
  const Descriptor target(to_ / kCurrentFile, O_WRONLY | O_CREAT | O_EXCL);
  if (!target.is_open() || ::write(target.number(), current.data(), current.size()) != std::ssize(current) ||
      !folder_.sync(target)) {
    throw system_failure("cannot write to '{}'", to_.string());
  }
}

void HeldFiles::keep_tables(const std::set<std::string>& names) {
  drop_if([&](const std::string& name) { return is_table_file(name) && !names.contains(name); });
}

void HeldFiles::drop_if(const std::function<bool(const std::string&)>& is_unwanted) {
  std::erase_if(files_, [&](const auto& file) {
    if (!is_unwanted(file.first)) {
      return false;
    }
    std::filesystem::remove(to_ / file.first);
    return true;
  });
}

}  // namespace flashfuse
