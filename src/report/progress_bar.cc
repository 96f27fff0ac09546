#include "report/progress_bar.h"

#include <unistd.h>

#include <algorithm>
#include <utility>

namespace flashfuse {
namespace {

constexpr std::string_view kEraseLine = "\r\x1b[K";

}  // namespace

ProgressBar::ProgressBar(std::string label) : label_(std::move(label)) {}

ProgressBar::~ProgressBar() {
  if (shown_) {
    std::fwrite(kEraseLine.data(), 1, kEraseLine.size(), stderr);
  }
}

Progress ProgressBar::progress() {
  if (::isatty(STDERR_FILENO) == 0) {
    return {};
  }
  return [this](std::uint64_t done, std::uint64_t total) { draw(done, total); };
}

void ProgressBar::draw(std::uint64_t done, std::uint64_t total) {
  constexpr std::size_t kWidth = 40;
  const auto now = std::chrono::steady_clock::now();
  if (now - drawn_at_ < std::chrono::milliseconds(200)) {
    return;
  }
  drawn_at_ = now;
  shown_ = true;
  if (total == 0) {
    fmt::print(stderr, "{}{} {}", kEraseLine, label_, format_size(done));
    return;
  }
  const double share = std::min(1.0, static_cast<double>(done) / static_cast<double>(total));
  fmt::print(stderr, "{}{} [{:<{}}] {:.0f}%", kEraseLine, label_,
             std::string(static_cast<std::size_t>(share * kWidth), '#'), kWidth, 100 * share);
}

}  // namespace flashfuse
