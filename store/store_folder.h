// What a drive folder holds besides RocksDB's files: its lock, its format, and the number of its last commit.
#pragma once

#include <cstdint>
#include <filesystem>

#include "base/descriptor.h"

namespace flashfuse {

enum class StoreAccess : std::uint8_t { create, read_write, read_only };

class StoreFolder {
 public:
  static bool is_vacant(const std::filesystem::path& path);
  static bool is_drive(const std::filesystem::path& path);
  static bool is_in_use(const std::filesystem::path& path);
  // Throws as rocks_store.h describes, unless the folder is a drive of a format that this program knows.
  static void require_drive(const std::filesystem::path& path);

  // A drive right inside a folder that has this file is temporary: nobody opens it after a crash of the host,
  // so it is never synced.
  static constexpr const char* kTemporaryMark = "flashfuse-temporary-drives";
  static void mark_temporary(const std::filesystem::path& parent);
  static bool is_temporary(const std::filesystem::path& path);

  // Locks the folder, or throws as rocks_store.h describes.
  StoreFolder(const std::filesystem::path& path, StoreAccess access);
  // Undoes a creation that was never published.
  ~StoreFolder();

  // Undoes the latest creation that is not published, for a process that must exit with no memory left.
  static void abandon_creation();

  const std::filesystem::path& path() const { return path_; }
  bool is_temporary() const { return is_temporary_; }
  // Makes one of its files durable, unless the drive is temporary.
  bool sync(const Descriptor& file) const {
    return file.is_open() && (is_temporary_ || ::fsync(file.number()) == 0);
  }

  // Marks a drive of an older format as one of this, before a commit writes what older programs would
  // misread.
  void raise_format();

  // A new folder is a drive only once this has returned.
  void publish();
  bool is_published() const { return published_; }

  // RocksDB takes a damaged log for one that a crash cut short, and goes back to an older commit in silence.
  // This number, noted only after a commit is safe, tells the two apart. It is 0 when unknown.
  static std::uint64_t last_commit(const std::filesystem::path& path);
  void set_last_commit(std::uint64_t number);

 private:
  void lock(StoreAccess access);
  void begin_creation();
  bool write_format(const Descriptor& file) const;
  void remove_content() const;
  void undo_creation() const;

  std::filesystem::path path_;
  Descriptor directory_;
  Descriptor last_commit_file_;
  bool is_temporary_ = false;
  bool made_directory_ = false;
  bool published_ = true;
  bool format_is_current_ = false;
};

}  // namespace flashfuse
