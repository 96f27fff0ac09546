#include "settings/drive_options.h"

#include <algorithm>

#include "base/error.h"
#include "settings/profile.h"
#include "settings/settings_table.h"

namespace flashfuse {
namespace {

// Settings being assembled, and the table that reaches into them.
class Draft {
 public:
  explicit Draft(const PolicyTable& policies, Settings start = {})
      : settings_(std::move(start)), table_(settings_table(settings_, policies)) {}
  Draft(const Draft&) = delete;
  Draft& operator=(const Draft&) = delete;

  const std::vector<Setting>& table() const { return table_; }

  const Setting& row(const Assignment& assignment) const {
    const auto found = std::ranges::find(table_, lower_case(assignment.key), &Setting::key);
    if (found == table_.end()) {
      std::vector<std::string_view> keys(table_.size());
      std::ranges::transform(table_, keys.begin(), &Setting::key);
      throw InputError("{}unknown setting '{}'{}", place_of(assignment), assignment.key,
                       suggestion(assignment.key, keys));
    }
    return *found;
  }

  void apply(const std::vector<Assignment>& assignments) {
    for (const Assignment& assignment : assignments) {
      const Setting& setting = row(assignment);
      try {
        setting.value.parse(assignment.value);
      } catch (const InputError& error) {
        throw InputError("{}{}: {}", place_of(assignment), setting.key, error.what());
      }
    }
  }

  void apply(const Profile& profile) {
    settings_.profile = profile.built_in;
    apply(profile.from_built_in);
    apply(profile.from_files);
  }

  // Geometry left to "auto" is worked out now, so that a stored drive never depends on that rule again.
  const Settings& finish() {
    check_together(settings_);
    const GeometryShape geometry = plan_layout(member_size(settings_), settings_.geometry).geometry;
    settings_.geometry.pages_per_block = geometry.flash_pages_per_block;
    settings_.geometry.superblock_width = geometry.width;
    return settings_;
  }

 private:
  static std::string place_of(const Assignment& assignment) {
    return assignment.origin.empty() ? "" : assignment.origin + ": ";
  }

  Settings settings_;
  std::vector<Setting> table_;
};

Assignment parse_assignment(std::string_view text) {
  const std::size_t equals = text.find('=');
  if (equals == std::string_view::npos) {
    throw InputError("'{}' is not KEY=VALUE, such as policy.gc=fifo", text);
  }
  // Values may be quoted, as they would be in TOML.
  std::string value(trim(text.substr(equals + 1)));
  std::erase(value, '"');
  return {std::string(trim(text.substr(0, equals))), value};
}

// --set comes last, so that it can turn one protection back on after --unprotected.
std::vector<Assignment> assignments_of(const DriveOptions& options) {
  std::vector<Assignment> assignments;
  for (const auto& [key, value] : {std::pair{"size", &options.size},
                                   {"seed", &options.seed},
                                   {"wear", &options.wear},
                                   {"fill", &options.fill}}) {
    if (*value) {
      assignments.push_back({key, **value});
    }
  }
  if (options.precondition) {
    assignments.push_back({"precondition", "true"});
  }
  if (options.unprotected) {
    assignments.insert(assignments.end(), {{"policy.reclaim", "off"},
                                           {"policy.scan", "false"},
                                           {"policy.write_back", "off"},
                                           {"promote.budget", "0"},
                                           {"array.migrate_at", "0"}});
  }
  std::ranges::transform(options.assignments, std::back_inserter(assignments), parse_assignment);
  return assignments;
}

void refuse_changes_to_fixed(const Draft& stored, const Draft& wanted) {
  for (std::size_t i = 0; i < stored.table().size(); ++i) {
    const Setting& was = stored.table()[i];
    const std::string now = wanted.table()[i].value.print();
    if (was.fixed && was.value.print() != now && now != "auto") {
      throw InputError("{} is fixed at creation: this drive has {}, not {}", was.key, was.value.print(), now);
    }
  }
}

}  // namespace

Settings new_settings(const DriveOptions& options, const PolicyTable& policies) {
  Draft draft(policies);
  draft.apply(read_profile(options.profile.value_or(std::string(kDefaultProfile))));
  draft.apply(assignments_of(options));
  return draft.finish();
}

Settings reopened_settings(std::string_view stored, const DriveOptions& options,
                           const PolicyTable& policies) {
  Draft as_stored(policies);
  as_stored.apply(parse_profile(stored, "the drive's stored settings"));
  const Settings& settings = as_stored.finish();

  Draft wanted(policies, settings);
  if (options.profile) {
    const Profile profile = read_profile(*options.profile);
    if (profile.built_in != settings.profile) {
      throw InputError("the profile is fixed at creation: this drive has {}, not {}", settings.profile,
                       profile.built_in);
    }
    wanted.apply(profile.from_files);
  }
  wanted.apply(assignments_of(options));
  refuse_changes_to_fixed(as_stored, wanted);
  const Settings& result = wanted.finish();
  refuse_changes_to_fixed(as_stored, wanted);
  return result;
}

DriveOptions lasting_options(const DriveOptions& options) {
  const Draft draft(PolicyTable{});
  DriveOptions lasting = options;
  lasting.unprotected = false;
  // Another kind of cell has other page types, and is not a whole drive without their times and error rates.
  const auto key_of = [&](const std::string& text) { return draft.row(parse_assignment(text)).key; };
  const bool sets_cell = std::ranges::count(options.assignments, "geometry.cell", key_of) > 0;
  std::erase_if(lasting.assignments, [&](const std::string& text) {
    const Setting& setting = draft.row(parse_assignment(text));
    return !setting.fixed &&
           !(sets_cell && (setting.key == "timing.read" || setting.key == "timing.program" ||
                           setting.key == "errors.page_types"));
  });
  return lasting;
}

std::string to_toml(const Settings& settings) {
  const Draft draft(PolicyTable{}, settings);
  std::string text = fmt::format("extends = \"{}\"\n", settings.profile);
  for (const Setting& setting : draft.table()) {
    text += fmt::format("{} = \"{}\"\n", setting.key, setting.value.print());
  }
  return text;
}

}  // namespace flashfuse
