#include "torture/calls/call_recorder.h"

#include "torture/calls/forcer.h"
#include "torture/calls/mapped_files.h"
#include "torture/calls/open_call.h"
#include "torture/calls/stacks.h"

namespace flashfuse::torture {
namespace {

class CallRecorder final : public CallWatcher {
 public:
  CallRecorder(const Tracing& tracing, CallWriter& log)
      : tracing_(tracing), log_(log), forcer_(tracing.timing, tracing.seed, tracing.root, log) {
    struct stat root {};
    ::stat(tracing.root.c_str(), &root);
    watched_ = {std::filesystem::canonical(tracing.root), root.st_dev,
                std::filesystem::read_symlink(fmt::format("/proc/self/fd/{}", tracing.output))};
  }

  bool on_entry(const SystemCall& made) override {
    const KnownCall* const known = made.is_foreign ? nullptr : find_known_call(made.number);
    if (made.is_foreign) {
      log_.add_unseen("the calls of a program for another architecture");
    }
    if (known == nullptr) {
      return false;
    }
    if (known->form == CallForm::trace) {
      throw Failure("the workload uses ptrace itself");
    }
    if (known->form == CallForm::queued) {
      log_.add_unseen(fmt::format("the requests inside {}", known->name));
    }
    OpenCall open(made, *known, watched_);
    if (open.is_hidden()) {
      log_.add_unseen("the calls of a process that forbids inspection");
    }
    if (!open.is_of_interest()) {
      return false;
    }
    find_stores(open.call.is_sync() || open.call.effect == Effect::print);
    identify(made.thread, open.call);
    forcer_.before(open.call);
    log_.begin(open.call);
    if (tracing_.before_call) {
      tracing_.before_call(open.call, tracing_.root);
    }
    open_.erase(made.thread);
    open_.emplace(made.thread, std::move(open));
    return true;
  }

  void on_return(pid_t thread, std::int64_t result) override {
    auto entry = open_.extract(thread);
    if (entry.empty() || !entry.mapped().finish(result)) {
      return;
    }
    OpenCall& open = entry.mapped();
    Call& call = open.call;
    if (open.form() == CallForm::map && call.error == 0) {
      mapped_.watch(call, open.handle());
      return;
    }
    const bool keeps_bytes = call.effect == Effect::write && log_.has_room_for(call.range.length);
    log_.add(call, keeps_bytes ? open.written() : "");
    mapped_.note(call);
    forcer_.after(call, open.handle());
  }

  void forget(pid_t thread) override {
    open_.erase(thread);
    callers_.erase(thread);
    unwinder_.forget(thread);
  }

  void finish() {
    find_stores(true);
    forcer_.after_workload();
  }

 private:
  void identify(pid_t thread, Call& call) {
    constexpr std::uint64_t kMostStacks = 50'000;
    if (!callers_.contains(thread)) {
      const pid_t process = Tracee(thread).process();
      callers_[thread] = {process, Tracee(process).name()};
    }
    std::tie(call.pid, call.process) = callers_.at(thread);
    if (stacks_++ < kMostStacks) {
      call.stack = unwinder_.stack_of(call.pid, thread);
    }
  }

  // The order of the stores that one look finds is not known, so they all begin together.
  void find_stores(bool matters) {
    Call look;
    log_.begin(look);
    mapped_.find_stores(matters,
                        [&](Call store, std::string_view bytes, const std::filesystem::path& handle) {
                          store.began = look.began;
                          store.calls_before = look.calls_before;
                          log_.add(store, log_.has_room_for(bytes.size()) ? bytes : "");
                          forcer_.after(store, handle);
                        });
  }

  const Tracing& tracing_;
  CallWriter& log_;
  Forcer forcer_;
  Watched watched_;
  MappedFiles mapped_;
  Unwinder unwinder_;
  std::uint64_t stacks_ = 0;
  std::map<pid_t, OpenCall> open_;                          // by thread
  std::map<pid_t, std::pair<pid_t, std::string>> callers_;  // each thread's process, and its name
};

}  // namespace

void continue_traced(const Tracing& tracing) noexcept {
  constexpr int kCannotTrace = 125;
  std::optional<CallWriter> log;
  try {
    log.emplace(tracing.log);
    const pid_t workload = fork_traced(file_call_traps());
    if (workload == 0) {
      ::setenv("LSAN_OPTIONS", "detect_leaks=0", 0);  // LeakSanitizer is a tracer too
      return;
    }
    CallRecorder recorder(tracing, *log);
    const int status = follow_calls(workload, recorder);
    recorder.finish();
    ::_exit(status);
  } catch (const std::exception& error) {
    if (log) {
      log->give_up(error.what());
    }
  }
  ::_exit(kCannotTrace);
}

}  // namespace flashfuse::torture
