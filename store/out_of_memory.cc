#include "store/out_of_memory.h"

#include <unistd.h>

#include <atomic>
#include <exception>
#include <new>
#include <string_view>
#include <system_error>

#include "base/exit_status.h"
#include "store/store_folder.h"

namespace flashfuse {
namespace {

thread_local int calls_into_rocksdb = 0;
std::terminate_handler usual_termination = nullptr;

struct OutOfMemory : std::bad_alloc {
  const char* what() const noexcept override { return "out of memory"; }
};

[[noreturn]] void exit_for_lack_of_memory() {
  static std::atomic_flag is_exiting;
  while (is_exiting.test_and_set()) {
    ::pause();
  }
  constexpr std::string_view kMessage = "flashfuse: error: out of memory\n";
  [[maybe_unused]] const ssize_t written = ::write(STDERR_FILENO, kMessage.data(), kMessage.size());
  StoreFolder::abandon_creation();
  ::_exit(kExitFailed);
}

void on_failed_allocation() {
  if (calls_into_rocksdb > 0) {
    exit_for_lack_of_memory();
  }
  throw OutOfMemory();
}

void on_termination() {
  try {
    if (const std::exception_ptr uncaught = std::current_exception()) {
      std::rethrow_exception(uncaught);
    }
  } catch (const std::bad_alloc&) {
    exit_for_lack_of_memory();
  } catch (const std::system_error& error) {
    if (error.code() == std::errc::resource_unavailable_try_again) {  // no room for a thread's stack
      exit_for_lack_of_memory();
    }
    usual_termination();
  } catch (...) {
    usual_termination();
  }
  usual_termination();
}

}  // namespace

void handle_out_of_memory() {
  std::set_new_handler(on_failed_allocation);
  usual_termination = std::set_terminate(on_termination);
}

InsideRocksDb::InsideRocksDb() { ++calls_into_rocksdb; }

InsideRocksDb::~InsideRocksDb() { --calls_into_rocksdb; }

}  // namespace flashfuse
