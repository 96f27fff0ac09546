#include "store/database.h"

#include <rocksdb/convenience.h>
#include <rocksdb/db.h>
#include <rocksdb/sst_file_writer.h>
#include <rocksdb/version.h>

#include <algorithm>
#include <future>
#include <type_traits>
#include <utility>

#include "base/units.h"
#include "store/aligned_writes.h"
#include "store/link_fallback.h"
#include "store/manifest_guard.h"
#include "store/out_of_memory.h"
#include "store/rocks_options.h"
#include "store/zeroed_log.h"

namespace flashfuse {
namespace {

constexpr const char* kPayloadFamily = "payloads";
constexpr std::uint64_t kQuickCompactionBytes = 32 * kMiB;
constexpr std::uint64_t kRecordTableBytes = 32 * kMiB;

void require_ok(const rocksdb::Status& status) {
  if (status.ok()) {
    return;
  }
  if (status.IsNoSpace()) {
    throw StoreError("the host's disk is full ({})", status.ToString());
  }
  if (status.IsIOError() && !status.IsPathNotFound()) {
    throw StoreError("the host's disk refuses the store ({})", status.ToString());
  }
  throw StoreError("the store is damaged ({})", status.ToString());
}

std::string incoming_table(const std::filesystem::path& folder, std::size_t index) {
  return folder / fmt::format("{}{}", kIncomingTablePrefix, index + 1);
}

void remove_incoming_tables(rocksdb::Env& env, const std::filesystem::path& folder, std::size_t count) {
  for (std::size_t index = 0; index < count; ++index) {
    if (const std::string path = incoming_table(folder, index); env.FileExists(path).ok()) {
      require_ok(env.DeleteFile(path));
    }
  }
}

void remove_all_incoming_tables(rocksdb::Env& env, const std::filesystem::path& folder) {
  std::vector<std::string> names;
  require_ok(env.GetChildren(folder, &names));
  for (const std::string& name : names) {
    if (name.starts_with(kIncomingTablePrefix)) {
      require_ok(env.DeleteFile(folder / name));
    }
  }
}

rocksdb::IngestExternalFileOptions ingestion_options() {
  rocksdb::IngestExternalFileOptions ingestion;
  ingestion.move_files = true;
  ingestion.write_global_seqno = false;
  return ingestion;
}

std::string last_payload_key(SequenceRange range) { return payload_key(WriteSequence{raw(range.end) - 1}); }

rocksdb::Status write_table_file(const rocksdb::Options& options, const std::string& path,
                                 const SequenceSet& sequences, const Database::PayloadSource& stored) {
  const InsideRocksDb inside;
  constexpr bool kEvictFromPageCache = false;
  rocksdb::SstFileWriter writer(rocksdb::EnvOptions(options), options, nullptr, kEvictFromPageCache);
  rocksdb::Status status = writer.Open(path);
  for (const WriteSequence sequence : sequences.members()) {
    if (status.ok()) {
      status = writer.Put(payload_key(sequence), stored(sequence));
    }
  }
  return status.ok() ? writer.Finish() : status;
}

// What DB::Open fills in. RocksDB 10 added the smart pointer, and 11 dropped the plain one.
using OpenedDb = std::conditional_t<ROCKSDB_MAJOR >= 10, std::unique_ptr<rocksdb::DB>, rocksdb::DB*>;

std::shared_ptr<rocksdb::FileSystem> tuned_file_system(const rocksdb::Env* env) {
  const auto host = env != nullptr ? env->GetFileSystem() : rocksdb::FileSystem::Default();
  return std::make_shared<ZeroedLog>(std::make_shared<AlignedWrites>(std::make_shared<LinkFallback>(host)));
}

}  // namespace

Database::Database(const std::filesystem::path& folder, StoreAccess access, rocksdb::Env* env)
    : folder_(folder),
      guard_(std::make_shared<ManifestGuard>(tuned_file_system(env))),
      env_(rocksdb::NewCompositeEnv(guard_)),
      filter_(std::make_shared<RewriteFilter>()) {
  const InsideRocksDb inside;
  rocksdb::DBOptions options = database_options(*env_, filter_);
  options.create_if_missing = options.create_missing_column_families = access == StoreAccess::create;
  const std::vector<rocksdb::ColumnFamilyDescriptor> families{
      {rocksdb::kDefaultColumnFamilyName, value_family_options()},
      {kPayloadFamily, payload_family_options(*filter_)}};
  std::vector<rocksdb::ColumnFamilyHandle*> handles;
  OpenedDb db{};
  if (access == StoreAccess::read_only) {
    require_ok(rocksdb::DB::OpenForReadOnly(options, folder, families, &handles, &db));
  } else {
    // Left by a crash, one may be a second name of a table in use: it must not be written over.
    remove_all_incoming_tables(*env_, folder);
    require_ok(rocksdb::DB::Open(options, folder, families, &handles, &db));
  }
  db_ = std::unique_ptr<rocksdb::DB>(std::exchange(db, nullptr));
  values_.reset(handles[0]);
  payloads_.reset(handles[1]);
}

Database::~Database() {
  const InsideRocksDb inside;
  payloads_.reset();
  values_.reset();
  db_.reset();
}

std::optional<std::string> Database::get(std::string_view key) const {
  const InsideRocksDb inside;
  std::string value;
  const rocksdb::Status status = db_->Get({}, key, &value);
  if (status.IsNotFound()) {
    return std::nullopt;
  }
  require_ok(status);
  return value;
}

void Database::scan(std::string_view first, std::string_view last, const Visitor& visit) const {
  scan_family(values_.get(), first, last, visit);
}

void Database::scan_family(rocksdb::ColumnFamilyHandle* family, std::string_view first, std::string_view last,
                           const Visitor& visit) const {
  const InsideRocksDb inside;
  const std::string end = std::string(last) + '\0';
  const rocksdb::Slice bound(end);
  rocksdb::ReadOptions options;
  options.fill_cache = false;
  options.iterate_upper_bound = &bound;
  const std::unique_ptr<rocksdb::Iterator> entry(db_->NewIterator(options, family));
  for (entry->Seek(first); entry->Valid(); entry->Next()) {
    visit(entry->key().ToStringView(), entry->value().ToStringView());
  }
  require_ok(entry->status());
}

void Database::require_manifest_writable() const {
  if (guard_->has_tripped()) {
    throw StoreError("the host's disk is full, or failing (RocksDB's manifest could not be written)");
  }
}

void Database::write(const Changes& changes) {
  const InsideRocksDb inside;
  require_manifest_writable();
  rocksdb::WriteBatch batch;
  for (const auto& [key, value] : changes) {
    require_ok(value.empty() ? batch.Delete(key) : batch.Put(key, value));
  }
  rocksdb::WriteOptions options;
  options.sync = true;
  require_ok(db_->Write(options, &batch));
}

// One ingestion is one edit of the manifest, however many files it has.
void Database::write_as_tables(const std::function<void(const Visitor&)>& source) {
  const InsideRocksDb inside;
  require_manifest_writable();
  const rocksdb::Options options = db_->GetOptions(values_.get());
  std::vector<std::string> paths;
  try {
    std::optional<rocksdb::SstFileWriter> writer;
    source([&](std::string_view key, std::string_view value) {
      if (!writer || writer->FileSize() >= kRecordTableBytes) {
        require_ok(writer ? writer->Finish() : rocksdb::Status::OK());
        paths.push_back(incoming_table(folder_, paths.size()));
        require_ok(writer.emplace(rocksdb::EnvOptions(options), options).Open(paths.back()));
      }
      require_ok(value.empty() ? writer->Delete(key) : writer->Put(key, value));
    });
    require_ok(writer.value().Finish());
    require_ok(db_->IngestExternalFile(values_.get(), paths, ingestion_options()));
  } catch (const StoreError&) {
    remove_incoming_tables(*env_, folder_, paths.size());
    throw;
  }
  remove_incoming_tables(*env_, folder_, paths.size());
}

void Database::compact() {
  const InsideRocksDb inside;
  std::uint64_t bytes = 0;
  if (db_->Flush({}).ok() && db_->GetIntProperty(rocksdb::DB::Properties::kLiveSstFilesSize, &bytes) &&
      bytes < kQuickCompactionBytes) {
    db_->CompactRange({}, nullptr, nullptr).PermitUncheckedError();
  }
}

std::string Database::get_payload(WriteSequence sequence) const {
  const InsideRocksDb inside;
  std::string stored;
  const rocksdb::Status status = db_->Get({}, payloads_.get(), payload_key(sequence), &stored);
  if (status.IsNotFound()) {
    throw StoreError("the store is damaged: payload {} is missing", raw(sequence));
  }
  require_ok(status);
  return stored;
}

void Database::scan_payloads(SequenceRange range, const Visitor& visit) const {
  scan_family(payloads_.get(), payload_key(range.first), last_payload_key(range), visit);
}

std::vector<TableSummary> Database::tables() const {
  const InsideRocksDb inside;
  rocksdb::ColumnFamilyMetaData family;
  db_->GetColumnFamilyMetaData(payloads_.get(), &family);
  std::vector<TableSummary> tables;
  for (const rocksdb::LevelMetaData& level : family.levels) {
    for (const rocksdb::SstFileMetaData& file : level.files) {
      tables.push_back(
          {{WriteSequence{key_number(file.smallestkey)}, WriteSequence{key_number(file.largestkey) + 1}},
           file.size});
    }
  }
  std::ranges::sort(tables, {}, [](const TableSummary& table) { return table.range.first; });
  return tables;
}

std::optional<TableFile> Database::find_table(WriteSequence sequence) const {
  const InsideRocksDb inside;
  const std::string key = payload_key(sequence);
  const std::string end = key + '\0';
  const rocksdb::Range range(key, end);
  rocksdb::TablePropertiesCollection found;
  require_ok(db_->GetPropertiesOfTablesInRange(payloads_.get(), &range, 1, &found));
  for (const auto& [file, properties] : found) {
    const auto listed = properties->user_collected_properties.find(kSequencesProperty);
    if (listed != properties->user_collected_properties.end()) {
      return TableFile{file, SequenceSet::decode(listed->second), properties->data_size};
    }
  }
  return std::nullopt;
}

void Database::add_tables(std::span<const SequenceSet> tables, const PayloadSource& stored) {
  const InsideRocksDb inside;
  const rocksdb::Options options = db_->GetOptions(payloads_.get());
  std::vector<std::string> paths;
  std::vector<std::future<rocksdb::Status>> writers;
  for (const SequenceSet& table : tables) {
    const std::string path = incoming_table(folder_, paths.size());
    paths.push_back(path);
    writers.push_back(std::async(&table == tables.data() ? std::launch::deferred : std::launch::async,
                                 [&, path] { return write_table_file(options, path, table, stored); }));
  }
  rocksdb::Status status;
  for (std::future<rocksdb::Status>& writer : writers) {
    const rocksdb::Status written = writer.get();
    status = status.ok() ? written : status;
  }

  rocksdb::IngestExternalFileOptions ingestion = ingestion_options();
  ingestion.snapshot_consistency = false;
  ingestion.fail_if_not_bottommost_level = true;
  if (status.ok()) {
    status = db_->IngestExternalFile(payloads_.get(), paths, ingestion);
  }
  // Ingestion links a file under its lasting name, and does not say when it fails to remove this one.
  remove_incoming_tables(*env_, folder_, paths.size());
  require_ok(status);
}

void Database::rewrite_tables(SequenceRange range, const SequenceSet& kept) {
  const InsideRocksDb inside;
  const std::string first_key = payload_key(range.first);
  const std::string last_key = last_payload_key(range);
  const rocksdb::Slice first(first_key);
  const rocksdb::Slice last(last_key);
  if (kept.size() == 0) {
    require_ok(rocksdb::DeleteFilesInRange(db_.get(), payloads_.get(), &first, &last));
    return;
  }
  rocksdb::CompactRangeOptions options;
  options.exclusive_manual_compaction = false;
  options.allow_write_stall = true;
  options.bottommost_level_compaction = rocksdb::BottommostLevelCompaction::kForceOptimized;
  const RewriteFilter::Plan plan{range, kept};
  filter_->follow(&plan);
  const rocksdb::Status status = db_->CompactRange(options, payloads_.get(), &first, &last);
  filter_->follow(nullptr);
  require_ok(status);
}

std::set<std::string> Database::table_files() const {
  const InsideRocksDb inside;
  std::vector<rocksdb::LiveFileMetaData> files;
  db_->GetLiveFilesMetaData(&files);
  std::set<std::string> names;
  for (const rocksdb::LiveFileMetaData& file : files) {
    names.insert(file.relative_filename);
  }
  return names;
}

void Database::verify_checksums() const {
  const InsideRocksDb inside;
  require_ok(db_->VerifyChecksum());
}

}  // namespace flashfuse
