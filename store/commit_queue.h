// Applies commits in order, on a thread of its own or on the caller's. Use it from one thread.
// Small commits that wait their turn are merged, so that many flushes share one sync (group commit).
// A commit that fails stays at the front, and nothing more is applied until `resume`.
#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <string>
#include <thread>

#include "drive/store.h"
#include "store/committed_state.h"

namespace flashfuse {

class CommitQueue {
 public:
  explicit CommitQueue(std::function<void(const Commit&)> apply);
  // Abandons the commits that have not been started.
  ~CommitQueue();

  // With a listener, the caller does its own waiting: see Store::commit_asynchronously.
  void set_listener(std::function<void()> listener);
  CommitProgress progress() const;

  // A durable commit is waited for. Any other is waited for only while the queue is too long.
  void submit(Commit commit, Durability durability);
  // As if the last commit had been submitted as durable.
  void make_durable();
  // Returns once the queue is empty, or has failed.
  void drain();

  bool has_failed() const { return failed_; }
  // These are for a queue that has failed.
  const std::string& failure() const { return failure_; }
  std::uint64_t waiting_bytes() const { return waiting_bytes_; }
  void resume();

 private:
  void run();
  void enqueue(Commit commit);
  CommitNumber backlog() const;
  bool can_start() const { return !applying_ && !failed_ && !commits_.empty(); }
  void apply_front(std::unique_lock<std::mutex>& lock);

  const std::function<void(const Commit&)> apply_;
  std::function<void()> listener_;
  CommitNumber last_submitted_{};
  CommitNumber last_durable_{};
  CommitNumber backlog_{};
  std::atomic<CommitNumber> done_{};

  std::mutex mutex_;
  std::condition_variable submitted_;
  std::condition_variable applied_;
  std::deque<Commit> commits_;
  std::uint64_t waiting_bytes_ = 0;
  bool applying_ = false;
  bool stopping_ = false;
  std::atomic<bool> failed_ = false;
  std::string failure_;
  std::thread thread_;
};

}  // namespace flashfuse
