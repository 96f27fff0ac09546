#include "trace/formats/ftrace_line.h"

#include <algorithm>
#include <array>
#include <utility>

#include "trace/formats/kernel_event.h"

namespace flashfuse::trace {
namespace {

constexpr auto kTracepoints =
    std::to_array<std::pair<std::string_view, Action>>({{"block_bio_queue:", Action::queued},
                                                        {"block_rq_issue:", Action::dispatched},
                                                        {"block_rq_complete:", Action::completed},
                                                        {"block_rq_insert:", Action::inserted},
                                                        {"block_rq_requeue:", Action::requeued}});

}  // namespace

// perf puts the subsystem before the name.
Action action_of_tracepoint(const Field& field) {
  if (!field.text.ends_with(':')) {
    return Action::none;
  }
  const Field name{field.text.substr(field.text.substr(0, field.text.size() - 1).rfind(':') + 1)};
  const auto* const known =
      std::ranges::find_if(kTracepoints, [&](const auto& each) { return name.is(each.first); });
  return known == kTracepoints.end() ? Action::none : known->second;
}

bool is_event_time(const Field& field) {
  const std::size_t digits = field.text.find_first_not_of("0123456789.");
  return digits != 0 && digits != std::string_view::npos &&
         (field.text.substr(digits) == ":" || field.text.substr(digits).starts_with("us"));
}

bool starts_blk_event(const Row& row, std::size_t time) {
  return row[time + 1].plain && row[time + 2].plain && is_rwbs(row[time + 4]) && is_event_time(row[time]);
}

bool is_traced_event(const Row& row) {
  for (std::size_t column = 0; column < row.size(); ++column) {
    const bool names_event = !row[column + 1].starts_as_number() && row[column + 1].text.ends_with(':');
    if (action_of_tracepoint(row[column]) != Action::none || starts_blk_event(row, column) ||
        (names_event && is_event_time(row[column]) && has_point(row[column]))) {
      return true;
    }
  }
  return row[0].is("#") && row[1].is("tracer:");
}

bool reports_lost_events(const Row& row) {
  bool lost = row[1].is("[lost") || row[3].is("dropped]");
  for (std::size_t column = 0; column < row.size(); ++column) {
    lost = lost || row[column].is("perf_record_lost");
  }
  return lost;
}

bool is_torn_event(const Row& row) {
  bool has_extent = false;
  for (std::size_t column = 0; column < row.size(); ++column) {
    if (row[column].text.ends_with(':')) {
      return false;
    }
    has_extent = has_extent || (row[column].plain && row[column + 1].is("+") && row[column + 2].plain);
  }
  return has_extent;
}

}  // namespace flashfuse::trace
