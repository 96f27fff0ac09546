#include "sweep/sweep.h"

#include <algorithm>
#include <utility>

#include "base/error.h"
#include "base/text.h"

namespace flashfuse {

Axis parse_axis(std::string_view text) {
  const std::size_t equals = text.find('=');
  Axis axis{lower_case(trim(text.substr(0, equals))), {""}};
  int depth = 0;
  for (const char letter : text.substr(equals == std::string_view::npos ? text.size() : equals + 1)) {
    depth += (letter == '[' ? 1 : 0) - (letter == ']' ? 1 : 0);
    if (letter == ',' && depth == 0) {
      axis.values.emplace_back();
    } else {
      axis.values.back() += letter;
    }
  }
  for (std::string& value : axis.values) {
    value = std::string(trim(value));
  }
  if (axis.key.empty() || std::ranges::count(axis.values, "") != 0) {
    throw InputError("'{}' is not KEY=A,B,C, such as policy.gc=greedy,fifo", text);
  }
  if (axis.key == kTraceAxis) {
    throw InputError("to compare traces, list them as arguments and add --each-trace");
  }
  return axis;
}

Sweep::Sweep(std::vector<Axis> axes, bool averages_seeds)
    : axes_(std::move(axes)), averages_seeds_(averages_seeds) {
  for (const Axis& axis : axes_) {
    if (std::ranges::count(axes_, axis.key, &Axis::key) > 1) {
      throw InputError("--vary names {} twice; list all of its values in one", axis.key);
    }
    runs_ *= axis.values.size();
    if (runs_ == 0 || runs_ > kMaxRuns) {
      throw InputError("a comparison must have between 1 and {} runs", kMaxRuns);
    }
    runs_per_trace_ *= axis.key == kTraceAxis ? 1 : axis.values.size();
  }
}

std::size_t Sweep::baseline_of(std::size_t run) const {
  const std::size_t trace = runs_per_trace_ > runs_per_mean() ? trace_of(run) : 0;
  return trace * runs_per_trace_ + run % runs_per_mean();
}

std::vector<std::string> Sweep::values_of(std::size_t run) const {
  std::vector<std::string> values;
  std::size_t runs_per_value = runs_;
  for (const Axis& axis : axes_) {
    runs_per_value /= axis.values.size();
    values.push_back(axis.values[run / runs_per_value % axis.values.size()]);
  }
  return values;
}

std::string Sweep::describe(std::size_t run) const {
  const std::vector<std::string> values = values_of(run);
  std::string text;
  for (std::size_t i = 0; i < values.size(); ++i) {
    text += fmt::format("{}{}={}", i == 0 ? "" : " ", axes_[i].key, values[i]);
  }
  return text;
}

DriveOptions Sweep::options_of(std::size_t run, DriveOptions common) const {
  const std::vector<std::string> values = values_of(run);
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (axes_[i].key == "profile") {
      common.profile = values[i];
    } else if (axes_[i].key != kTraceAxis) {
      // Last, so that it overrides a --set of the same key.
      common.assignments.push_back(axes_[i].key + "=" + values[i]);
    }
  }
  return common;
}

}  // namespace flashfuse
