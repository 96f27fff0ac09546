#include "store/committed_state.h"

#include <limits>

#include "store/liveness.h"

namespace flashfuse {
namespace {

constexpr std::chrono::seconds kPatienceAtClose{5};

StoreHead read_head(const Database& database, const StoreFolder& folder) {
  const std::optional<std::string> stored = database.get(kHeadKey);
  if (!stored && folder.is_published()) {
    throw StoreError("the store is damaged: it holds no commit");
  }
  const StoreHead head = stored ? RecordReader(*stored).take<StoreHead>() : StoreHead{};
  if (const std::uint64_t witnessed = folder.witnessed_commit(); head.commit < witnessed) {
    throw StoreError("the store is damaged: commit {} was completed, but RocksDB's files end at commit {}",
                     witnessed, head.commit);
  }
  return head;
}

}  // namespace

CommittedState::CommittedState(StoreFolder& folder, StoreAccess access, rocksdb::Env* env)
    : folder_(folder),
      database_(folder.path(), access, env),
      head_(read_head(database_, folder)),
      reader_(database_) {
  if (access != StoreAccess::read_only) {
    // A table is added before its commit, so a crash can leave one that belongs to none.
    database_.rewrite_tables({head_.journal_first, WriteSequence{std::numeric_limits<std::uint64_t>::max()}},
                             {});
    start_cleaner(head_.payload_bytes);
  }
}

void CommittedState::start_cleaner(std::uint64_t payload_bytes) {
  if (!cleaner_ && payload_bytes != 0) {
    cleaner_.emplace(database_, reader_, payload_bytes);
  }
}

void CommittedState::apply(const Commit& commit) {
  if (commit.head.commit <= head_.commit) {
    return;
  }
  start_cleaner(commit.head.payload_bytes);

  LivenessEdit liveness(database_);
  liveness.add({head_.next, commit.head.next});
  std::vector<WriteSequence> released = commit.released;
  std::erase_if(released, [&](WriteSequence sequence) { return !liveness.remove(sequence); });

  Changes changes = commit.records;
  SequenceSet table;
  if (commit.head.journal_first == head_.journal_first) {
    for (WriteSequence sequence = head_.next; sequence < commit.head.next; sequence = sequence + 1) {
      changes.emplace(journal_key(sequence), commit.payload(sequence));
    }
  } else {
    for (WriteSequence sequence = head_.journal_first; sequence < head_.next; sequence = sequence + 1) {
      changes.emplace(journal_key(sequence), "");
    }
    table = liveness.within({head_.journal_first, commit.head.next});
  }
  liveness.save(changes);
  changes.emplace(kHeadKey, RecordWriter().put(commit.head).bytes());

  if (table.size() > 0) {
    cleaner_->make_room(table.size());
    database_.add_table(table, [&](WriteSequence sequence) { return commit.payload(sequence); });
  }
  database_.write(changes);
  head_ = commit.head;
  folder_.witness_commit(head_.commit);
  if (cleaner_) {
    cleaner_->note_commit(released, table);
  }
}

void CommittedState::tidy() {
  if (cleaner_) {
    cleaner_->finish(kPatienceAtClose);
  }
  database_.tidy();
}

}  // namespace flashfuse
