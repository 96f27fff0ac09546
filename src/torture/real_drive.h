// Makes a drive with modelled flash that holds a trial's state.
#pragma once

#include <filesystem>

#include "torture/request.h"

namespace flashfuse::torture {

// A clone of --drive, with its wear, read counts, data age and bad blocks, in which only what has changed
// since is written. Each block first gets `added_cycles`. False if it is too worn out to take the changes.
bool store_on_clone(const Experiment& experiment, const DiskState& state, const std::filesystem::path& folder,
                    std::uint64_t added_cycles = 0);

// With the experiment's settings, and that many P/E cycles if they are given.
void store_on_new_drive(const Experiment& experiment, const DiskState& state,
                        const std::filesystem::path& folder, const std::optional<std::string>& wear = {});

}  // namespace flashfuse::torture
