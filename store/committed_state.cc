#include "store/committed_state.h"

#include <algorithm>
#include <numeric>

#include "base/units.h"
#include "store/liveness.h"

namespace flashfuse {
namespace {

constexpr std::chrono::seconds kCleaningTimeAtClose{5};
// One thread cannot keep a fast disk busy, so this much is written as two tables at once.
constexpr std::uint64_t kBytesWorthHalving = 32 * kMiB;

// The live payloads of `range`, as no, one or two tables.
std::vector<SequenceSet> plan_tables(LivenessEdit& liveness, SequenceRange range,
                                     std::uint64_t payload_bytes) {
  const bool halved = range.size() * payload_bytes >= kBytesWorthHalving;
  const WriteSequence middle = halved ? range.first + range.size() / 2 : range.end;
  std::vector<SequenceSet> tables{liveness.within({range.first, middle}),
                                  liveness.within({middle, range.end})};
  std::erase_if(tables, [](const SequenceSet& table) { return table.size() == 0; });
  return tables;
}

StoreHead read_head(const Database& database, const StoreFolder& folder) {
  const std::optional<std::string> stored = database.get(kHeadKey);
  if (!stored && folder.is_published()) {
    throw StoreError("the store is damaged: it holds no commit");
  }
  const StoreHead head = stored ? RecordReader(*stored).take<StoreHead>() : StoreHead{};
  if (const std::uint64_t completed = StoreFolder::last_commit(folder.path()); head.commit < completed) {
    throw StoreError("the store is damaged: commit {} was completed, but RocksDB's files end at commit {}",
                     completed, head.commit);
  }
  return head;
}

}  // namespace

std::string_view Commit::run(std::span<const WriteSequence> sequences, std::string& buffer) const {
  const auto is_apart = [&](WriteSequence one, WriteSequence next) {
    return std::to_address(payload(one).end()) != payload(next).data();
  };
  if (std::ranges::adjacent_find(sequences, is_apart) == sequences.end()) {
    return {payload(sequences.front()).data(), sequences.size() * payload(sequences.front()).size()};
  }
  buffer.clear();
  for (const WriteSequence sequence : sequences) {
    buffer += payload(sequence);
  }
  return buffer;
}

void Commit::absorb(Commit next) {
  if (next.makes_table()) {
    payloads.clear();  // the table takes in the whole journal, so it lists these too
  }
  payloads.insert(payloads.end(), next.payloads.begin(), next.payloads.end());
  released.insert(released.end(), next.released.begin(), next.released.end());
  for (auto& [key, value] : next.records) {
    records.insert_or_assign(key, std::move(value));
  }
  head = next.head;
}

CommittedState::CommittedState(StoreFolder& folder, StoreAccess access, rocksdb::Env* env)
    : folder_(folder),
      database_(folder, access, env),
      head_(read_head(database_, folder)),
      tables_(database_, head_, access) {}

void CommittedState::apply(const Commit& commit) {
  if (commit.head.commit <= head_.commit) {
    return;
  }
  if (!cleaner_ && commit.head.payload_bytes != 0) {
    cleaner_.emplace(database_, tables_, commit.head.payload_bytes);
  }

  LivenessEdit liveness(database_);
  liveness.add({head_.next, commit.head.next});
  std::vector<WriteSequence> released = commit.released;
  std::erase_if(released, [&](WriteSequence sequence) { return !liveness.remove(sequence); });

  Changes changes = commit.records;
  std::vector<SequenceSet> tables;
  if (commit.head.journal_first == head_.journal_first) {
    for (WriteSequence sequence = head_.next; sequence < commit.head.next; sequence = sequence + 1) {
      changes.emplace(journal_key(sequence), commit.payload(sequence));
    }
  } else {
    for (WriteSequence sequence = head_.journal_first; sequence < head_.next; sequence = sequence + 1) {
      changes.emplace(journal_key(sequence), "");
    }
    tables = plan_tables(liveness, {head_.journal_first, commit.head.next}, commit.head.payload_bytes);
  }
  liveness.save(changes);
  changes.emplace(kHeadKey, RecordWriter().put(commit.head).bytes());

  if (!tables.empty()) {
    cleaner_->make_room(std::transform_reduce(tables.begin(), tables.end(), std::uint64_t{0}, std::plus{},
                                              std::mem_fn(&SequenceSet::size)));
    tables_.add(tables, commit.head.payload_bytes, std::bind_front(&Commit::run, &commit));
  }
  if (commit.spilled.empty()) {
    database_.write(changes);
  } else {
    database_.write_as_tables(
        [&](const Database::Visitor& visit) { commit.spilled.merge_with(changes, visit); });
  }
  head_ = commit.head;
  folder_.set_last_commit(head_.commit);
  if (cleaner_) {
    cleaner_->note_commit(released, tables);
  }
}

void CommittedState::compact() {
  if (cleaner_) {
    cleaner_->finish(kCleaningTimeAtClose);
  }
  database_.compact();
}

}  // namespace flashfuse
