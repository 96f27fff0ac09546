// Build with `g++ -std=c++17 saving_test.cc -lgtest -lgtest_main`. Run as root: other users' file systems
// have no journal, which a power cut needs.
#include <fcntl.h>

#include <fstream>

#include "drive_fixture.h"

namespace {

std::string first_word_of(const std::filesystem::path& file) {
  std::string word;
  std::ifstream(file) >> word;
  return word;
}

using Saving = DriveFixture;

TEST_F(Saving, OnlyASyncedFileSurvivesAPowerCut) {
  const int file = ::open((files() / "synced").c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0644);
  ASSERT_EQ(::write(file, "kept", 4), 4);
  ASSERT_EQ(::fsync(file), 0);
  std::ofstream(files() / "unsynced") << "lost";

  ASSERT_TRUE(cut_power());
  ASSERT_TRUE(remount());
  ::close(file);

  EXPECT_EQ(first_word_of(files() / "synced"), "kept");
  EXPECT_EQ(first_word_of(files() / "unsynced"), "");
}

}  // namespace
