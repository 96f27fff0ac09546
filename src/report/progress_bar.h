// A bar on standard error. It shows only on a terminal, only once the work has taken a moment, and erases
// itself.
#pragma once

#include <chrono>
#include <string>

#include "base/progress.h"

namespace flashfuse {

class ProgressBar {
 public:
  explicit ProgressBar(std::string label);
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar();

  // Empty when there is no terminal. Call it from one thread at a time, while the bar lives.
  Progress progress();

 private:
  void draw(std::uint64_t done, std::uint64_t total);

  std::string label_;
  std::chrono::steady_clock::time_point drawn_at_ = std::chrono::steady_clock::now();
  bool shown_ = false;
};

}  // namespace flashfuse
