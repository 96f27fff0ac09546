#include "flashfuse/replay_arguments.h"

#include "base/text.h"
#include "base/units.h"
#include "flashfuse/drive_arguments.h"
#include "trace/formats/columns.h"
#include "trace/formats/detect.h"

namespace flashfuse {
namespace {

std::string parse_trace_format(std::string_view text) {
  const std::vector<std::string_view> names = trace::format_names();
  return std::string(names[parse_choice(text, names)]);
}

trace::Addressing parse_addressing(std::string_view text) {
  return static_cast<trace::Addressing>(
      parse_choice(text, {trace::kAddressingNames.begin(), trace::kAddressingNames.end()}));
}

auto count_between(std::uint32_t least, std::uint32_t most) {
  return [=](std::string_view text) {
    const std::uint64_t count = parse_count(text);
    if (count < least || count > most) {
      throw InputError("'{}' is not between {} and {}", text, least, most);
    }
    return static_cast<std::uint32_t>(count);
  };
}

}  // namespace

Options replay_arguments(ReplayRequest& request) {
  trace::ReadOptions& reading = request.reading;
  const Options trace_options = {
      option("--format", "NAME", join(trace::format_names(), ", ") + " (default: detected)", reading.format,
             parse_trace_format),
      option("--columns", "LIST",
             "The columns of any other table, such as size:sectors,-,op,time:us,offset:sectors",
             reading.columns, trace::parse_columns),
      option("--address-unit", "UNIT",
             "Unit of addresses and sizes: bytes or sectors (default: the format's)", reading.address_unit,
             trace::parse_address_unit),
      option("--action", "LETTER",
             "The kernel's events to replay: Q, D, C or I (default: those that say the most)", reading.action,
             trace::parse_action),
      option("--time-unit", "UNIT", "Unit of times: ns, 100ns, us, ms or s (default: the format's)",
             reading.time_unit, trace::parse_time_unit),
      option("--max-gap", "TIME", "Remove longer gaps, as jumps of the clock (default 1d)", reading.max_gap,
             parse_duration),
      option("--device", "ID", "Replay only this device of the trace", reading.device),
      flag("--skip-bad", "Skip bad lines and records, and count them", reading.skip_bad),
      option("--addresses", "HOW",
             "fit (default) closes the gaps, exact keeps them, wrap wraps at the drive's end",
             request.addressing, parse_addressing),
      option("--loops", "N", "Replay the trace this many times", request.playback.loops,
             count_between(1, 1'000'000'000)),
      option("--warmup", "REQUESTS", "Leave this many requests out of the figures", request.playback.warmup,
             parse_count),
      option("--queue-depth", "N", "Most requests in flight (default 32; 0 is no limit)",
             request.host.queue_depth, count_between(0, 1'000'000)),
      option("--accelerate", "N", "Each read disturbs as N do, and the calendar runs N times as fast",
             request.host.acceleration, count_between(1, 10'000)),
  };
  return grouped("Trace options", trace_options) + drive_arguments(request.drive);
}

}  // namespace flashfuse
