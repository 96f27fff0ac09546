// A thread that gives back the space of released payloads, by dropping and rewriting tables. Thread-safe.
// It learns what to keep from the database, so it never removes what the last durable commit needs.
#pragma once

#include <condition_variable>
#include <cstdint>
#include <mutex>
#include <span>
#include <thread>

#include "store/database.h"
#include "store/table_usage.h"
#include "store/tables.h"

namespace flashfuse {

class Cleaner {
 public:
  Cleaner(const Database& database, Tables& tables, std::uint64_t payload_bytes);
  ~Cleaner();

  // Tells of a commit that is durable: what it released, and the tables that it added.
  void note_commit(std::span<const WriteSequence> released, std::span<const SequenceSet> new_tables);

  // Waits until the dead tables have become spares and, while the rest are overgrown, until as many payloads
  // have been cleaned away.
  void make_room(std::uint64_t payloads);

  // Waits until there is nothing to clean.
  void finish(std::chrono::seconds timeout);

 private:
  void run();
  void clean(SequenceRange range, std::unique_lock<std::mutex>& lock);

  const Database& database_;
  Tables& tables_;
  const std::uint64_t payload_bytes_;

  std::mutex mutex_;
  std::condition_variable changed_;
  TableUsage usage_;
  std::uint64_t freed_bytes_ = 0;
  std::uint64_t last_added_bytes_ = 0;  // by a commit that made tables
  bool has_work_ = true;
  bool stopping_ = false;
  std::thread thread_;
};

}  // namespace flashfuse
