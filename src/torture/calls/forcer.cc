#include "torture/calls/forcer.h"

#include <sys/stat.h>

#include <algorithm>

#include "torture/calls/mapped_files.h"
#include "torture/file_system_state.h"

namespace flashfuse::torture {
namespace {

// It neither commits nor flushes the drive. A length of 0 is the whole file.
void write_back_pages(const Descriptor& file, std::uint64_t length) {
  ::sync_file_range(file.number(), 0, static_cast<off_t>(length),
                    SYNC_FILE_RANGE_WAIT_BEFORE | SYNC_FILE_RANGE_WRITE | SYNC_FILE_RANGE_WAIT_AFTER);
}

// It does not wait for the workload to give up a lease.
Descriptor open_for_writeback(const std::filesystem::path& handle) { return {handle, O_RDONLY | O_NONBLOCK}; }

bool syncs_whole_file(const Call& call) { return call.effect == Effect::sync && call.range.length == 0; }

}  // namespace

Forcer::Forcer(KernelTiming timing, std::uint64_t seed, std::filesystem::path root, CallWriter& log)
    : timing_(timing), random_(seed), root_(std::move(root)), log_(log) {}

// A commit costs a millisecond and several pages of log, so those of a long loop get rarer as it goes on.
// The writes of a stream differ the least.
bool Forcer::takes_turn(const Call& call) {
  constexpr std::uint64_t kAlwaysForOneSite = 64;
  constexpr std::uint64_t kAlwaysInAll = 2000;
  const std::uint64_t site = call_site(call);
  const bool continues_stream =
      call.effect == Effect::write && stream_end_ == std::pair(site, call.range.offset);
  stream_end_ = {site, call.range.end()};
  const std::uint64_t calls = calls_[site] += continues_stream ? 4 : 1;
  if (random_.below(calls) >= kAlwaysForOneSite || random_.below(++turns_) >= kAlwaysInAll) {
    log_.add_unseen("the gaps after most calls of long loops");
    return false;
  }
  return true;
}

void Forcer::step(Effect effect, std::string_view name, const std::string& path,
                  const std::function<void()>& act) {
  Call forced{{.effect = effect}, std::string(name), "kernel", path};
  log_.begin(forced);
  act();
  log_.add(forced);
}

void Forcer::commit() {
  step(Effect::commit, "journal commit", "", [&] { commit_journal(root_); });
}

// Writeback can overtake a write of several pages, so first it gets only so far.
void Forcer::write_back_and_commit(const Call& call, const std::filesystem::path& handle) {
  static const auto page = static_cast<std::uint64_t>(::sysconf(_SC_PAGESIZE));
  const Descriptor file = open_for_writeback(handle);
  const auto write_up_to = [&](std::uint64_t length, std::string_view name) {
    step(Effect::commit, name, call.path, [&] {
      write_back_pages(file, length);
      commit_journal(root_);
    });
  };
  const std::uint64_t first = raw(call.range.offset) / page;
  if (const std::uint64_t last = (raw(call.range.end()) - 1) / page; last > first) {
    write_up_to((first + 1 + random_.below(last - first)) * page, "partial writeback and commit");
  }
  write_up_to(0, "writeback and commit");
}

void Forcer::write_back(std::size_t dirty) {
  const DirtyFile& file = dirty_.at(dirty);
  step(Effect::writeback, "writeback", file.path,
       [&] { write_back_pages(open_for_writeback(own_handle(file.handle)), 0); });
  dirty_.erase(dirty_.begin() + static_cast<std::ptrdiff_t>(dirty));
}

// An overwrite shows as soon as it is written back, but an append only after a commit.
void Forcer::write_back_newest_first(Inode spared) {
  constexpr int kMostFiles = 8;
  int files = 0;
  for (std::size_t dirty = dirty_.size(); dirty-- > 0 && files < kMostFiles;) {
    if (dirty_[dirty].inode != spared) {
      write_back(dirty);
      commit();
      ++files;
    }
  }
}

// The files are held with O_PATH, since closing a real descriptor makes ext4 write out a truncated file.
void Forcer::track(const Call& call, const std::filesystem::path& handle) {
  constexpr std::size_t kMostDirty = 128;
  std::erase_if(dirty_, [&](DirtyFile& file) {
    struct stat status {};
    if (call.changes_names()) {
      file.path = call.effect == Effect::rename && file.inode == call.inode ? call.path : file.path;
      return ::fstat(file.handle.number(), &status) != 0 || status.st_nlink == 0;
    }
    return call.effect == Effect::sync_all ||
           (file.inode == call.inode && (syncs_whole_file(call) || call.effect == Effect::write));
  });
  if (call.effect == Effect::write) {
    dirty_.push_back({call.inode, call.path, Descriptor(handle, O_PATH)});
  }
  if (dirty_.size() > kMostDirty) {
    dirty_.erase(dirty_.begin());
  }
}

void Forcer::before(const Call& call) {
  if (timing_ == KernelTiming::reversed && call.is_sync() && !dirty_.empty() && takes_turn(call)) {
    write_back_newest_first(syncs_whole_file(call) ? call.inode : Inode::none);
  }
}

void Forcer::after(const Call& call, const std::filesystem::path& handle) {
  constexpr double kChanceOfEachStep = 0.3;
  if (timing_ == KernelTiming::natural || call.error != 0) {
    return;
  }
  if (timing_ == KernelTiming::reversed || timing_ == KernelTiming::random) {
    track(call, handle);
  }
  if (timing_ == KernelTiming::reversed || !call.is_change() || !takes_turn(call)) {
    return;
  }
  if (timing_ == KernelTiming::random) {
    if (!dirty_.empty() && random_.chance(kChanceOfEachStep)) {
      write_back(random_.below(dirty_.size()));
    }
    if (random_.chance(kChanceOfEachStep)) {
      commit();
    }
  } else if (timing_ == KernelTiming::writeback && call.effect == Effect::write && call.range.length > 0) {
    write_back_and_commit(call, handle);
  } else {
    commit();
  }
}

void Forcer::after_workload() { write_back_newest_first(Inode::none); }

}  // namespace flashfuse::torture
