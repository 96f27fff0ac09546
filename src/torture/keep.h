// Keeps a failure's state as an ordinary drive, with the workload's output beside it.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "torture/disk/disk_state.h"
#include "torture/request.h"

namespace flashfuse::torture {

// In a new folder inside `keep`; nothing there is replaced. Returns `folder`, and the shell commands `mount`,
// `check` and `unmount`, which work from anywhere.
Json keep_state(const Experiment& experiment, const DiskState& state, const std::filesystem::path& keep,
                std::size_t trial);

// As one word of a shell command.
std::string shell_word(std::string_view text);

}  // namespace flashfuse::torture
