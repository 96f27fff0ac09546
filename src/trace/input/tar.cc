#include "trace/input/tar.h"

#include <algorithm>
#include <array>
#include <cctype>
#include <utility>

#include "base/text.h"
#include "trace/input/archive_stream.h"
#include "trace/input/temporary_file.h"

namespace flashfuse::trace {
namespace {

class MemberSource final : public ByteSource {
 public:
  MemberSource(std::shared_ptr<const TemporaryFile> file, std::uint64_t start, bool cut_off)
      : file_(std::move(file)), next_(start), end_(file_->size()), cut_off_(cut_off) {}

  std::size_t read(std::span<char> out) override {
    out = out.first(std::min<std::uint64_t>(out.size(), end_ - next_));
    file_->read(next_, std::as_writable_bytes(out));
    next_ += out.size();
    return out.size();
  }

  bool cut_off() const override { return cut_off_ && next_ == end_; }

 private:
  std::shared_ptr<const TemporaryFile> file_;
  std::uint64_t next_;
  std::uint64_t end_;
  bool cut_off_;
};

bool is_note(const std::string& path) {
  constexpr auto kStarts =
      std::to_array<std::string_view>({".", "readme", "license", "copying", "disclaimer", "md5", "sha256"});
  constexpr auto kEndings = std::to_array<std::string_view>({".md", ".md5", ".pdf", ".html"});
  const std::string name = lower_case(path.substr(path.rfind('/') + 1));
  return std::ranges::any_of(kStarts, [&](std::string_view start) { return name.starts_with(start); }) ||
         std::ranges::any_of(kEndings, [&](std::string_view ending) { return name.ends_with(ending); });
}

}  // namespace

bool is_tar(InputBuffer& input) {
  constexpr std::size_t kMagicAt = 257;
  const std::string_view start = input.peek(2 * kMagicAt);
  return start.substr(std::min(kMagicAt, start.size())).starts_with("ustar");
}

std::vector<InputBuffer> tar_members(InputBuffer archive, std::vector<std::string>& warnings) {
  const std::string name = archive.name();
  ArchiveStream stream(std::move(archive), ArchiveStream::Kind::tar);
  const auto copy = std::make_shared<TemporaryFile>("the files of " + name);
  std::vector<char> buffer(InputBuffer::kCapacity);
  std::vector<InputBuffer> members;
  while (std::optional<std::string> path = stream.next_file()) {
    if (is_note(*path)) {
      continue;
    }
    const std::uint64_t start = copy->size();
    while (const std::size_t got = stream.read(buffer)) {
      copy->append(std::as_bytes(std::span(buffer).first(got)));
    }
    std::ranges::replace_if(
        *path, [](unsigned char letter) { return std::iscntrl(letter) != 0; }, '?');
    members.emplace_back(name + "/" + *path, std::make_unique<MemberSource>(copy, start, stream.cut_off()));
  }
  if (stream.finish()) {
    warnings.push_back(name + ": the archive is cut off, so files may be missing");
  }
  std::ranges::stable_sort(members, {}, &InputBuffer::name);
  return members;
}

}  // namespace flashfuse::trace
