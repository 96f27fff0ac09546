// A drive's status in Prometheus's text format. Dashboards rely on every name: add, but never rename.
#pragma once

#include <string>

#include "health/health_json.h"

namespace flashfuse {

// Every sample has the label `drive`, which may be any text. A figure with no value has no sample.
std::string prometheus_text(const Json& status, const std::string& drive);

}  // namespace flashfuse
