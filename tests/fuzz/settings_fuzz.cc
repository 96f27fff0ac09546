// Any text is either refused as settings, or gives a drive that stores them, opens them again and works.
#include <cstdlib>

#include "base/units.h"
#include "drive/drive.h"
#include "drive/null_store.h"
#include "policies/table.h"
#include "settings/drive_options.h"

namespace flashfuse {
namespace {

void exercise(const Settings& settings) {
  NullStore store;
  Drive drive(settings, policy_table(), store);
  Instant now;
  drive.power_on(now, 1);
  Random random(settings.seed);
  for (int i = 0; i < 300; ++i) {
    const ByteRange range{ByteOffset{random.below(settings.size / 2)}, random.below(16 * kKiB)};
    now = (i % 2 == 0 ? drive.write(now, range, {}) : drive.read(now, range, {})).at;
  }
  drive.power_off(now);
  if (!drive.verify().empty() || drive.health().capacity != settings.size) {
    std::abort();
  }
}

// The text is a TOML file, or with a leading '-', one --set on each line.
Settings parse(std::string_view text) {
  if (!text.starts_with('-')) {
    return reopened_settings(text, {}, policy_table());
  }
  DriveOptions options{.size = "1MiB"};
  for (const std::string_view line : split(text.substr(1), '\n')) {
    options.assignments.emplace_back(line);
  }
  return new_settings(options, policy_table());
}

void fuzz_settings(std::string_view text) {
  Settings settings;
  try {
    settings = parse(text);
  } catch (const InputError&) {
    return;
  }
  const std::string stored = to_toml(settings);
  if (to_toml(reopened_settings(stored, {}, policy_table())) != stored) {
    std::abort();
  }
  if (settings.size <= 4 * kMiB && settings.array.members == 1) {
    exercise(settings);
  }
}

}  // namespace
}  // namespace flashfuse

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  flashfuse::fuzz_settings({reinterpret_cast<const char*>(data), size});
  return 0;
}
