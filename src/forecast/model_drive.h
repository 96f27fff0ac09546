// The drive that a forecast ages. It starts from a stored drive or from settings, and moves no data: the
// pages that the sample overwrites get their data back only when the drive is kept.
#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <vector>

#include "drive/drive.h"
#include "settings/drive_options.h"

namespace flashfuse::forecast {

void require_single_drive(const Settings& settings);  // throws InputError

class ModelDrive {
 public:
  struct Source {
    DriveOptions options;
    std::optional<std::filesystem::path> folder;  // of a stored drive, which only `keep_as` changes

    Settings settings() const;
  };

  // The drive is powered off. Throws an InputError if it is an array or is worn out.
  ModelDrive(const Source& source, std::optional<double> celsius);
  ~ModelDrive();

  Drive& drive() { return *drive_; }
  const Settings& settings() const { return settings_; }

  // For a stored drive. Only destruction may follow.
  void keep_as(const std::filesystem::path& destination);

 private:
  class GatedStore;

  Source source_;
  Settings settings_;
  std::unique_ptr<GatedStore> store_;
  std::unique_ptr<Drive> drive_;
  std::vector<std::pair<LogicalPage, WriteSequence>> payloads_;
};

}  // namespace flashfuse::forecast
