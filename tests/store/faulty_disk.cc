#include "faulty_disk.h"

#include "folder_files.h"

namespace flashfuse {

namespace fs = std::filesystem;
using rocksdb::FileOptions;
using rocksdb::FSWritableFile;
using rocksdb::IODebugContext;
using rocksdb::IOOptions;
using rocksdb::IOStatus;

class FaultyDisk::Writer : public rocksdb::FSWritableFileOwnerWrapper {
 public:
  Writer(FaultyDisk& disk, std::shared_ptr<File> file, std::unique_ptr<FSWritableFile> real)
      : FSWritableFileOwnerWrapper(std::move(real)), disk_(disk), file_(std::move(file)) {}

  IOStatus Append(const rocksdb::Slice& data, const IOOptions& options, IODebugContext* context) override {
    const auto lock = disk_.begin_change();
    const std::size_t fitting = std::min<std::uint64_t>(data.size(), disk_.room_.value_or(data.size()));
    if (disk_.room_) {
      *disk_.room_ -= fitting;
    }
    file_->bytes.append(data.data(), fitting);
    const IOStatus status = target()->Append({data.data(), fitting}, options, context);
    return fitting < data.size() ? IOStatus::NoSpace("faulty disk") : status;
  }

  IOStatus Append(const rocksdb::Slice& data, const IOOptions& options, const rocksdb::DataVerificationInfo&,
                  IODebugContext* context) override {
    return Append(data, options, context);
  }

  // The real disk is not synced: only the account matters.
  IOStatus Sync(const IOOptions&, IODebugContext*) override {
    const auto lock = disk_.begin_change();
    if (disk_.syncs_before_failure_ && (*disk_.syncs_before_failure_)-- == 0) {
      disk_.syncs_before_failure_.reset();
      return IOStatus::IOError("faulty disk");
    }
    file_->synced = file_->bytes.size();
    return IOStatus::OK();
  }

  IOStatus Fsync(const IOOptions& options, IODebugContext* context) override {
    return Sync(options, context);
  }
  IOStatus RangeSync(std::uint64_t, std::uint64_t, const IOOptions&, IODebugContext*) override {
    return IOStatus::OK();
  }

 private:
  FaultyDisk& disk_;
  std::shared_ptr<File> file_;
};

class FaultyDisk::ZeroWriter : public rocksdb::FSRandomRWFileOwnerWrapper {
 public:
  ZeroWriter(FaultyDisk& disk, std::shared_ptr<File> file, std::unique_ptr<rocksdb::FSRandomRWFile> real)
      : FSRandomRWFileOwnerWrapper(std::move(real)), disk_(disk), file_(std::move(file)) {}

  IOStatus Write(std::uint64_t offset, const rocksdb::Slice& data, const IOOptions& options,
                 IODebugContext* context) override {
    const auto lock = disk_.begin_change();
    if (disk_.room_) {
      return IOStatus::NoSpace("faulty disk");
    }
    file_->zeros_end = offset + data.size();
    return target()->Write(offset, data, options, context);
  }

 private:
  FaultyDisk& disk_;
  std::shared_ptr<File> file_;
};

class FaultyDisk::Directory : public rocksdb::FSDirectory {
 public:
  explicit Directory(FaultyDisk& disk) : disk_(disk) {}

  IOStatus Fsync(const IOOptions&, IODebugContext*) override {
    const auto lock = disk_.begin_change();
    disk_.history_.erase(disk_.history_.begin(), disk_.history_.end() - 1);
    return IOStatus::OK();
  }

  IOStatus Close(const IOOptions&, IODebugContext*) override { return IOStatus::OK(); }

 private:
  FaultyDisk& disk_;
};

class FaultyDisk::System : public rocksdb::FileSystemWrapper {
 public:
  explicit System(FaultyDisk& disk) : FileSystemWrapper(rocksdb::FileSystem::Default()), disk_(disk) {}

  const char* Name() const override { return "FaultyDisk"; }

  IOStatus NewWritableFile(const std::string& path, const FileOptions& options,
                           std::unique_ptr<FSWritableFile>* file, IODebugContext* context) override {
    const auto lock = disk_.begin_change();
    IOStatus status = target()->NewWritableFile(path, options, file, context);
    if (status.ok()) {
      const auto account = disk_.change_names()[name(path)] = std::make_shared<File>();
      *file = std::make_unique<Writer>(disk_, account, std::move(*file));
    }
    return status;
  }

  // Any older name of the file that survives a power loss has lost its data.
  IOStatus ReuseWritableFile(const std::string& path, const std::string& old_path, const FileOptions& options,
                             std::unique_ptr<FSWritableFile>* file, IODebugContext* context) override {
    const auto lock = disk_.begin_change();
    const std::shared_ptr<File> account = disk_.history_.back().at(name(old_path));
    *account = {};
    IOStatus status = target()->ReuseWritableFile(path, old_path, options, file, context);
    if (status.ok()) {
      *file = std::make_unique<Writer>(disk_, account, std::move(*file));
    }
    return status;
  }

  IOStatus ReopenWritableFile(const std::string& path, const FileOptions& options,
                              std::unique_ptr<FSWritableFile>* file, IODebugContext* context) override {
    const auto lock = disk_.begin_change();
    IOStatus status = target()->ReopenWritableFile(path, options, file, context);
    if (status.ok()) {
      *file = std::make_unique<Writer>(disk_, disk_.history_.back().at(name(path)), std::move(*file));
    }
    return status;
  }

  IOStatus NewRandomRWFile(const std::string& path, const FileOptions& options,
                           std::unique_ptr<rocksdb::FSRandomRWFile>* file, IODebugContext* context) override {
    const auto lock = disk_.begin_change();
    IOStatus status = target()->NewRandomRWFile(path, options, file, context);
    if (status.ok()) {
      *file = std::make_unique<ZeroWriter>(disk_, disk_.history_.back().at(name(path)), std::move(*file));
    }
    return status;
  }

  IOStatus NewDirectory(const std::string&, const IOOptions&,
                        std::unique_ptr<rocksdb::FSDirectory>* directory, IODebugContext*) override {
    *directory = std::make_unique<Directory>(disk_);
    return IOStatus::OK();
  }

  IOStatus DeleteFile(const std::string& path, const IOOptions& options, IODebugContext* context) override {
    const auto lock = disk_.begin_change();
    disk_.change_names().erase(name(path));
    return target()->DeleteFile(path, options, context);
  }

  IOStatus LinkFile(const std::string& from, const std::string& to, const IOOptions& options,
                    IODebugContext* context) override {
    const auto lock = disk_.begin_change();
    Names& names = disk_.change_names();
    names[name(to)] = names.at(name(from));
    return target()->LinkFile(from, to, options, context);
  }

  IOStatus RenameFile(const std::string& from, const std::string& to, const IOOptions& options,
                      IODebugContext* context) override {
    const auto lock = disk_.begin_change();
    Names& names = disk_.change_names();
    if (const auto file = names.extract(name(from))) {
      names[name(to)] = file.mapped();
    }
    return target()->RenameFile(from, to, options, context);
  }

 private:
  static std::string name(const std::string& path) { return fs::path(path).filename(); }

  FaultyDisk& disk_;
};

FaultyDisk::FaultyDisk(fs::path folder)
    : folder_(std::move(folder)), env_(rocksdb::NewCompositeEnv(std::make_shared<System>(*this))) {
  for (const auto& [name, bytes] : read_folder(folder_)) {
    history_.back()[name] = std::make_shared<File>(File{bytes, bytes.size()});
  }
}

void FaultyDisk::set_room(std::optional<std::uint64_t> bytes) {
  const std::scoped_lock lock(mutex_);
  room_ = bytes;
}

void FaultyDisk::fail_sync_after(std::uint64_t successes) {
  const std::scoped_lock lock(mutex_);
  syncs_before_failure_ = successes;
}

void FaultyDisk::before_each_change(std::function<void()> hook) {
  const std::scoped_lock lock(mutex_);
  hook_ = std::move(hook);
}

std::unique_lock<std::recursive_mutex> FaultyDisk::begin_change() {
  std::unique_lock lock(mutex_);
  if (hook_) {
    hook_();
  }
  return lock;
}

FaultyDisk::Names& FaultyDisk::change_names() { return history_.emplace_back(history_.back()); }

void FaultyDisk::copy_after_power_loss(const fs::path& copy, Random& random) {
  const std::scoped_lock lock(mutex_);
  fs::create_directories(copy);
  for (const auto& [name, file] : history_[random.below(history_.size())]) {
    const std::size_t surviving =
        random.chance(0.5) ? 0 : random.below(file->bytes.size() - file->synced + 1);
    std::string bytes = file->bytes.substr(0, file->synced + surviving);
    // A log's pages may reach the disk in any order.
    if (surviving > 0 && name.ends_with(".log") && random.chance(0.5)) {
      bytes[file->synced + random.below(surviving)] ^= 0x55;
    }
    if (file->zeros_end > bytes.size()) {
      std::fill_n(bytes.begin() + static_cast<std::ptrdiff_t>(file->synced), random.below(surviving + 1) / 2,
                  '\0');
      bytes.resize(random.chance(0.5) ? file->zeros_end : bytes.size() + random.below(8));
    }
    write_file(copy / name, bytes);
  }
  // The store writes these itself. Their newest content is the hardest case.
  for (const char* const name : {"FORMAT", "LAST-COMMIT"}) {
    write_file(copy / name, read_file(folder_ / name));
  }
}

}  // namespace flashfuse
