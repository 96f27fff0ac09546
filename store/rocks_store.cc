#include "store/rocks_store.h"

#include <algorithm>
#include <array>
#include <map>

#include "base/units.h"
#include "store/commit_queue.h"
#include "store/liveness.h"
#include "store/second_thread.h"
#include "store/staging.h"
#include "store/verification.h"

namespace flashfuse {
namespace {

// Below this, a commit is quicker through the log, although its payloads are then written twice.
constexpr std::uint64_t kSmallestTableBytes = 2 * kMiB;
constexpr std::size_t kSpansWorthSharing = 32;  // fewer are read before a second thread has woken
constexpr std::size_t kSpansInShare = 8;
constexpr std::size_t kMostStagedRecords = 16384;
// On its way through the log, a commit is in memory four times over.
constexpr std::size_t kMostRecordBytesInMemory = 16 * kMiB;
constexpr std::chrono::milliseconds kRecoveryBackoff{250};

class StagedRecords : public Records {
 public:
  StagedRecords(std::uint32_t owner, Database::Visitor stage, std::function<const Database&()> committed)
      : owner_(owner), stage_(std::move(stage)), committed_(std::move(committed)) {}

  void put(RecordKey key, std::string_view bytes) override { stage_(record_key(owner_, key), bytes); }

  void for_each(RecordKind kind, const Visitor& visit) const override {
    committed_().scan(record_key(owner_, {kind, 0}), record_key(owner_, {kind, ~0ULL}),
                      [&](std::string_view key, std::string_view bytes) { visit(key_number(key), bytes); });
  }

 private:
  std::uint32_t owner_;
  Database::Visitor stage_;
  std::function<const Database&()> committed_;
};

class FolderStore final : public RocksStore {
 public:
  FolderStore(const std::filesystem::path& path, StoreAccess access, rocksdb::Env* env)
      : folder_(path, access), read_only_(access == StoreAccess::read_only), env_(env) {
    // Opening to write discards what RocksDB cannot read, so look for damage first.
    state_.emplace(folder_, access == StoreAccess::create ? access : StoreAccess::read_only, env_);
    head_ = state_->head();
    load_journal();
    if (access == StoreAccess::read_write) {
      state_.emplace(folder_, access, env_);
    }
  }

  ~FolderStore() override {
    queue_.drain();
    if (!read_only_ && !queue_.has_failed() && folder_.is_published()) {
      state_->compact();
    }
  }

  bool is_temporary() const override { return folder_.is_temporary(); }

  Records& records(std::uint32_t owner) override {
    const auto stage = [this](std::string_view key, std::string_view bytes) { stage_record(key, bytes); };
    return records_.try_emplace(owner, owner, stage, [this]() -> const Database& { return settled(); })
        .first->second;
  }

  WriteSequence put_payload(std::span<const std::byte> page) override {
    if (head_.payload_bytes == 0) {
      head_.payload_bytes = page.size();
    }
    require_payload_size(1, page.size());
    staging_.discard_before(tables_end_);
    ++head_.live_payloads;
    return staging_.append(page);
  }

  void get_payloads(WriteSequence first, std::uint32_t count, std::span<std::byte> pages) override {
    get_scattered(std::array{PayloadSpan{first, count, pages}});
  }

  void get_scattered(std::span<const PayloadSpan> spans) override {
    in_tables_.clear();
    for (const PayloadSpan& span : spans) {
      in_tables_.push_back(take_from_staging(span));
    }
    Tables& tables = state().tables();
    if (spans.size() < kSpansWorthSharing) {
      tables.read(in_tables_, head_.payload_bytes);
      return;
    }
    // Each span costs a system call, and the host is waiting, so its core is probably free. In order, the two
    // threads seldom meet in one file.
    std::ranges::sort(in_tables_, {}, &PayloadSpan::first);
    second_thread_.share((spans.size() + kSpansInShare - 1) / kSpansInShare, [&](std::size_t index) {
      const std::span<const PayloadSpan> rest = std::span(in_tables_).subspan(index * kSpansInShare);
      tables.read(rest.first(std::min(rest.size(), kSpansInShare)), head_.payload_bytes);
    });
  }

  void release_payload(WriteSequence sequence) override {
    require_issued({sequence, sequence + 1});
    staged_.released.push_back(sequence);
    --head_.live_payloads;
  }

  std::uint64_t live_payloads() const override { return head_.live_payloads; }

  void require_writable() override {
    if (read_only_) {
      throw StoreError("the drive '{}' is open only for reading", folder_.path().string());
    }
    if (queue_.has_failed()) {
      try_recovery();
    }
    require_no_failure();
  }

  bool wants_commit(std::uint64_t capacity) const override {
    return bytes_in_no_table() >= table_target_bytes(capacity) ||
           staged_.records.size() >= kMostStagedRecords || !staged_.spilled.empty();
  }

  void commit(Durability durability) override {
    require_writable();
    folder_.raise_format();
    const bool publishes = !folder_.is_published() && !is_unfinished_;
    if (publishes || !staged_.records.empty() || !staged_.spilled.empty() || !staged_.released.empty() ||
        head_.next != staging_.range().end) {
      queue_.submit(take_staged(), publishes ? Durability::durable : durability);
    } else if (durability == Durability::durable) {
      queue_.make_durable();
    }
    require_no_failure();
    if (publishes) {
      folder_.publish();
    }
  }

  void set_unfinished(bool is_unfinished) override { is_unfinished_ = is_unfinished; }

  void commit_asynchronously(const std::function<void()>& on_progress) override {
    queue_.set_listener(on_progress);
  }

  CommitProgress commit_progress() const override { return queue_.progress(); }

  std::vector<std::string> verify() override {
    const Database& database = settled();
    return verify_store(database, state_->tables(), state_->head());
  }

 private:
  void stage_record(std::string_view key, std::string_view bytes) {
    staged_.records[std::string(key)] = bytes;
    unspilled_bytes_ += bytes.size();
    if (unspilled_bytes_ >= kMostRecordBytesInMemory && !read_only_) {
      staged_.spilled.take(staged_.records, folder_.path());
      unspilled_bytes_ = 0;
    }
  }

  // Returns the part that is in tables.
  PayloadSpan take_from_staging(const PayloadSpan& span) {
    const SequenceRange range{span.first, span.first + span.count};
    require_issued(range);
    require_payload_size(span.count, span.pages.size());
    if (read_only_) {
      require_live(range);
    }
    const SequenceRange in_tables{span.first, std::clamp(staging_.range().first, span.first, range.end)};
    const auto from_tables = span.pages.first(in_tables.size() * head_.payload_bytes);
    std::byte* target = span.pages.data() + from_tables.size();
    for (WriteSequence sequence = in_tables.end; sequence < range.end; sequence = sequence + 1) {
      std::memcpy(target, staging_.stored(sequence).data(), head_.payload_bytes);
      target += head_.payload_bytes;
    }
    return {span.first, static_cast<std::uint32_t>(in_tables.size()), from_tables};
  }

  void load_journal() {
    staging_.start_at(head_.journal_first);
    tables_end_ = head_.journal_first;
    state_->database().scan(
        journal_key(head_.journal_first), journal_key(head_.next),
        [&](std::string_view /*key*/, std::string_view stored) {
          staging_.append(verified_page(staging_.range().end, stored, head_.payload_bytes));
        });
    if (staging_.range().end != head_.next) {
      throw StoreError("the store is damaged: its journal is cut short");
    }
  }

  std::uint64_t bytes_in_no_table() const {
    return SequenceRange{head_.journal_first, staging_.range().end}.size() * head_.payload_bytes;
  }

  Commit take_staged() {
    const bool makes_table = bytes_in_no_table() >= kSmallestTableBytes;
    const SequenceRange to_write{makes_table ? head_.journal_first : head_.next, staging_.range().end};
    for (WriteSequence sequence = to_write.first; sequence < to_write.end; sequence = sequence + 1) {
      staged_.payloads.push_back(staging_.stored(sequence));
    }
    ++head_.commit;
    head_.next = to_write.end;
    if (makes_table) {
      head_.journal_first = head_.next;
    }
    staged_.head = head_;
    unspilled_bytes_ = 0;
    return std::exchange(staged_, {});
  }

  void apply(const Commit& commit) {
    state_->apply(commit);
    tables_end_ = commit.head.journal_first;
  }

  // Opens the database afresh, and applies the waiting commits again. Reads go on whether or not that works.
  void try_recovery() {
    std::error_code unknown;
    if (std::chrono::steady_clock::now() < next_recovery_ ||
        std::filesystem::space(folder_.path(), unknown).free < queue_.waiting_bytes() + kSmallestTableBytes) {
      return;
    }
    try {
      state_.emplace(folder_, StoreAccess::read_write, env_);
      queue_.resume();
    } catch (const StoreError&) {
      state_.reset();
    }
    if (queue_.has_failed()) {
      next_recovery_ = std::chrono::steady_clock::now() + kRecoveryBackoff;
    }
  }

  CommittedState& state() { return state_ ? *state_ : state_.emplace(folder_, StoreAccess::read_only, env_); }

  // The database, with every commit in it.
  const Database& settled() {
    queue_.drain();
    if (queue_.has_failed()) {
      require_writable();
    }
    return state_->database();
  }

  void require_no_failure() const {
    if (queue_.has_failed()) {
      throw StoreError("{}", queue_.failure());
    }
  }

  void require_payload_size(std::uint64_t count, std::size_t bytes) const {
    if (bytes != count * head_.payload_bytes) {
      throw StoreError("the store's payloads are {} bytes each, so {} are not {} bytes", head_.payload_bytes,
                       count, bytes);
    }
  }

  void require_issued(SequenceRange range) const {
    if (range.first == WriteSequence::zeros || range.end < range.first || range.end > staging_.range().end) {
      throw StoreError("the store is damaged: payload {} was never written", raw(range.end) - 1);
    }
  }

  // A released payload lingers until it is cleaned away. Only a check can afford to notice one being read.
  void require_live(SequenceRange range) {
    range.end = std::clamp(head_.next, range.first, range.end);
    if (live_sequences(state().database(), range).size() != range.size()) {
      throw StoreError("the store is damaged: payload {} is still in use, but was released",
                       raw(range.first));
    }
  }

  StoreFolder folder_;
  const bool read_only_;
  bool is_unfinished_ = false;
  rocksdb::Env* const env_;
  std::optional<CommittedState> state_;  // none after a failed recovery, until a read needs it
  std::chrono::steady_clock::time_point next_recovery_;

  StoreHead head_;  // of the last commit made, except that it counts what is staged
  Commit staged_;
  std::size_t unspilled_bytes_ = 0;
  Staging staging_;
  std::atomic<WriteSequence> tables_end_{};  // staging need not keep what comes before this
  std::map<std::uint32_t, StagedRecords> records_;
  std::vector<PayloadSpan> in_tables_;  // of the read under way
  SecondThread second_thread_;
  CommitQueue queue_{[this](const Commit& commit) { apply(commit); }};
};

}  // namespace

bool RocksStore::is_vacant(const std::filesystem::path& folder) { return StoreFolder::is_vacant(folder); }

bool RocksStore::is_drive(const std::filesystem::path& folder) { return StoreFolder::is_drive(folder); }

bool RocksStore::is_in_use(const std::filesystem::path& folder) { return StoreFolder::is_in_use(folder); }

std::unique_ptr<RocksStore> RocksStore::create(const std::filesystem::path& folder, rocksdb::Env* env) {
  return std::make_unique<FolderStore>(folder, StoreAccess::create, env);
}

std::unique_ptr<RocksStore> RocksStore::open(const std::filesystem::path& folder, rocksdb::Env* env) {
  return std::make_unique<FolderStore>(folder, StoreAccess::read_write, env);
}

std::unique_ptr<RocksStore> RocksStore::open_read_only(const std::filesystem::path& folder) {
  return std::make_unique<FolderStore>(folder, StoreAccess::read_only, nullptr);
}

}  // namespace flashfuse
