#include "replay/replay_request.h"

#include <spdlog/spdlog.h>

#include "report/progress_bar.h"

namespace flashfuse {

trace::Trace load_requested_trace(const ReplayRequest& request) {
  trace::Trace loaded = trace::load_trace(request.traces, request.reading, ProgressBar("reading").progress());
  for (const std::string& warning : loaded.facts.warnings) {
    spdlog::warn("{}", warning);
  }
  return loaded;
}

}  // namespace flashfuse
