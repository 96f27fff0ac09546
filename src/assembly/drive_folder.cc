#include "assembly/drive_folder.h"

#include "assembly/assembly.h"
#include "policies/table.h"

namespace flashfuse {

DriveFolder::DriveFolder(std::unique_ptr<RocksStore> store, Settings settings)
    : store_(std::move(store)),
      settings_(std::make_unique<Settings>(std::move(settings))),
      device_(make_device(*settings_, *store_)) {}

DriveFolder DriveFolder::format(const std::filesystem::path& folder, std::string_view kept, Settings used,
                                const Fill& fill) {
  auto store = RocksStore::create(folder);
  store->records(0).put({RecordKind::settings, 0}, kept);
  DriveFolder drive(std::move(store), std::move(used));
  if (fill) {
    drive.store().set_unfinished(true);
    fill(drive.device());
    drive.store().set_unfinished(false);
  }
  drive.device().checkpoint(Durability::durable);
  return drive;
}

Settings DriveFolder::stored_settings(Store& store, const DriveOptions& options) {
  std::string kept;
  store.records(0).for_each(RecordKind::settings, [&](std::uint64_t, std::string_view text) { kept = text; });
  if (kept.empty()) {
    throw StoreError("the store is damaged: its settings are missing");
  }
  return reopened_settings(kept, options, policy_table());
}

DriveFolder DriveFolder::load(std::unique_ptr<RocksStore> store, const DriveOptions& options) {
  Settings settings = stored_settings(*store, options);
  return {std::move(store), std::move(settings)};
}

DriveFolder DriveFolder::create(const std::filesystem::path& folder, const DriveOptions& options,
                                const Fill& fill) {
  const Settings settings = new_settings(options, policy_table());
  return format(folder, to_toml(settings), settings, fill);
}

DriveFolder DriveFolder::open(const std::filesystem::path& folder, const DriveOptions& options) {
  return load(RocksStore::open(folder), options);
}

DriveFolder DriveFolder::open_or_create(const std::filesystem::path& folder, const DriveOptions& options) {
  if (!RocksStore::is_vacant(folder)) {
    return open(folder, options);
  }
  const std::string kept = to_toml(new_settings(lasting_options(options), policy_table()));
  return format(folder, kept, reopened_settings(kept, options, policy_table()));
}

DriveFolder DriveFolder::open_read_only(const std::filesystem::path& folder, const DriveOptions& options) {
  return load(RocksStore::open_read_only(folder), options);
}

}  // namespace flashfuse
