#include "flashfuse/forecast_arguments.h"

#include "base/units.h"

namespace flashfuse {
namespace {

double parse_years(std::string_view text) {
  const double years = parse_number(text);
  if (years * forecast::kDaysInYear < Days{std::chrono::milliseconds{1}}.count() ||
      years > forecast::kMostYears) {
    throw InputError("'{}' is not above 0 and at most {}", text, forecast::kMostYears);
  }
  return years;
}

}  // namespace

Duration parse_positive_time(std::string_view text) {
  const Duration time = parse_duration(text);
  if (time <= Duration{} || time > Days{forecast::kMostYears * forecast::kDaysInYear}) {
    throw InputError("'{}' is not above 0 and at most {} years", text, forecast::kMostYears);
  }
  return time;
}

Options forecast_arguments(forecast::ForecastOptions& target) {
  return {option("--every", "TIME", "Start the sample this often, such as 1d (default: back to back)",
                 target.every, parse_positive_time),
          option("--years", "N", "Stop at this age (default: when the drive wears out, or 100)", target.years,
                 parse_years),
          option("--temperature", "C", "Of the flash, all its life", target.celsius, parse_number)};
}

}  // namespace flashfuse
