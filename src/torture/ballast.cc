#include "torture/ballast.h"

#include <sys/statvfs.h>

#include <bit>

namespace flashfuse::torture {
namespace {

constexpr std::uint64_t kSmallestBlock = 1024;

Descriptor nameless_file(const std::filesystem::path& root) {
  Descriptor file(root, O_WRONLY | O_TMPFILE);
  if (!file.is_open()) {  // as on fuse2fs
    std::string name = root / ".flashfuse-XXXXXX";
    file = Descriptor(::mkostemp(name.data(), O_CLOEXEC));
    ::unlink(name.c_str());
  }
  return file;
}

bool allocate(const Descriptor& file, std::uint64_t offset, std::uint64_t length) {
  return ::fallocate(file.number(), 0, static_cast<off_t>(offset), static_cast<off_t>(length)) == 0;
}

}  // namespace

// What statvfs reports is only a guide, since the ballast's own metadata needs room too.
Ballast::Ballast(const std::filesystem::path& root, std::uint64_t spared) : file_(nameless_file(root)) {
  const Descriptor placeholder = nameless_file(root);
  allocate(placeholder, 0, spared);
  struct statvfs usage {};
  ::statvfs(root.c_str(), &usage);
  std::uint64_t taken = 0;
  for (std::uint64_t step = std::bit_floor<std::uint64_t>(usage.f_bfree * usage.f_frsize | kSmallestBlock);
       step >= kSmallestBlock; step /= 2) {
    while (allocate(file_, taken, step)) {
      taken += step;
    }
  }
}

bool Ballast::is_possible(const std::filesystem::path& root) {
  const Descriptor file = nameless_file(root);
  return allocate(file, 0, kSmallestBlock) || errno != EOPNOTSUPP;
}

}  // namespace flashfuse::torture
