#include "torture/calls/system_calls.h"

#include <seccomp.h>
#include <sys/ioctl.h>
#include <sys/mman.h>

#include <map>

namespace flashfuse::torture {
namespace {

constexpr FileArguments path_in(int argument) { return {kNoArgument, argument}; }

constexpr auto kKnownCalls = std::to_array<KnownCall>({
    {"write", Effect::write, CallForm::buffer, {0}},
    {"pwrite64", Effect::write, CallForm::buffer, {0}, {}, 3},
    {"writev", Effect::write, CallForm::vector, {0}},
    {"pwritev", Effect::write, CallForm::vector, {0}, {}, 3},
    {"pwritev2", Effect::write, CallForm::vector, {0}, {}, 3},
    {"sendfile", Effect::write, CallForm::copy, {0}, {1}},
    {"splice", Effect::write, CallForm::copy, {2}, {0}, 3},
    {"copy_file_range", Effect::write, CallForm::copy, {2}, {0}, 3},
    {"ioctl", Effect::write, CallForm::clone, {0}, {2}},
    {"truncate", Effect::resize, CallForm::plain, path_in(0)},
    {"ftruncate", Effect::resize, CallForm::plain, {0}},
    {"fallocate", Effect::resize, CallForm::allocate, {0}},
    {"creat", Effect::create, CallForm::open, path_in(0)},
    {"open", Effect::create, CallForm::open, path_in(0), {}, 1},
    {"openat", Effect::create, CallForm::open, {0, 1}, {}, 2},
    {"openat2", Effect::create, CallForm::open_how, {0, 1}, {}, 2},
    {"mkdir", Effect::create, CallForm::plain, path_in(0)},
    {"mkdirat", Effect::create, CallForm::plain, {0, 1}},
    {"symlink", Effect::create, CallForm::symlink, path_in(1)},
    {"symlinkat", Effect::create, CallForm::symlink, {1, 2}},
    {"link", Effect::link, CallForm::plain, path_in(1)},
    {"linkat", Effect::link, CallForm::plain, {2, 3}},
    {"rename", Effect::rename, CallForm::rename, path_in(1), path_in(0)},
    {"renameat", Effect::rename, CallForm::rename, {2, 3}, {0, 1}},
    {"renameat2", Effect::rename, CallForm::rename, {2, 3}, {0, 1}, 4},
    {"unlink", Effect::remove, CallForm::plain, path_in(0)},
    {"unlinkat", Effect::remove, CallForm::plain, {0, 1}},
    {"rmdir", Effect::remove, CallForm::plain, path_in(0)},
    {"mknodat", Effect::other, CallForm::plain, {0, 1}},
    {"chmod", Effect::other, CallForm::plain, path_in(0)},
    {"fchmod", Effect::other, CallForm::plain, {0}},
    {"fchmodat", Effect::other, CallForm::plain, {0, 1}},
    {"chown", Effect::other, CallForm::plain, path_in(0)},
    {"fchown", Effect::other, CallForm::plain, {0}},
    {"fchownat", Effect::other, CallForm::plain, {0, 1}},
    {"setxattr", Effect::other, CallForm::plain, path_in(0)},
    {"fsetxattr", Effect::other, CallForm::plain, {0}},
    {"sync_file_range", Effect::other, CallForm::plain, {0}},  // it makes nothing durable
    {"fsync", Effect::sync, CallForm::plain, {0}},
    {"fdatasync", Effect::sync, CallForm::plain, {0}},
    {"msync", Effect::sync, CallForm::sync_mapped},
    {"syncfs", Effect::sync_all, CallForm::plain, {0}},
    {"sync", Effect::sync_all, CallForm::plain},
    {"mmap", Effect::other, CallForm::map, {4}},
    {"io_submit", Effect::other, CallForm::queued},
    {"io_uring_enter", Effect::other, CallForm::queued},
    {"ptrace", Effect::other, CallForm::trace},
});

const std::map<int, const KnownCall*>& calls_of_this_architecture() {
  static const auto calls = [] {
    std::map<int, const KnownCall*> found;
    for (const KnownCall& call : kKnownCalls) {
      if (const int number = ::seccomp_syscall_resolve_name(call.name.data()); number >= 0) {
        found[number] = &call;
      }
    }
    return found;
  }();
  return calls;
}

}  // namespace

std::vector<Trap> file_call_traps() {
  constexpr std::uint64_t kCloneFile = _IOW(0x94, 9, int);  // FICLONE, whose header has clashing macros
  std::vector<Trap> traps;
  for (const auto& [number, call] : calls_of_this_architecture()) {
    if (call->form == CallForm::open && call->extra != kNoArgument) {
      for (const std::uint64_t flag : {O_CREAT, O_TRUNC, O_TMPFILE}) {
        traps.push_back({number, static_cast<unsigned>(call->extra), flag, flag});
      }
    } else if (call->form == CallForm::map) {
      traps.push_back({number, 3, MAP_SHARED | MAP_ANONYMOUS, MAP_SHARED});
    } else if (call->form == CallForm::clone) {
      traps.push_back({number, 1, 0xffffffff, kCloneFile});
    } else {
      traps.push_back({number});
    }
  }
  return traps;
}

const KnownCall* find_known_call(int number) {
  const auto found = calls_of_this_architecture().find(number);
  return found == calls_of_this_architecture().end() ? nullptr : found->second;
}

}  // namespace flashfuse::torture
