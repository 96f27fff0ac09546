// The store as of its last commit, and the step that takes it to the next. Calls throw StoreError.
// One thread at a time may `apply`, while another reads. After `apply` has failed, open a new one.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "drive/store.h"
#include "store/cleaner.h"
#include "store/database.h"
#include "store/spilled_records.h"
#include "store/tables.h"

namespace flashfuse {

struct Commit {
  // Moving `journal_first` up to `next` makes a table of the journal and the new payloads.
  // Otherwise the new payloads join the journal.
  StoreHead head;
  SpilledRecords spilled;  // older than `records`
  Changes records;
  std::vector<WriteSequence> released;
  std::vector<std::string_view> payloads;  // as stored: those to be written, ending at `head.next`

  CommitNumber number() const { return CommitNumber{head.commit}; }
  bool makes_table() const { return head.journal_first == head.next && !payloads.empty(); }
  std::string_view payload(WriteSequence sequence) const {
    return payloads[payloads.size() - (raw(head.next) - raw(sequence))];
  }
  // As a RunSource. Neighbours in memory need no copy.
  std::string_view run(std::span<const WriteSequence> sequences, std::string& buffer) const;

  // Becomes one commit that does the work of both. This one must make no table, and `next` spill nothing.
  void absorb(Commit next);
};

class CommittedState {
 public:
  CommittedState(StoreFolder& folder, StoreAccess access, rocksdb::Env* env);

  const Database& database() const { return database_; }
  // Not while a commit is being applied.
  const StoreHead& head() const { return head_; }

  // They hold the sequences before the journal.
  Tables& tables() { return tables_; }

  // Durable on return. A commit that is already there is passed over: its failure may have been only
  // apparent.
  void apply(const Commit& commit);

  // Before a clean close: gives back what space can be had soon.
  void compact();

 private:
  StoreFolder& folder_;
  Database database_;
  StoreHead head_;
  Tables tables_;
  std::optional<Cleaner> cleaner_;  // from the first commit with payloads, which raises an older format
};

}  // namespace flashfuse
