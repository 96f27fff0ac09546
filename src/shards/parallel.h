// Runs numbered tasks on a few threads.
#pragma once

#include <sched.h>

#include <algorithm>
#include <atomic>
#include <exception>
#include <functional>
#include <thread>
#include <vector>

namespace flashfuse {

// Those that this process may use, which under a scheduler are fewer than the machine has.
inline std::size_t usable_processors() {
  cpu_set_t allowed;
  return ::sched_getaffinity(0, sizeof allowed, &allowed) == 0
             ? CPU_COUNT(&allowed)
             : std::max(1U, std::thread::hardware_concurrency());
}

// Once a task throws no more are started, and the exception of the lowest-numbered one is thrown again here.
inline void run_in_parallel(std::size_t tasks, std::size_t threads,
                            const std::function<void(std::size_t)>& run) {
  std::atomic<std::size_t> next = 0;
  std::vector<std::exception_ptr> failures(tasks);
  const auto work = [&] {
    for (std::size_t task = next++; task < tasks; task = next++) {
      try {
        run(task);
      } catch (...) {
        failures[task] = std::current_exception();
        next = tasks;
      }
    }
  };
  std::vector<std::jthread> workers;
  while (workers.size() < std::min(tasks, threads)) {
    workers.emplace_back(work);
  }
  workers.clear();
  for (const std::exception_ptr& failure : failures) {
    if (failure) {
      std::rethrow_exception(failure);
    }
  }
}

}  // namespace flashfuse
