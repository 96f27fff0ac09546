// Writes a file on a thread of its own, so that its disk delays no reply. Use it from one thread.
// What is appended reaches the file within a quarter of a second, in whole pieces.
#pragma once

#include <condition_variable>
#include <filesystem>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <thread>

#include "base/descriptor.h"

namespace flashfuse {

class BackgroundWriter {
 public:
  // Makes or empties the file. Throws a Failure.
  explicit BackgroundWriter(std::filesystem::path path);
  ~BackgroundWriter() { stop(); }

  // Waits only if the file has fallen far behind. After a failure, which is logged, it does nothing.
  void append(std::string_view piece);

  // Writes the rest. Throws a Failure if anything could not be written.
  void finish();

 private:
  void run();
  void stop();

  std::filesystem::path path_;
  Descriptor file_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::string unwritten_;
  std::optional<std::string> failure_;
  bool stopping_ = false;
  std::thread thread_;
};

}  // namespace flashfuse
