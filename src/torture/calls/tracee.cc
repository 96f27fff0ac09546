#include "torture/calls/tracee.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/uio.h>

#include <bit>
#include <climits>
#include <fstream>
#include <sstream>

namespace flashfuse::torture {

std::string Tracee::entry(std::string_view name) const { return fmt::format("/proc/{}/{}", thread_, name); }

std::filesystem::path Tracee::open_file(int descriptor) const {
  return entry(descriptor == AT_FDCWD ? "cwd" : fmt::format("fd/{}", descriptor));
}

std::filesystem::path Tracee::named_file(int folder, const std::string& path) const {
  const std::string trimmed = path.substr(0, path.find_last_not_of('/') + 1);
  return path.starts_with('/') ? entry("root") + trimmed : open_file(folder).string() + "/" + trimmed;
}

std::string Tracee::bytes_at(std::uint64_t address, std::uint64_t length) const {
  std::string bytes(length, '\0');
  const iovec ours{bytes.data(), length};
  const iovec theirs{std::bit_cast<void*>(static_cast<std::uintptr_t>(address)), length};
  bytes.resize(std::max<ssize_t>(::process_vm_readv(thread_, &ours, 1, &theirs, 1, 0), 0));
  return bytes;
}

std::string Tracee::text_at(std::uint64_t address) const {
  const std::string bytes = bytes_at(address, PATH_MAX);  // or as far as memory is mapped
  return bytes.substr(0, bytes.find('\0'));
}

Tracee::OpenState Tracee::open_state(int descriptor) const {
  OpenState state;
  std::string label;
  std::ifstream(entry(fmt::format("fdinfo/{}", descriptor))) >> label >> state.position >> label >>
      std::oct >> state.flags;
  return state;
}

std::optional<Tracee::Mapped> Tracee::mapped_at(std::uint64_t address) const {
  std::ifstream maps(entry("maps"));
  for (std::string line; std::getline(maps, line);) {  // START-END PERMISSIONS OFFSET DEVICE INODE PATH
    std::uint64_t start = 0;
    std::uint64_t end = 0;
    std::uint64_t offset = 0;
    char dash = 0;
    std::string permissions;
    std::istringstream(line) >> std::hex >> start >> dash >> end >> permissions >> offset;
    if (start <= address && address < end && line.find('/') != std::string::npos) {
      return Mapped{line.substr(line.find('/')), offset + address - start};
    }
  }
  return std::nullopt;
}

pid_t Tracee::process() const {
  std::ifstream status(entry("status"));
  for (std::string line; std::getline(status, line);) {
    if (line.starts_with("Tgid:")) {
      return std::stoi(line.substr(line.find(':') + 1));
    }
  }
  return thread_;
}

std::string Tracee::name() const {
  std::string name;
  std::getline(std::ifstream(entry("comm")), name);
  return name;
}

}  // namespace flashfuse::torture
