#include "store/commit_queue.h"

#include "base/units.h"

namespace flashfuse {
namespace {

// Room for one large commit being written, and for small commits behind it.
constexpr std::uint64_t kMostWaitingBytes = 80 * kMiB;
constexpr std::size_t kMostWaitingCommits = 4;
// A listener can hold back the host, but not work of the device's own, such as an array's rebuild.
constexpr std::uint64_t kMostUnheededBytes = 2 * kMostWaitingBytes;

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

void CommitQueue::set_listener(std::function<void()> listener) {
  const std::scoped_lock lock(mutex_);
  listener_ = std::move(listener);
}

CommitProgress CommitQueue::progress() const {
  const bool failed = failed_;  // first, so that `done` is final if it is set
  return {done_, last_durable_, backlog_, failed ? std::optional(failure_) : std::nullopt};
}

void CommitQueue::submit(Commit commit, Durability durability) {
  last_submitted_ = commit.number();
  std::unique_lock lock(mutex_);
  enqueue(std::move(commit));
  backlog_ = backlog();
  lock.unlock();
  if (durability == Durability::durable) {
    make_durable();
  }
  if (durability == Durability::soon || listener_) {
    submitted_.notify_one();
    lock.lock();
    applied_.wait(lock, [&] {
      return failed_ || done_ >= backlog_ || (listener_ && waiting_bytes_ <= kMostUnheededBytes);
    });
  }
}

void CommitQueue::make_durable() {
  last_durable_ = last_submitted_;
  if (!listener_) {
    drain();
  }
}

// The front is left alone: it may be under way, or on the disk already despite a failure.
void CommitQueue::enqueue(Commit commit) {
  if (commits_.size() > 1 && !commits_.back().makes_table() && commit.spilled.empty()) {
    waiting_bytes_ -= payload_bytes_of(commits_.back());
    commits_.back().absorb(std::move(commit));
  } else {
    commits_.push_back(std::move(commit));
  }
  waiting_bytes_ += payload_bytes_of(commits_.back());
}

// The commit after which the rest are within the limits.
CommitNumber CommitQueue::backlog() const {
  CommitNumber last{};
  std::uint64_t bytes = waiting_bytes_;
  for (std::size_t i = 0; bytes > kMostWaitingBytes || commits_.size() - i > kMostWaitingCommits; ++i) {
    bytes -= payload_bytes_of(commits_[i]);
    last = commits_[i].number();
  }
  return last;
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
    done_ = commit.number();
    commits_.pop_front();
  } catch (const std::exception& error) {
    lock.lock();
    failure_ = error.what();
    failed_ = true;
  }
  applying_ = false;
  applied_.notify_one();
  if (listener_) {
    listener_();
  }
}

}  // namespace flashfuse
