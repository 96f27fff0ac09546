#include "store/commit_queue.h"

#include "base/units.h"

namespace flashfuse {
namespace {

// Room for one large commit being written, and for small commits behind it.
constexpr std::uint64_t kMostWaitingBytes = 80 * kMiB;
constexpr std::size_t kMostWaitingCommits = 4;

std::uint64_t payload_bytes_of(const Commit& commit) {
  return commit.payloads.size() * commit.head.payload_bytes;
}

}  // namespace

CommitQueue::CommitQueue(std::function<void(const Commit&)> apply)
    : apply_(std::move(apply)), thread_(&CommitQueue::run, this) {}

CommitQueue::~CommitQueue() {
  {
    const std::scoped_lock lock(mutex_);
    stopping_ = true;
  }
  submitted_.notify_one();
  thread_.join();
}

void CommitQueue::submit(Commit commit, Durability durability) {
  std::unique_lock lock(mutex_);
  waiting_bytes_ += payload_bytes_of(commit);
  commits_.push_back(std::move(commit));
  if (durability == Durability::durable) {
    lock.unlock();
    drain();
    return;
  }
  submitted_.notify_one();
  applied_.wait(lock, [&] {
    return failed_ || (waiting_bytes_ <= kMostWaitingBytes && commits_.size() <= kMostWaitingCommits);
  });
}

// The caller does the work if it can: waking a thread and being woken by it would slow each flush.
void CommitQueue::drain() {
  std::unique_lock lock(mutex_);
  while (!failed_ && !commits_.empty()) {
    if (can_start()) {
      apply_front(lock);
    } else {
      applied_.wait(lock);
    }
  }
}

void CommitQueue::resume() {
  failed_ = false;
  drain();
}

void CommitQueue::run() {
  std::unique_lock lock(mutex_);
  while (!stopping_) {
    if (can_start()) {
      apply_front(lock);
    } else {
      submitted_.wait(lock);
    }
  }
}

void CommitQueue::apply_front(std::unique_lock<std::mutex>& lock) {
  const Commit& commit = commits_.front();
  applying_ = true;
  lock.unlock();
  try {
    apply_(commit);
    lock.lock();
    waiting_bytes_ -= payload_bytes_of(commit);
    commits_.pop_front();
  } catch (const StoreError& error) {
    lock.lock();
    failure_ = error.what();
    failed_ = true;
  }
  applying_ = false;
  applied_.notify_one();
}

}  // namespace flashfuse
