#include "trace/input/decompress.h"

#define ZLIB_CONST
#include <zlib.h>

#include <new>
#include <utility>

#include "base/error.h"
#include "trace/input/archive_stream.h"

namespace flashfuse::trace {
namespace {

using namespace std::string_view_literals;

// By zlib itself, because libarchive does not verify gzip's checksum and would pass damaged data on.
class GzipSource final : public ByteSource {
 public:
  explicit GzipSource(InputBuffer input) : input_(std::move(input)) {
    constexpr int kGzipWrapper = 16;
    if (inflateInit2(&stream_, MAX_WBITS + kGzipWrapper) != Z_OK) {
      throw std::bad_alloc();
    }
  }
  GzipSource(const GzipSource&) = delete;
  GzipSource& operator=(const GzipSource&) = delete;
  ~GzipSource() override { inflateEnd(&stream_); }

  std::size_t read(std::span<char> out) override {
    stream_.next_out = reinterpret_cast<Bytef*>(out.data());
    stream_.avail_out = static_cast<uInt>(out.size());
    while (stream_.avail_out == out.size() && !cut_off_ && (status_ != Z_STREAM_END || start_next_stream())) {
      const std::string_view in = input_.peek(1);
      stream_.next_in = reinterpret_cast<const Bytef*>(in.data());
      stream_.avail_in = static_cast<uInt>(in.size());
      status_ = inflate(&stream_, Z_NO_FLUSH);
      input_.consume(in.size() - stream_.avail_in);
      cut_off_ = status_ == Z_BUF_ERROR;
      if (status_ != Z_OK && status_ != Z_STREAM_END && !cut_off_) {
        throw InputError("{}: the gzip data is damaged, at or before byte {}", input_.name(),
                         input_.position());
      }
    }
    return out.size() - stream_.avail_out;
  }

  bool cut_off() const override { return cut_off_; }

 private:
  // Zeros may pad a stream.
  bool start_next_stream() {
    while (input_.peek(1).starts_with('\0')) {
      input_.consume(1);
    }
    return !input_.peek(1).empty() && inflateReset(&stream_) == Z_OK;
  }

  InputBuffer input_;
  z_stream stream_{};
  int status_ = Z_OK;
  bool cut_off_ = false;
};

}  // namespace

InputBuffer decompressed(InputBuffer input) {
  using enum ArchiveStream::Kind;
  std::string name = input.name();
  if (input.peek(2).starts_with("\x1f\x8b")) {
    return {std::move(name), std::make_unique<GzipSource>(std::move(input))};
  }
  // pzstd opens with a skippable frame.
  for (const auto& [magic, kind] : {std::pair{"\xfd\x37zXZ\0"sv, xz},
                                    {"\x28\xb5\x2f\xfd"sv, zstd},
                                    {"\x50\x2a\x4d\x18"sv, zstd},
                                    {"BZh"sv, bzip2}}) {
    if (input.peek(magic.size()).starts_with(magic)) {
      auto stream = std::make_unique<ArchiveStream>(std::move(input), kind);
      stream->next_file();
      return {std::move(name), std::move(stream)};
    }
  }
  return input;
}

}  // namespace flashfuse::trace
