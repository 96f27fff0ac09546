#include <gmock/gmock.h>

#include <filesystem>
#include <fstream>

#include "settings/profile.h"
#include "settings/settings_table.h"
#include "support/rig.h"

namespace flashfuse {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;
using testing::ThrowsMessage;

auto refuses(const std::string& reason) { return ThrowsMessage<InputError>(HasSubstr(reason)); }

class ProfileFile {
 public:
  explicit ProfileFile(const std::string& text)
      : path_(fmt::format("{}flashfuse-{}-{}.toml", testing::TempDir(), getpid(),
                          std::hash<std::string>{}(text))) {
    std::ofstream(path_) << text;
  }
  ~ProfileFile() { std::filesystem::remove(path_); }
  const std::string& path() const { return path_; }

 private:
  std::string path_;
};

TEST(Settings, DefaultsAreThoseOfTheInterface) {
  const Settings settings = new_settings({}, policy_table());
  const PolicyNames& policy = settings.firmware.policy;
  EXPECT_THAT((std::array{policy.placement, policy.reclaim, policy.relocation, policy.write_back,
                          policy.program, policy.gc}),
              testing::ElementsAre("hot-read", "check-refresh", "balance", "off", "medium", "greedy"));
  EXPECT_TRUE(settings.firmware.scan.enabled && settings.flash.ecc.enabled);
  EXPECT_EQ(settings.size, kGiB);
}

TEST(Settings, TheDefaultProfileSetsEveryKey) {
  Settings settings;
  EXPECT_EQ(read_profile("tlc").from_built_in.size(), settings_table(settings, policy_table()).size());
}

TEST(Settings, MistakesSuggestTheNearestName) {
  EXPECT_THAT([] { settings_with({"policy.reclam=off"}); }, refuses("did you mean 'policy.reclaim'"));
  EXPECT_THAT([] { settings_with({"policy.gc=gredy"}); }, refuses("did you mean 'greedy'"));
  EXPECT_THAT([] { settings_with({}, "tcl"); }, refuses("'tcl' is not one of"));
  EXPECT_THAT([] { settings_with({"policy.gc"}); }, refuses("KEY=VALUE"));
  EXPECT_THAT([] { settings_with({"timing.erase=3"}); }, refuses("timing.erase: '3' needs a unit"));
  EXPECT_THAT([] { settings_with({"wear=9..1"}); }, refuses("backwards"));
  EXPECT_THAT([] { settings_with({"ecc.bits=10,15,20"}); }, refuses("refresh.level is 24"));
}

TEST(Settings, EveryProfileSurvivesBeingStored) {
  for (const std::string_view name : built_in_profiles()) {
    const std::string stored =
        to_toml(new_settings({.profile = std::string(name), .seed = "18446744073709551615"}, policy_table()));
    EXPECT_EQ(to_toml(reopened_settings(stored, {.profile = std::string(name)}, policy_table())), stored);
  }
}

TEST(Settings, WhatCreationFixedCannotChange) {
  const std::string stored = to_toml(settings_with({"wear=100", "policy.gc=fifo"}));
  const auto reopen = [&](const DriveOptions& options) {
    return reopened_settings(stored, options, policy_table());
  };
  EXPECT_THAT([&] { reopen({.size = "32MiB"}); },
              refuses("size is fixed at creation: this drive has 16MiB, not 32MiB"));
  EXPECT_THAT([&] { reopen({.seed = "2"}); }, refuses("seed is fixed"));
  EXPECT_THAT([&] { reopen({.wear = "0"}); }, refuses("wear is fixed"));
  EXPECT_THAT([&] { reopen({.profile = "qlc"}); }, refuses("profile is fixed"));
  EXPECT_THAT([&] { reopen({.assignments = {"geometry.overprovision=0.3"}}); },
              refuses("geometry.overprovision is fixed"));
  const Settings same = reopen(
      {.size = "16m", .assignments = {"geometry.pages_per_block=auto"}, .wear = "100", .unprotected = true});
  EXPECT_EQ(same.firmware.policy.gc, "fifo");
  EXPECT_EQ(same.firmware.policy.reclaim, "off");
}

TEST(Settings, AMountThatCreatesADriveKeepsOnlyWhatIsFixed) {
  const DriveOptions lasting =
      lasting_options({.assignments = {"policy.gc=fifo", "geometry.channels=2"}, .unprotected = true});
  EXPECT_THAT(lasting.assignments, testing::ElementsAre("geometry.channels=2"));
  EXPECT_FALSE(lasting.unprotected);
}

TEST(Settings, AUsersFileExtendsAProfile) {
  const ProfileFile file(
      "\xef\xbb\xbf"
      "extends = 'qlc'\r\n[timing]\r\nread = ['1ms']\r\n[errors]\r\nunit = 10_000\r\n");
  const Settings settings = settings_with({"errors.unit=5"}, file.path());
  EXPECT_EQ(settings.geometry.bits_per_cell, 4);
  EXPECT_THAT(settings.flash.timing.read, testing::ElementsAre(1ms));
  EXPECT_EQ(settings.flash.errors.unit, 5);
}

TEST(Settings, AFileWithAMistakeIsNamedWithItsLine) {
  EXPECT_THAT([] { settings_with({}, ProfileFile("\n[ecc]\nenable = false").path()); },
              refuses(".toml, line 3: unknown setting 'ecc.enable'"));
  EXPECT_THAT([] { settings_with({}, ProfileFile("\nsize = 1G").path()); }, refuses(".toml, line 2"));
  EXPECT_THAT([] { settings_with({}, "missing.toml"); }, refuses("cannot read profile missing.toml"));
}

}  // namespace
}  // namespace flashfuse
