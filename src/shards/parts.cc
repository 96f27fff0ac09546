#include "shards/parts.h"

#include <spdlog/spdlog.h>

#include <fstream>
#include <nlohmann/json.hpp>
#include <random>
#include <set>

#include "base/descriptor.h"

namespace flashfuse {

void require_writable_folder(const std::filesystem::path& folder) {
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (error || ::access(folder.c_str(), W_OK) != 0) {
    throw InputError("cannot write in the directory {}: {}", folder.string(),
                     error ? error.message() : "Permission denied");
  }
}

void save_text(const std::filesystem::path& file, const std::string& text) {
  const std::filesystem::path draft = fmt::format("{}.{:x}.part", file.string(), std::random_device{}());
  if (!(std::ofstream(draft) << text << std::flush) || ::fsync(Descriptor(draft, O_RDONLY).number()) != 0) {
    const Failure failure = system_failure("cannot write {}", file.string());
    ::unlink(draft.c_str());
    throw Failure(failure);
  }
  std::filesystem::rename(draft, file);
}

void read_parts(const std::filesystem::path& path, std::string_view command,
                const std::function<void(const std::filesystem::path& file, Json part)>& take) {
  std::set<std::filesystem::path> files{path};
  if (std::filesystem::is_directory(path)) {
    const std::filesystem::directory_iterator entries(path);
    files = std::set<std::filesystem::path>(begin(entries), end(entries));
    std::erase_if(files, [](const std::filesystem::path& file) { return file.extension() != ".json"; });
  }
  for (const std::filesystem::path& file : files) {
    const Descriptor descriptor(file, O_RDONLY);
    if (!descriptor.is_open()) {
      throw InputError("{}", system_failure("cannot open {}", file.string()).what());
    }
    try {
      if (const std::string text = descriptor.read_to_end(); !text.empty()) {
        take(file, Json::parse(text));
      } else {
        spdlog::warn("{} is empty", file.string());
      }
    } catch (const Json::exception& error) {
      throw InputError("{} is not a result of 'flashfuse {}', or is cut off ({})", file.string(), command,
                       error.what());
    }
  }
}

}  // namespace flashfuse
