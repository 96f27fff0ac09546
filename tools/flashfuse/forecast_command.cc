#include <spdlog/spdlog.h>

#include <memory>
#include <nlohmann/json.hpp>

#include "base/units.h"
#include "flashfuse/commands.h"
#include "flashfuse/forecast_arguments.h"
#include "flashfuse/html_option.h"
#include "flashfuse/mount_arguments.h"
#include "flashfuse/replay_arguments.h"
#include "mounting/interruption.h"
#include "replay/replay_json.h"
#include "report/forecast_text.h"
#include "report/progress_bar.h"

namespace flashfuse {
namespace {

constexpr std::chrono::seconds kBetweenProgressLines{20};  // when there is no terminal for a bar

struct ForecastCommand {
  ReplayRequest request;
  forecast::SampledCommand sampled;
  forecast::ForecastOptions options;
  bool json = false;
  std::optional<HtmlPage> html;
  // The last option given that is only for a trace, and only for a command.
  std::string trace_option;
  std::string command_option;
};

void check_sample_source(const ForecastCommand& command) {
  const bool runs = !command.sampled.words.empty();
  if (runs == !command.request.traces.empty()) {
    throw InputError("a forecast takes {} a TRACE or, after --, a COMMAND; see 'flashfuse forecast --help'",
                     runs ? "only one of" : "either");
  }
  if (const std::string& stray = runs ? command.trace_option : command.command_option; !stray.empty()) {
    throw InputError("{} is for a {}, not a {}", stray, runs ? "trace" : "command",
                     runs ? "command" : "trace");
  }
}

Json forecast_result(ForecastCommand& command) {
  const bool runs = !command.sampled.words.empty();
  const std::optional<trace::Trace> trace =
      runs ? std::nullopt : std::optional(load_requested_trace(command.request));
  defer_signals();
  ProgressBar bar("forecasting");
  auto logged_at = std::chrono::steady_clock::now();
  const Progress progress = [&, show = bar.progress()](std::uint64_t done, std::uint64_t total) {
    throw_if_interrupted();
    if (total > 0 && show) {
      show(done, total);
    } else if (total > 0 && std::chrono::steady_clock::now() - logged_at > kBetweenProgressLines) {
      logged_at = std::chrono::steady_clock::now();
      spdlog::info("forecasting: {}%", 100 * done / total);
    }
  };
  command.sampled.mount.drive = command.request.drive;
  return runs ? forecast::forecast_command(command.sampled, command.options, progress)
              : forecast::forecast_trace(*trace, command.request, command.options, progress);
}

int run_forecast(ForecastCommand& command) {
  check_sample_source(command);
  forecast::check_options(command.options, command.request.drive);
  Json result;
  try {
    result = forecast_result(command);
  } catch (const Interrupted& interruption) {
    return 128 + interruption.signal();
  }
  fmt::print("{}", command.json ? json_text(result) : forecast_text(result));
  if (command.options.keep) {
    spdlog::info("kept the drive as {}, {} older", command.options.keep->string(),
                 days_text(result.at("flashfuse").at("forecast").at("days")));
  }
  if (command.html) {
    command.html->write_forecast(result, forecast_text(result));
  }
  return kExitDone;
}

Options noting_use(Options options, std::string& last_used) {
  for (Option& option : options) {
    option.take = [take = option.take, name = option.name, &last_used](const std::string& value) {
      last_used = name;
      take(value);
    };
  }
  return options;
}

Options sample_arguments(ForecastCommand& command) {
  forecast::SampledCommand& sampled = command.sampled;
  const Options of_command =
      Options{option("--setup", "CMD", "A shell command that makes the starting files; it is not repeated",
                     sampled.setup),
              option("--sample", "TIME", "Stop the command after this long, such as 30s", sampled.longest,
                     parse_positive_time),
              drop_cache_option(sampled.mount.drop_cache)} +
      file_system_arguments(sampled.mount.file_system);
  Options of_trace = replay_arguments(command.request);
  Options of_drive = of_trace;
  std::erase_if(of_drive, [](const Option& option) { return option.group != "Drive options"; });
  std::erase_if(of_trace, [](const Option& option) {
    return option.group == "Drive options" || option.name == "--loops" || option.name == "--accelerate";
  });
  std::ranges::find(of_trace, "--warmup", &Option::name)->help =
      "Play this many requests once, as the starting state";
  return grouped("Command options", noting_use(of_command, command.command_option)) +
         noting_use(of_trace, command.trace_option) + of_drive;
}

}  // namespace

Command forecast_command() {
  auto command = std::make_shared<ForecastCommand>();
  Option traces = argument("TRACE", "A block trace, as for replay", command->request.traces);
  traces.required = false;
  Option words = argument("COMMAND", "Or a program and its arguments, after --", command->sampled.words);
  words.ends_options = true;
  return {
      .name = "forecast",
      .summary = "Say what years of a workload do to a drive, and to the workload",
      .details =
          "It takes a sample, by running the command in a file system on the drive or from a trace. Then it\n"
          "repeats the sample until the drive wears out, and skips most of the time. The command's output\n"
          "goes to standard error.",
      .options = Options{traces, words,
                         option("--drive", "DRIVE", "Start from a copy of this drive", command->options.drive,
                                std::identity{})} +
                 forecast_arguments(command->options) +
                 Options{option("--keep", "DRIVE", "Keep the aged drive there, with its files",
                                command->options.keep, std::identity{}),
                         flag("--json", "Print JSON", command->json), html_option(command->html)} +
                 sample_arguments(*command),
      .examples = {{"flashfuse forecast --profile sd-card --sample 30s -- ./logger",
                    "How long a card lasts, and which file wears it"},
                   {"flashfuse forecast --every 1d --years 5 --keep old -- ./nightly-job",
                    "The drive after five years, ready to mount"},
                   {"flashfuse forecast --temperature 55 --html life.html sda.blktrace.0",
                    "A trace on a warm drive, with charts"}},
      .run = [command] { return run_forecast(*command); }};
}

}  // namespace flashfuse
