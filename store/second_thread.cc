#include "store/second_thread.h"

#include <utility>

namespace flashfuse {

SecondThread::~SecondThread() {
  {
    const std::scoped_lock lock(offer_mutex_);
    stopping_ = true;
  }
  offered_.notify_one();
  thread_.join();
}

std::exception_ptr SecondThread::Loop::work(bool from_the_end) {
  try {
    for (std::size_t done = 0; begun++ < count; ++done) {
      step(from_the_end ? count - 1 - done : done);
    }
    return nullptr;
  } catch (...) {
    return std::current_exception();
  }
}

void SecondThread::share(std::size_t count, const Step& step) {
  Loop loop{count, step};
  std::unique_lock offering(offer_mutex_);
  offer_ = &loop;
  offering.unlock();
  offered_.notify_one();

  const std::exception_ptr own_failure = loop.work(false);

  offering.lock();
  offer_ = nullptr;
  const std::scoped_lock finished(work_mutex_);
  if (const std::exception_ptr other_failure = std::exchange(failure_, nullptr);
      own_failure || other_failure) {
    std::rethrow_exception(own_failure ? own_failure : other_failure);
  }
}

void SecondThread::run() {
  while (true) {
    std::unique_lock offering(offer_mutex_);
    offered_.wait(offering, [&] { return offer_ != nullptr || stopping_; });
    if (stopping_) {
      return;
    }
    Loop& loop = *std::exchange(offer_, nullptr);
    const std::scoped_lock working(work_mutex_);
    offering.unlock();
    failure_ = loop.work(true);
  }
}

}  // namespace flashfuse
