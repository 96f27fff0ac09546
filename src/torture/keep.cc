#include "torture/keep.h"

#include <algorithm>
#include <cctype>
#include <nlohmann/json.hpp>

#include "mounting/process.h"
#include "shards/parts.h"
#include "torture/real_drive.h"

namespace flashfuse::torture {
namespace {

std::string own_program() {
  const std::filesystem::path self = std::filesystem::read_symlink("/proc/self/exe");
  std::error_code ignored;
  const bool is_on_path = std::filesystem::equivalent(find_program("flashfuse").value_or(""), self, ignored);
  return is_on_path ? "flashfuse" : shell_word(self.string());
}

std::filesystem::path new_folder(const std::filesystem::path& keep, std::size_t trial) {
  std::filesystem::path folder = keep / fmt::format("trial-{}", trial);
  for (int again = 2; !std::filesystem::create_directory(folder); ++again) {
    folder = keep / fmt::format("trial-{}.{}", trial, again);
  }
  return folder;
}

}  // namespace

Json keep_state(const Experiment& experiment, const DiskState& state, const std::filesystem::path& keep,
                std::size_t trial) {
  const Request& request = experiment.request;
  const std::filesystem::path folder = new_folder(keep, trial);
  const auto inside = [&](std::string_view name) { return shell_word((folder / name).string()); };
  try {
    if (!request.starting_drive || !store_on_clone(experiment, state, folder / "drive")) {
      std::filesystem::remove_all(folder / "drive");
      store_on_new_drive(experiment, state, folder / "drive");
    }
    LogReader(state.log).copy_output(state.printed, folder / "output");
    save_text(folder / "check",
              fmt::format(
                  "cd {0} || exit\nexport FLASHFUSE_DIR={0} FLASHFUSE_OUTPUT={1} FLASHFUSE_FAULT={2}\n{3}\n",
                  inside("files"), inside("output"), kFaultNames.at(raw(request.fault)),
                  (request.recover ? fmt::format("sh -c {} || exit\n", shell_word(*request.recover)) : "") +
                      request.check));
  } catch (const std::exception&) {
    std::filesystem::remove_all(folder);  // a smaller state, or the report, may still fit
    throw;
  }

  std::string mount =
      fmt::format("{} mount {} {} --fs {}", own_program(), inside("drive"), inside("mount"), inside("files"));
  if (request.file_system.type) {
    mount += " --fs-type " + shell_word(*request.file_system.type);
  }
  if (request.file_system.options) {
    mount += " --fs-options " + shell_word(*request.file_system.options);
  }
  if (request.file_system.partition) {
    mount += fmt::format(" --partition {}", *request.file_system.partition);
  }
  return {{"folder", folder.string()},
          {"mount", mount},
          {"check", "sh " + inside("check")},
          {"unmount", fmt::format("{} unmount {}", own_program(), inside("mount"))}};
}

std::string shell_word(std::string_view text) {
  const auto is_plain = [](char letter) {
    return std::isalnum(static_cast<unsigned char>(letter)) != 0 ||
           std::string_view("/._-,=+:").find(letter) != std::string_view::npos;
  };
  if (!text.empty() && std::ranges::all_of(text, is_plain)) {
    return std::string(text);
  }
  std::string word = "'";
  for (const char letter : text) {
    word += letter == '\'' ? "'\\''" : std::string_view(&letter, 1);
  }
  return word + "'";
}

}  // namespace flashfuse::torture
