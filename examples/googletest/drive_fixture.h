// A GoogleTest fixture: each test gets a new flash drive with a file system at `files()`. Copy this beside
// your tests.
#pragma once

#include <gtest/gtest.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstdlib>
#include <filesystem>
#include <string>
#include <utility>
#include <vector>

class DriveFixture : public testing::Test {
 protected:
  void SetUp() override {
    std::string name = std::filesystem::temp_directory_path() / "drive-test-XXXXXX";
    ASSERT_NE(::mkdtemp(name.data()), nullptr);
    base_ = name;
    ASSERT_TRUE(flashfuse({"create", base_ / "drive", "--size", "64M"}));
    ASSERT_TRUE(mount());
  }

  void TearDown() override {
    ASSERT_TRUE(unmount());
    std::filesystem::remove_all(base_);
  }

  std::filesystem::path files() const { return base_ / "files"; }

  // The file system gives errors from now until `remount`.
  bool cut_power() const { return flashfuse({"inject", base_ / "drive", "power-cut"}); }
  bool remount() { return unmount() && mount(); }

  static bool flashfuse(std::vector<std::string> words) {
    const char* program = std::getenv("FLASHFUSE");
    words.insert(words.begin(), program != nullptr ? program : "flashfuse");
    std::vector<char*> arguments(words.size() + 1);
    for (std::size_t index = 0; index < words.size(); ++index) {
      arguments[index] = words[index].data();
    }
    pid_t child = 0;
    int status = 0;
    return ::posix_spawnp(&child, arguments[0], nullptr, nullptr, arguments.data(), environ) == 0 &&
           ::waitpid(child, &status, 0) == child && status == 0;
  }

 private:
  bool mount() {
    is_mounted_ = flashfuse({"mount", base_ / "drive", base_ / "mnt", "--fs", files(), "--timing", "off"});
    return is_mounted_;
  }

  // Works even if a failed test has left files open.
  bool unmount() {
    return !std::exchange(is_mounted_, false) || flashfuse({"unmount", "--force", base_ / "mnt"});
  }

  std::filesystem::path base_;
  bool is_mounted_ = false;
};
