// Shares a loop between the caller and one more thread. Use it from one thread.
#pragma once

#include <atomic>
#include <condition_variable>
#include <cstddef>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>

namespace flashfuse {

class SecondThread {
 public:
  using Step = std::function<void(std::size_t index)>;

  SecondThread() : thread_(&SecondThread::run, this) {}
  ~SecondThread();

  // Runs `step` for each index below `count`, one thread from each end, and throws what any threw.
  // The caller never waits for the other thread to start: on a busy machine it does all the steps itself.
  void share(std::size_t count, const Step& step);

 private:
  struct Loop {
    const std::size_t count;
    const Step& step;
    std::atomic<std::size_t> begun = 0;

    std::exception_ptr work(bool from_the_end);
  };

  void run();

  std::mutex offer_mutex_;
  std::condition_variable offered_;
  Loop* offer_ = nullptr;
  bool stopping_ = false;
  std::mutex work_mutex_;  // held by the other thread while it is in a loop
  std::exception_ptr failure_;
  std::thread thread_;
};

}  // namespace flashfuse
