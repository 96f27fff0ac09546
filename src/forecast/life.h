// Ages a drive under a sample, to the end of its life or to a horizon. docs/forecast.md explains the method.
#pragma once

#include <optional>
#include <vector>

#include "base/progress.h"
#include "forecast/activity.h"
#include "forecast/read_figures.h"
#include "forecast/sample.h"

namespace flashfuse::forecast {

inline constexpr std::size_t kSteps = 24;  // to the horizon, or to the rated wear

struct LifePoint {
  Activity lived;  // up to here
  Activity step;   // since the point before; for the first, one window
  double mean_wear = 0;
  ReadFigures reads;  // over that step
};

struct Life {
  std::vector<LifePoint> timeline;
  std::optional<Days> rated_life;
  std::optional<Days> read_only;
  std::optional<Days> first_loss;
  std::optional<Days> slow_reads;  // the mean read latency has doubled
  ReadFigures reads;               // over the whole time
  std::uint64_t requests_simulated = 0;
};

struct Horizon {
  Days end{};
  Days longest_step{};
};

// The drive must be powered off, and is left powered off. `progress` may throw.
Life live(const Sample& sample, Drive& drive, const Settings& settings, const Horizon& horizon,
          const Progress& progress);

}  // namespace flashfuse::forecast
