// The public JSON of a forecast. Scripts rely on every key: add, but never rename or remove.
#pragma once

#include "forecast/life.h"
#include "health/health_json.h"

namespace flashfuse::forecast {

struct Findings {
  const Sample& sample;
  const Settings& settings;
  const Life& life;
  Days horizon;
  std::optional<Days> full_drive_life;
};

Json forecast_json(const Findings& findings);

}  // namespace flashfuse::forecast
