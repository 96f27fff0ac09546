#include "trace/input/trace_files.h"

#include <algorithm>
#include <charconv>
#include <filesystem>
#include <map>
#include <optional>
#include <set>

#include "base/error.h"
#include "base/text.h"

namespace flashfuse::trace {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kCaptureInfix = ".blktrace.";

struct CpuFile {
  std::string base;
  unsigned cpu = 0;
};

// BASE.blktrace.CPU, perhaps compressed.
std::optional<CpuFile> as_cpu_file(const fs::path& path) {
  const std::string name = path.filename();
  const std::string lower = lower_case(name);
  const std::size_t infix = lower.rfind(kCaptureInfix);
  if (infix == std::string::npos) {
    return std::nullopt;
  }
  CpuFile file{name.substr(0, infix)};
  const char* const last = lower.data() + lower.size();
  const auto [end, error] = std::from_chars(lower.data() + infix + kCaptureInfix.size(), last, file.cpu);
  const std::set<std::string_view> endings = {"", ".gz", ".xz", ".zst", ".zstd", ".bz2"};
  return error == std::errc{} && endings.contains({end, last}) ? std::optional(file) : std::nullopt;
}

using Capture = std::map<unsigned, fs::path>;  // by CPU

// Where a file lies beside its compressed copy, the shorter name stands for both.
std::map<std::string, Capture> captures_in(const fs::path& folder) {
  std::map<std::string, Capture> captures;
  std::error_code unreadable;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder.empty() ? "." : folder, unreadable)) {
    if (const std::optional<CpuFile> file = as_cpu_file(entry.path())) {
      const fs::path path = folder / entry.path().filename();
      fs::path& known = captures[file->base][file->cpu];
      known = known.empty() ? path : std::min(known, path);
    }
  }
  return captures;
}

class FileList {
 public:
  explicit FileList(std::vector<std::string>& warnings) : warnings_(warnings) {}

  void add_name(const std::string& name) {
    std::error_code error;
    const fs::file_status status = fs::status(name, error);
    if (name == "-" || (fs::exists(status) && !fs::is_directory(status) && !as_cpu_file(name))) {
      add_file(name);
    } else if (fs::is_directory(status)) {
      add_folder(name);
    } else if (as_cpu_file(name) && fs::exists(status)) {
      if (!add_capture_of(name, as_cpu_file(name)->base)) {
        add_file(name);
      }
    } else if (!add_capture_of(name, base_name(name))) {
      throw InputError("cannot open {}: {}", name, error.message());
    }
  }

  const std::vector<std::string>& files() const { return files_; }

 private:
  // "sda", "sda.blktrace" and "sda.blktrace." all name one capture.
  static std::string base_name(const fs::path& path) {
    const std::string name = path.filename();
    for (const std::string_view ending : {kCaptureInfix, kCaptureInfix.substr(0, kCaptureInfix.size() - 1)}) {
      if (name.ends_with(ending)) {
        return name.substr(0, name.size() - ending.size());
      }
    }
    return path.filename();
  }

  bool add_file(const fs::path& path) {
    std::error_code error;
    const fs::path real = path == "-" ? path : fs::canonical(path, error);
    const bool is_new = seen_.insert(error ? path : real).second;
    if (is_new) {
      files_.push_back(path);
    }
    return is_new;
  }

  void add_folder(const fs::path& folder) {
    const std::map<std::string, Capture> captures = captures_in(folder);
    if (captures.empty()) {
      throw InputError(
          "{} is a directory with no blktrace capture (NAME.blktrace.CPU) in it; name the trace's files",
          folder.string());
    }
    for (const auto& [base, capture] : captures) {
      add_capture(folder / base, capture);
    }
  }

  bool add_capture_of(const fs::path& sibling, const std::string& base) {
    const std::map<std::string, Capture> captures = captures_in(sibling.parent_path());
    if (captures.contains(base)) {
      add_capture(sibling.parent_path() / base, captures.at(base));
    }
    return captures.contains(base);
  }

  void add_capture(const fs::path& base, const Capture& capture) {
    unsigned expected = 0;
    for (const auto& [cpu, path] : capture) {
      if (add_file(path) && cpu != expected) {
        const std::string cpus = cpu - expected == 1 ? fmt::format("CPU {}", expected)
                                                     : fmt::format("CPUs {} to {}", expected, cpu - 1);
        warnings_.push_back(fmt::format("the capture {} has no file for {}, so requests may be missing",
                                        base.string(), cpus));
      }
      expected = cpu + 1;
    }
  }

  std::vector<std::string>& warnings_;
  std::vector<std::string> files_;
  std::set<fs::path> seen_;
};

}  // namespace

std::vector<std::string> trace_files(const std::vector<std::string>& names,
                                     std::vector<std::string>& warnings) {
  FileList list(warnings);
  for (const std::string& name : names) {
    list.add_name(name);
  }
  return list.files();
}

}  // namespace flashfuse::trace
