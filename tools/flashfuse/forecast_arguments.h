// --every, --years and --temperature, as `forecast` and `compare --forecast` declare them.
#pragma once

#include "flashfuse/command.h"
#include "forecast/forecast.h"

namespace flashfuse {

Options forecast_arguments(forecast::ForecastOptions& target);

// More than nothing, and no more than a forecast can cover.
Duration parse_positive_time(std::string_view text);

}  // namespace flashfuse
