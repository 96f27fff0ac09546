// A raw disk image, as `create --from` reads it: a file, a block device or a pipe.
#pragma once

#include <csignal>
#include <filesystem>
#include <optional>
#include <span>
#include <string>

#include "base/descriptor.h"
#include "drive/device.h"

namespace flashfuse {

// Its calls throw an InputError for an image that cannot be read, is empty, or must be converted first.
class DiskImage {
 public:
  // "-" is standard input.
  explicit DiskImage(const std::filesystem::path& path);

  // From now on, one of these blocked signals ends reading with a Failure, even while a pipe has stalled.
  void stop_on(const sigset_t& signals);

  const std::string& name() const { return name_; }
  bool came_from_pipe() const { return came_from_pipe_; }

  // Unknown for a pipe, until all of it has been read.
  std::optional<std::uint64_t> size() const { return size_; }

  // Its first MiB, once that has been read.
  std::string_view start() const { return start_; }

  // Reads a pipe to its end, into a temporary sparse file in `folder`, to learn its size.
  void spool(const std::filesystem::path& folder);

  // Writes it to a blank device that is powered off, as a host would, but for holes and pages of zeros.
  // Returns the bytes written.
  std::uint64_t copy_to(Device& device);

 private:
  void skip_hole(std::uint64_t alignment);
  void wait_for_data() const;
  std::span<std::byte> read_next(std::span<std::byte> buffer);

  std::string name_;
  Descriptor file_;
  Descriptor stops_;
  bool came_from_pipe_ = false;
  std::optional<std::uint64_t> size_;
  ByteOffset position_{};
  std::string start_;
};

}  // namespace flashfuse
