// A number of zero or more, kept as its logarithm: a strong code fails with a chance far below any double.
// There is no subtraction, so no result loses its digits to cancellation.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <optional>

namespace flashfuse::analysis {

class Magnitude {
 public:
  Magnitude() = default;
  explicit Magnitude(double value) : log_(std::log(value)) {}

  static Magnitude from_log(double natural_log) {
    Magnitude result;
    result.log_ = natural_log;
    return result;
  }

  bool is_zero() const { return std::isinf(log_); }
  double log10() const { return log_ / std::numbers::ln10; }

  // None when a double cannot hold it.
  std::optional<double> value() const {
    const double plain = std::exp(log_);
    return is_zero() || std::isnormal(plain) ? std::optional(plain) : std::nullopt;
  }

  Magnitude& operator+=(Magnitude other) {
    const double high = std::max(log_, other.log_);
    const double low = std::min(log_, other.log_);
    log_ = std::isinf(low) ? high : high + std::log1p(std::exp(low - high));
    return *this;
  }

  friend Magnitude operator+(Magnitude left, Magnitude right) { return left += right; }
  friend Magnitude operator*(Magnitude left, Magnitude right) { return from_log(left.log_ + right.log_); }
  // `right` must not be zero.
  friend Magnitude operator/(Magnitude left, Magnitude right) { return from_log(left.log_ - right.log_); }
  friend bool operator<(Magnitude left, Magnitude right) { return left.log_ < right.log_; }

 private:
  double log_ = -std::numeric_limits<double>::infinity();
};

}  // namespace flashfuse::analysis
