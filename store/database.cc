#include "store/database.h"

#include <rocksdb/convenience.h>
#include <rocksdb/db.h>
#include <rocksdb/sst_file_writer.h>
#include <rocksdb/version.h>

#include <algorithm>
#include <type_traits>
#include <utility>

#include "base/units.h"
#include "store/link_fallback.h"
#include "store/manifest_guard.h"
#include "store/out_of_memory.h"
#include "store/rocks_options.h"
#include "store/table_writes.h"
#include "store/unsynced_files.h"
#include "store/zeroed_log.h"

namespace flashfuse {
namespace {

constexpr const char* kPayloadFamily = "payloads";
constexpr std::uint64_t kQuickCompactionBytes = 32 * kMiB;
constexpr std::uint64_t kRecordTableBytes = 32 * kMiB;

rocksdb::Status ingest(rocksdb::DB& db, rocksdb::ColumnFamilyHandle* family,
                       std::span<const IncomingFile> files, rocksdb::IngestExternalFileOptions options = {}) {
  std::vector<std::string> paths(files.size());
  std::ranges::transform(files, paths.begin(), &IncomingFile::path);
  options.move_files = true;
  options.write_global_seqno = false;
  return db.IngestExternalFile(family, paths, options);
}

// What DB::Open fills in. RocksDB 10 added the smart pointer, and 11 dropped the plain one.
using OpenedDb = std::conditional_t<ROCKSDB_MAJOR >= 10, std::unique_ptr<rocksdb::DB>, rocksdb::DB*>;

std::shared_ptr<rocksdb::FileSystem> tuned_file_system(const rocksdb::Env* env, bool is_temporary) {
  const auto host =
      std::make_shared<LinkFallback>(env != nullptr ? env->GetFileSystem() : rocksdb::FileSystem::Default());
  if (is_temporary) {
    return std::make_shared<TableWrites>(std::make_shared<UnsyncedFiles>(host));
  }
  return std::make_shared<TableWrites>(std::make_shared<ZeroedLog>(host));
}

}  // namespace

Database::Database(const StoreFolder& folder, StoreAccess access, rocksdb::Env* env)
    : guard_(std::make_shared<ManifestGuard>(tuned_file_system(env, folder.is_temporary()))),
      env_(rocksdb::NewCompositeEnv(guard_)),
      incoming_(env != nullptr ? *env : *rocksdb::Env::Default(), folder.path()) {
  const InsideRocksDb inside;
  rocksdb::DBOptions options = database_options(*env_);
  options.create_if_missing = options.create_missing_column_families = access == StoreAccess::create;
  const std::vector<rocksdb::ColumnFamilyDescriptor> families{
      {rocksdb::kDefaultColumnFamilyName, value_family_options()},
      {kPayloadFamily, payload_family_options()}};
  std::vector<rocksdb::ColumnFamilyHandle*> handles;
  OpenedDb db{};
  if (access == StoreAccess::read_only) {
    require_ok(rocksdb::DB::OpenForReadOnly(options, folder.path(), families, &handles, &db));
  } else {
    incoming_.remove_leftovers();
    require_ok(rocksdb::DB::Open(options, folder.path(), families, &handles, &db));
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
  const InsideRocksDb inside;
  const std::string end = std::string(last) + '\0';
  const rocksdb::Slice bound(end);
  rocksdb::ReadOptions options;
  options.fill_cache = false;
  options.iterate_upper_bound = &bound;
  const std::unique_ptr<rocksdb::Iterator> entry(db_->NewIterator(options));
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
  std::vector<IncomingFile> files;
  std::optional<rocksdb::SstFileWriter> writer;
  source([&](std::string_view key, std::string_view value) {
    if (!writer || writer->FileSize() >= kRecordTableBytes) {
      require_ok(writer ? writer->Finish() : rocksdb::Status::OK());
      files.push_back(incoming_.take(kRecordTableBytes));
      require_ok(writer.emplace(rocksdb::EnvOptions(options), options).Open(files.back().path()));
    }
    require_ok(value.empty() ? writer->Delete(key) : writer->Put(key, value));
  });
  require_ok(writer.value().Finish());
  require_ok(ingest(*db_, values_.get(), files));
}

void Database::compact() {
  const InsideRocksDb inside;
  std::uint64_t bytes = 0;
  if (db_->Flush({}).ok() && db_->GetIntProperty(rocksdb::DB::Properties::kLiveSstFilesSize, &bytes) &&
      bytes < kQuickCompactionBytes) {
    db_->CompactRange({}, nullptr, nullptr).PermitUncheckedError();
  }
}

std::vector<TableSummary> Database::tables() const {
  const InsideRocksDb inside;
  rocksdb::ColumnFamilyMetaData family;
  db_->GetColumnFamilyMetaData(payloads_.get(), &family);
  std::vector<TableSummary> tables;
  for (const rocksdb::LevelMetaData& level : family.levels) {
    for (const rocksdb::SstFileMetaData& file : level.files) {
      tables.push_back({table_name(file.smallestkey, file.largestkey), file.size});
    }
  }
  return tables;
}

TableContents Database::contents_of(const TableName& table) const {
  const InsideRocksDb inside;
  const std::string key = key_bounds(table).first;
  const std::string end = key + '\0';
  const rocksdb::Range range(key, end);
  rocksdb::TablePropertiesCollection found;
  require_ok(db_->GetPropertiesOfTablesInRange(payloads_.get(), &range, 1, &found));
  for (const auto& [file, properties] : found) {
    const auto listed = properties->user_collected_properties.find(kSequencesProperty);
    if (listed != properties->user_collected_properties.end()) {
      return {file, SequenceSet::decode(listed->second)};
    }
  }
  throw missing_payload(table.range.first);
}

void Database::add_tables(std::span<const IncomingFile> files) {
  const InsideRocksDb inside;
  rocksdb::IngestExternalFileOptions options;
  options.snapshot_consistency = false;
  options.fail_if_not_bottommost_level = true;
  require_ok(ingest(*db_, payloads_.get(), files, options));
}

void Database::remove_table(const TableName& table) {
  const InsideRocksDb inside;
  const auto [first_key, last_key] = key_bounds(table);
  const rocksdb::Slice first(first_key);
  const rocksdb::Slice last(last_key);
  require_ok(rocksdb::DeleteFilesInRange(db_.get(), payloads_.get(), &first, &last));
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
