#include "trace/input/decompress.h"

#define ZLIB_CONST
#include <bzlib.h>
#include <lzma.h>
#include <zlib.h>
#include <zstd.h>

#include <array>
#include <new>
#include <utility>

#include "base/error.h"
#include "base/units.h"

namespace flashfuse::trace {
namespace {

using namespace std::string_view_literals;

// Decodes one stream.
class Codec {
 public:
  struct Step {
    std::size_t consumed = 0;
    std::size_t produced = 0;
    bool finished = false;
    bool damaged = false;
  };

  Codec() = default;
  Codec(const Codec&) = delete;
  Codec& operator=(const Codec&) = delete;
  virtual ~Codec() = default;
  virtual Step step(std::string_view in, std::span<char> out) = 0;

 protected:
  static void require_started(bool started) {
    if (!started) {
      throw std::bad_alloc();
    }
  }

  // zlib, liblzma and libbz2 differ only in the types of these four members and in their status codes.
  template <class Stream, class Decode>
  static Step drive(Stream& stream, std::string_view in, std::span<char> out, Decode decode) {
    stream.next_in = reinterpret_cast<decltype(stream.next_in)>(const_cast<char*>(in.data()));
    stream.avail_in = static_cast<decltype(stream.avail_in)>(in.size());
    stream.next_out = reinterpret_cast<decltype(stream.next_out)>(out.data());
    stream.avail_out = static_cast<decltype(stream.avail_out)>(out.size());
    const auto [finished, running] = decode();
    return {in.size() - stream.avail_in, out.size() - stream.avail_out, finished, !finished && !running};
  }
};

class Gzip : public Codec {
 public:
  Gzip() { require_started(inflateInit2(&stream_, MAX_WBITS + kGzipWrapper) == Z_OK); }
  ~Gzip() override { inflateEnd(&stream_); }

  Step step(std::string_view in, std::span<char> out) override {
    return drive(stream_, in, out, [&] {
      const int status = inflate(&stream_, Z_NO_FLUSH);
      return std::pair{status == Z_STREAM_END, status == Z_OK || status == Z_BUF_ERROR};
    });
  }

 private:
  static constexpr int kGzipWrapper = 16;
  z_stream stream_{};
};

class Xz : public Codec {
 public:
  Xz() { require_started(lzma_stream_decoder(&stream_, kGiB, 0) == LZMA_OK); }
  ~Xz() override { lzma_end(&stream_); }

  Step step(std::string_view in, std::span<char> out) override {
    return drive(stream_, in, out, [&] {
      const lzma_ret status = lzma_code(&stream_, LZMA_RUN);
      return std::pair{status == LZMA_STREAM_END, status == LZMA_OK || status == LZMA_BUF_ERROR};
    });
  }

 private:
  lzma_stream stream_{};
};

class Bzip2 : public Codec {
 public:
  Bzip2() { require_started(BZ2_bzDecompressInit(&stream_, 0, 0) == BZ_OK); }
  ~Bzip2() override { BZ2_bzDecompressEnd(&stream_); }

  Step step(std::string_view in, std::span<char> out) override {
    return drive(stream_, in, out, [&] {
      const int status = BZ2_bzDecompress(&stream_);
      return std::pair{status == BZ_STREAM_END, status == BZ_OK};
    });
  }

 private:
  bz_stream stream_{};
};

class Zstd : public Codec {
 public:
  Zstd() { require_started(stream_ != nullptr); }
  ~Zstd() override { ZSTD_freeDStream(stream_); }

  Step step(std::string_view in, std::span<char> out) override {
    ZSTD_inBuffer from{in.data(), in.size(), 0};
    ZSTD_outBuffer to{out.data(), out.size(), 0};
    const std::size_t status = ZSTD_decompressStream(stream_, &to, &from);
    return {from.pos, to.pos, status == 0, ZSTD_isError(status) != 0};
  }

 private:
  ZSTD_DStream* stream_ = ZSTD_createDStream();
};

struct Compression {
  std::string_view name;
  std::string_view magic;
  std::unique_ptr<Codec> (*start)();
};

template <class Kind>
std::unique_ptr<Codec> start_codec() {
  return std::make_unique<Kind>();
}

constexpr auto kCompressions = std::to_array<Compression>({
    {"gzip", "\x1f\x8b", start_codec<Gzip>},
    {"xz", "\xfd\x37zXZ\0"sv, start_codec<Xz>},
    {"zstd", "\x28\xb5\x2f\xfd", start_codec<Zstd>},
    {"zstd", "\x50\x2a\x4d\x18", start_codec<Zstd>},  // pzstd opens with a skippable frame
    {"bzip2", "BZh", start_codec<Bzip2>},
});

class Decompressor : public ByteSource {
 public:
  Decompressor(InputBuffer input, const Compression& compression)
      : input_(std::move(input)), compression_(compression) {}

  std::size_t read(std::span<char> out) override {
    while (!cut_off_ && (codec_ || start_next_stream())) {
      const std::string_view in = input_.peek(1);
      const Codec::Step step = codec_->step(in, out);
      if (step.damaged) {
        throw InputError("{}: the {} data is damaged, at or before byte {}", input_.name(), compression_.name,
                         input_.position() + step.consumed);
      }
      input_.consume(step.consumed);
      cut_off_ = !step.finished && step.consumed + step.produced == 0;
      if (step.finished) {
        codec_.reset();
      }
      if (step.produced > 0) {
        return step.produced;
      }
    }
    return 0;
  }

  bool cut_off() const override { return cut_off_; }

 private:
  // Zeros may pad a stream.
  bool start_next_stream() {
    while (input_.peek(1).starts_with('\0')) {
      input_.consume(1);
    }
    codec_ = input_.peek(1).empty() ? nullptr : compression_.start();
    return codec_ != nullptr;
  }

  InputBuffer input_;
  const Compression& compression_;
  std::unique_ptr<Codec> codec_;
  bool cut_off_ = false;
};

}  // namespace

InputBuffer decompressed(InputBuffer input) {
  for (const Compression& compression : kCompressions) {
    if (input.peek(compression.magic.size()).starts_with(compression.magic)) {
      std::string name = input.name();
      return {std::move(name), std::make_unique<Decompressor>(std::move(input), compression)};
    }
  }
  return input;
}

}  // namespace flashfuse::trace
