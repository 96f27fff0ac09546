// A trace's bytes, read once from start to end, so that a pipe serves as well as a file.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace flashfuse::trace {

class ByteSource {
 public:
  virtual ~ByteSource() = default;

  // Gives at least one byte, or none at the end. Throws an InputError that names the file.
  virtual std::size_t read(std::span<char> out) = 0;

  // The bytes ended where their container says that there should be more.
  virtual bool cut_off() const { return false; }
};

// "-" is standard input. Adds the bytes that it reads to `bytes_read`, which must outlive it.
std::unique_ptr<ByteSource> open_file(const std::string& path, std::uint64_t& bytes_read);

std::unique_ptr<ByteSource> open_memory(std::string bytes);

// A window on a source, for parsers that look ahead.
class InputBuffer {
 public:
  static constexpr std::size_t kCapacity = 96 << 10;

  InputBuffer(std::string name, std::unique_ptr<ByteSource> source);

  // All that is buffered: at least `wanted` bytes (up to kCapacity), unless the source ends first.
  // The view lasts until a peek asks for more than is buffered.
  std::string_view peek(std::size_t wanted) {
    if (end_ - begin_ < wanted) {
      refill(wanted);
    }
    return {bytes_.data() + begin_, end_ - begin_};
  }

  void consume(std::size_t bytes) { begin_ += bytes; }

  const std::string& name() const { return name_; }
  std::uint64_t position() const { return discarded_ + begin_; }
  bool cut_off() const { return source_->cut_off(); }

 private:
  void refill(std::size_t wanted);

  std::string name_;
  std::unique_ptr<ByteSource> source_;
  std::vector<char> bytes_ = std::vector<char>(kCapacity);
  std::size_t begin_ = 0;
  std::size_t end_ = 0;
  std::uint64_t discarded_ = 0;
  bool ended_ = false;
};

}  // namespace flashfuse::trace
