// `flashfuse forecast`, from options to JSON: the drive's status at the end, with `flashfuse.forecast`.
#pragma once

#include <filesystem>
#include <optional>

#include "forecast/command_sample.h"
#include "health/health_json.h"
#include "replay/replay_request.h"

namespace flashfuse::forecast {

inline constexpr double kDaysInYear = 365.25;
inline constexpr double kMostYears = 100;  // and the horizon when none is given

struct ForecastOptions {
  std::optional<double> years;
  std::optional<Duration> every;
  std::optional<double> celsius;
  std::optional<std::filesystem::path> drive;  // to start from; it is never changed
  std::optional<std::filesystem::path> keep;
};

// Throws an InputError for what would otherwise be refused only after the sample had been taken.
void check_options(const ForecastOptions& options, const DriveOptions& drive);

// With neither `drive` nor `keep`, any number of these may run at once. Otherwise both functions need a
// process that has no other thread yet. `progress` may throw to interrupt them, and nothing is left behind.
Json forecast_trace(const trace::Trace& trace, const ReplayRequest& request, const ForecastOptions& options,
                    const Progress& progress);
Json forecast_command(const SampledCommand& command, const ForecastOptions& options,
                      const Progress& progress);

}  // namespace flashfuse::forecast
