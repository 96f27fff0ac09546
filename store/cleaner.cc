#include "store/cleaner.h"

#include "store/liveness.h"

namespace flashfuse {
namespace {

// A table may be damaged, or the disk too full for its copy. Neither should hold up the other tables.
constexpr std::chrono::seconds kCleaningBackoff{10};

}  // namespace

Cleaner::Cleaner(Database& database, TableReader& reader, std::uint64_t payload_bytes)
    : database_(database), reader_(reader), payload_bytes_(payload_bytes) {
  for (const TableSummary& table : database.tables()) {
    usage_.add(table.range, table.file_bytes, live_sequences(database, table.range).size() * payload_bytes);
  }
  thread_ = std::thread(&Cleaner::run, this);
}

Cleaner::~Cleaner() {
  {
    const std::scoped_lock lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_all();
  thread_.join();
}

void Cleaner::note_commit(std::span<const WriteSequence> released, std::span<const SequenceSet> new_tables) {
  const std::scoped_lock lock(mutex_);
  bool may_have_work = !new_tables.empty();
  for (const WriteSequence sequence : released) {
    may_have_work |= usage_.release(sequence, payload_bytes_);
  }
  for (const SequenceSet& table : new_tables) {
    usage_.add(table.span(), table.size() * payload_bytes_, table.size() * payload_bytes_);
  }
  if (may_have_work || usage_.is_wasteful()) {
    has_work_ = true;
    changed_.notify_all();
  }
}

void Cleaner::make_room(std::uint64_t payloads) {
  std::unique_lock lock(mutex_);
  const std::uint64_t goal = freed_bytes_ + payloads * payload_bytes_;
  changed_.wait(lock, [&] { return !has_work_ || !usage_.is_overgrown() || freed_bytes_ >= goal; });
}

void Cleaner::finish(std::chrono::seconds timeout) {
  std::unique_lock lock(mutex_);
  changed_.wait_for(lock, timeout, [&] { return !has_work_; });
}

void Cleaner::run() {
  std::unique_lock lock(mutex_);
  while (!stopping_) {
    if (const auto range = usage_.choose(std::chrono::steady_clock::now())) {
      clean(*range, lock);
      changed_.notify_all();
    } else {
      has_work_ = false;
      changed_.notify_all();
      changed_.wait(lock, [&] { return has_work_ || stopping_; });
    }
  }
}

void Cleaner::clean(SequenceRange range, std::unique_lock<std::mutex>& lock) {
  lock.unlock();
  try {
    const SequenceSet kept = live_sequences(database_, range);
    database_.rewrite_tables(range, kept);
    reader_.forget(range);
    lock.lock();
    freed_bytes_ += usage_.replace(range, kept.size() * payload_bytes_);
  } catch (const StoreError&) {
    lock.lock();
    usage_.postpone(range, std::chrono::steady_clock::now() + kCleaningBackoff);
  }
}

}  // namespace flashfuse
