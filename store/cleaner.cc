#include "store/cleaner.h"

#include "store/liveness.h"

namespace flashfuse {
namespace {

// A table may be damaged, or the disk too full for its copy. Neither should hold up the other tables.
constexpr std::chrono::seconds kCleaningBackoff{10};
// A busy drive commits every second.
constexpr std::chrono::seconds kSpareLifetime{2};

}  // namespace

Cleaner::Cleaner(const Database& database, Tables& tables, std::uint64_t payload_bytes)
    : database_(database), tables_(tables), payload_bytes_(payload_bytes) {
  for (const TableSummary& table : tables.list()) {
    usage_.add(table.name.range, table.bytes,
               live_sequences(database, table.name.range).size() * payload_bytes);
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
  last_added_bytes_ = new_tables.empty() ? last_added_bytes_ : 0;
  for (const SequenceSet& table : new_tables) {
    last_added_bytes_ += table.size() * payload_bytes_;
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
  changed_.wait(lock, [&] {
    return !has_work_ || (!usage_.has_dead() && (!usage_.is_overgrown() || freed_bytes_ >= goal));
  });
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
      const auto is_wanted = [&] { return has_work_ || stopping_; };
      if (!changed_.wait_for(lock, kSpareLifetime, is_wanted)) {
        lock.unlock();
        tables_.limit_spares(0);
        lock.lock();
        changed_.wait(lock, is_wanted);
      }
    }
  }
}

void Cleaner::clean(SequenceRange range, std::unique_lock<std::mutex>& lock) {
  // Enough for one commit, whose files are a little larger than its data.
  const std::uint64_t spare_bytes =
      std::max(table_target_bytes(usage_.live_bytes()), std::min(last_added_bytes_, usage_.live_bytes())) /
      8 * 9;
  lock.unlock();
  try {
    const SequenceSet kept = live_sequences(database_, range);
    tables_.rewrite(range, kept, payload_bytes_);
    tables_.limit_spares(spare_bytes);
    lock.lock();
    freed_bytes_ += usage_.replace(range, kept.size() * payload_bytes_);
  } catch (const StoreError&) {
    lock.lock();
    usage_.postpone(range, std::chrono::steady_clock::now() + kCleaningBackoff);
  }
}

}  // namespace flashfuse
