#include "settings/profile.h"

#include <toml++/toml.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <optional>

#include "base/error.h"
#include "base/text.h"

namespace flashfuse {
namespace {

namespace fs = std::filesystem;

struct BuiltIn {
  std::string_view name;
  std::string_view text;
};

constexpr auto kBuiltIn = std::to_array<BuiltIn>({
#include "built_in_profiles.inc"
});

constexpr std::size_t kLargestProfile = std::size_t{64} * 1024;
constexpr std::size_t kLongestLine = 1024;
constexpr int kDeepestExtension = 8;

struct Document {
  std::optional<std::string> extends;
  std::vector<Assignment> assignments;
};

std::string text_of(const toml::node& node, const std::string& origin) {
  if (const auto* items = node.as_array()) {
    std::string list;
    for (const toml::node& item : *items) {
      list += (list.empty() ? "" : ",") + text_of(item, origin);
    }
    return list;
  }
  if (const auto* text = node.as_string()) {
    return text->get();
  }
  if (const auto* whole = node.as_integer()) {
    return fmt::format("{}", whole->get());
  }
  if (const auto* number = node.as_floating_point()) {
    return fmt::format("{}", number->get());
  }
  if (const auto* flag = node.as_boolean()) {
    return fmt::format("{}", flag->get());
  }
  throw InputError("{}: a value is a string, a number, true, false or a list of these", origin);
}

void flatten(const toml::table& table, const std::string& prefix, const std::string& source,
             Document& document) {
  for (const auto& [name, node] : table) {
    const std::string key = prefix + std::string(name.str());
    const std::string origin = fmt::format("{}, line {}", source, node.source().begin.line);
    if (const auto* inner = node.as_table()) {
      flatten(*inner, key + ".", source, document);
    } else if (key == "extends") {
      document.extends = text_of(node, origin);
    } else {
      document.assignments.push_back({key, text_of(node, origin), origin});
    }
  }
}

Document parse_document(std::string_view text, const std::string& source) {
  // A key with thousands of dots would overflow the parser's stack.
  if (std::ranges::any_of(split(text, '\n'),
                          [](std::string_view line) { return line.size() > kLongestLine; })) {
    throw InputError("{} has a line of over {} characters: it is not a profile", source, kLongestLine);
  }
  try {
    Document document;
    flatten(toml::parse(text), "", source, document);
    return document;
  } catch (const toml::parse_error& error) {
    throw InputError("{}, line {}: {}", source, error.source().begin.line, error.description());
  }
}

std::string read_profile_file(const fs::path& path) {
  std::ifstream file(path, std::ios::binary);
  std::string text(kLargestProfile + 1, '\0');
  file.read(text.data(), static_cast<std::streamsize>(text.size()));
  if (!file.is_open() || file.bad()) {
    throw InputError("cannot read profile {}: {}", path.string(), std::strerror(errno));
  }
  text.resize(file.gcount());
  if (text.size() > kLargestProfile) {
    throw InputError("{} is over {} bytes: it is not a profile", path.string(), kLargestProfile);
  }
  if (text.starts_with("\xff\xfe") || text.starts_with("\xfe\xff")) {
    throw InputError("{} is UTF-16: TOML must be saved as UTF-8", path.string());
  }
  return text;
}

Profile built_in_profile(std::string_view name) {
  const BuiltIn& found = kBuiltIn[parse_choice(name, built_in_profiles())];
  const Document document = parse_document(found.text, fmt::format("profile {}", found.name));
  Profile profile = document.extends ? built_in_profile(*document.extends) : Profile{};
  profile.built_in = found.name;
  std::ranges::copy(document.assignments, std::back_inserter(profile.from_built_in));
  return profile;
}

Profile extended(Profile profile, const Document& document) {
  std::ranges::copy(document.assignments, std::back_inserter(profile.from_files));
  return profile;
}

Profile find_profile(const std::string& name, const fs::path& folder, int depth) {
  if (name.find_first_of("./") == std::string::npos) {
    try {
      return built_in_profile(name);
    } catch (const InputError& error) {
      throw InputError("profile {}", error.what());
    }
  }
  const fs::path path = folder / name;
  if (depth == kDeepestExtension) {
    throw InputError("{}: profiles extend each other in a circle, or over {} deep", path.string(),
                     kDeepestExtension);
  }
  const Document document = parse_document(read_profile_file(path), path.string());
  const std::string base = document.extends.value_or(std::string(kDefaultProfile));
  return extended(find_profile(base, path.parent_path(), depth + 1), document);
}

}  // namespace

std::vector<std::string_view> built_in_profiles() {
  std::vector<std::string_view> names(kBuiltIn.size());
  std::ranges::transform(kBuiltIn, names.begin(), &BuiltIn::name);
  return names;
}

Profile read_profile(const std::string& name_or_path) { return find_profile(name_or_path, {}, 0); }

Profile parse_profile(std::string_view text, const std::string& origin) {
  const Document document = parse_document(text, origin);
  return extended(built_in_profile(document.extends.value_or(std::string(kDefaultProfile))), document);
}

}  // namespace flashfuse
