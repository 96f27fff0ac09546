// Bytes as libarchive gives them: the output of a decompressor, or the members of a tar archive in turn.
#pragma once

#include <exception>
#include <optional>

#include "trace/input/byte_source.h"

struct archive;

namespace flashfuse::trace {

class ArchiveStream final : public ByteSource {
 public:
  enum class Kind : std::uint8_t { xz, zstd, bzip2, tar };

  ArchiveStream(InputBuffer input, Kind kind);

  // Moves to the next regular file and gives its path, or none at the end. A compressed stream is one file.
  std::optional<std::string> next_file();

  std::size_t read(std::span<char> out) override;  // of that file
  bool cut_off() const override { return cut_off_; }

  // Reads on past the last file, so that an outer checksum is verified. True if the input was cut off.
  bool finish();

 private:
  static ssize_t supply(archive* handle, void* self, const void** bytes);
  void note_error();

  InputBuffer input_;
  Kind kind_;
  std::unique_ptr<archive, int (*)(archive*)> archive_;
  std::exception_ptr input_error_;  // which may not be thrown through libarchive
  bool cut_off_ = false;
};

}  // namespace flashfuse::trace
