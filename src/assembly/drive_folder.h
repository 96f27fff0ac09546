// A DRIVE of the command line: its store, its settings and the device on them, which starts powered off.
//
// The folder is locked while this lives. Whatever is refused leaves the folder as it was, and throws as
// RocksStore does, or an InputError for bad options.
#pragma once

#include <filesystem>
#include <functional>
#include <memory>

#include "drive/device.h"
#include "settings/drive_options.h"
#include "store/rocks_store.h"

namespace flashfuse {

class DriveFolder {
 public:
  using Fill = std::function<void(Device&)>;

  // The drive keeps all of `options`. The folder is a drive only once `fill` has returned.
  static DriveFolder create(const std::filesystem::path& folder, const DriveOptions& options,
                            const Fill& fill = {});

  // `options` apply to this use only.
  static DriveFolder open(const std::filesystem::path& folder, const DriveOptions& options = {});

  // A drive that is made in passing keeps only the lasting options.
  static DriveFolder open_or_create(const std::filesystem::path& folder, const DriveOptions& options);

  // For inspection. Any number of these may be open together.
  static DriveFolder open_read_only(const std::filesystem::path& folder, const DriveOptions& options = {});

  static Settings stored_settings(Store& store, const DriveOptions& options);

  Device& device() { return *device_; }
  RocksStore& store() { return *store_; }
  const Settings& settings() const { return *settings_; }

  // Assignment would free the store before the device that uses it.
  DriveFolder(DriveFolder&&) = default;
  DriveFolder& operator=(DriveFolder&&) = delete;

 private:
  DriveFolder(std::unique_ptr<RocksStore> store, Settings settings);
  static DriveFolder format(const std::filesystem::path& folder, std::string_view kept, Settings used,
                            const Fill& fill = {});
  static DriveFolder load(std::unique_ptr<RocksStore> store, const DriveOptions& options);

  std::unique_ptr<RocksStore> store_;
  std::unique_ptr<const Settings> settings_;
  std::unique_ptr<Device> device_;
};

}  // namespace flashfuse
