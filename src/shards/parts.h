// The files in which shards leave their results for a merge.
#pragma once

#include <filesystem>
#include <functional>
#include <string>

#include "health/health_json.h"

namespace flashfuse {

// Makes it if need be. Throws an InputError.
void require_writable_folder(const std::filesystem::path& folder);

// The file appears whole and durable, or not at all. Throws a Failure.
void save_text(const std::filesystem::path& file, const std::string& text);

// Gives `take` the JSON of a file, or of each .json file in a folder. An empty file, as a killed job leaves,
// only logs a warning. Throws an InputError if it, or `take`, finds that a file is no result of `command`.
void read_parts(const std::filesystem::path& path, std::string_view command,
                const std::function<void(const std::filesystem::path& file, Json part)>& take);

}  // namespace flashfuse
