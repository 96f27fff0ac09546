#include <memory>
#include <nlohmann/json.hpp>

#include "flashfuse/commands.h"
#include "flashfuse/forecast_arguments.h"
#include "flashfuse/html_option.h"
#include "flashfuse/replay_arguments.h"
#include "replay/replay_json.h"
#include "report/html_page.h"
#include "sweep/comparison_text.h"
#include "sweep/figures.h"
#include "sweep/sweep_run.h"

namespace flashfuse {
namespace {

struct CompareCommand {
  ReplayRequest request;
  SweepOptions sweep;
  ShardChoice shard;
  bool forecasts = false;
  forecast::ForecastOptions ageing;
  bool merge = false;
  bool json = false;
  bool csv = false;
  std::optional<HtmlPage> html;
};

std::uint64_t parse_run_count(std::string_view text) {
  const std::uint64_t count = parse_count(text);
  if (count == 0 || count > Sweep::kMaxRuns) {
    throw InputError("it takes at least 1, and at most {}", Sweep::kMaxRuns);
  }
  return count;
}

Json merged_comparison(const std::vector<std::string>& parts) {
  SweepResults results;
  std::ranges::for_each(parts, [&](const std::string& part) { results.load(part); });
  return results.whole();
}

std::optional<forecast::ForecastOptions> forecast_of(const CompareCommand& command) {
  const forecast::ForecastOptions& ageing = command.ageing;
  if (!command.forecasts && (ageing.years || ageing.every || ageing.celsius)) {
    throw InputError("--years, --every and --temperature need --forecast");
  }
  return command.forecasts ? std::optional(ageing) : std::nullopt;
}

int run_compare(const CompareCommand& command) {
  if (!command.merge && command.sweep.axes.empty() && !command.sweep.each_trace && !command.sweep.seeds) {
    throw InputError(
        "say what to compare with --vary KEY=A,B,C, such as --vary policy.gc=greedy,fifo, or with "
        "--each-trace");
  }
  SweepOptions sweep = command.sweep;
  sweep.forecast = forecast_of(command);
  sweep.shard = command.merge ? std::nullopt : command.shard.resolve();
  if (sweep.shard && (command.csv || command.html)) {
    throw InputError("a shard's partial result is JSON; give --csv or --html to 'compare --merge'");
  }
  const Json comparison =
      command.merge ? merged_comparison(command.request.traces) : run_sweep(command.request, sweep);
  if (command.json || (sweep.shard && !sweep.results)) {
    fmt::print("{}", json_text(comparison));
  } else if (!sweep.shard) {
    fmt::print("{}", command.csv ? comparison_csv(comparison) : comparison_text(comparison));
  }
  if (command.html) {
    const Json& first = comparison.at("runs").front();
    command.html->write_comparison(
        first.at("settings").contains("trace") ? "traces compared" : first_trace_file(first.at("result")),
        comparison, comparison_text(comparison));
  }
  return kExitDone;
}

Options sweep_arguments(CompareCommand& command) {
  SweepOptions& sweep = command.sweep;
  return {{.name = "--vary",
           .value_name = "KEY=A,B,C",
           .help = "A setting, or seed, wear, fill, size or profile, and the values to try",
           .take = [&sweep](const std::string& text) { sweep.axes.push_back(parse_axis(text)); },
           .repeats = true},
          flag("--each-trace", "Compare the TRACE arguments instead of merging them", sweep.each_trace),
          option("--seeds", "N", "Run everything with N seeds, and give means and ranges", sweep.seeds,
                 parse_run_count),
          option("--jobs", "N", "Runs at a time (default: one per CPU)", sweep.jobs, parse_run_count),
          option("--results", "DIR", "Keep each finished run here, and do not repeat those that are there",
                 sweep.results),
          option("--shard", "I/N|all",
                 "Do one of N parts, for --merge (default: from a Slurm job array, if in one)", command.shard,
                 ShardChoice::parse)};
}

}  // namespace

Command compare_command() {
  auto command = std::make_shared<CompareCommand>();
  const Options of_forecasts =
      Options{flag("--forecast", "Compare whole lives, as forecast gives them, instead of replays",
                   command->forecasts)} +
      forecast_arguments(command->ageing);
  const Options of_runs = sweep_arguments(*command) + grouped("Forecast options", of_forecasts) +
                          replay_arguments(command->request);
  std::vector<std::vector<std::string>> exclusive = {
      {"--json", "--csv"}, {"--forecast", "--loops"}, {"--forecast", "--accelerate"}};
  for (const Option& option : of_runs) {
    exclusive.push_back({"--merge", option.name});
  }
  return {
      .name = "compare",
      .summary = "Replay a trace with every combination of some settings",
      .details = "Each run has a new drive. Changes are against the first run on the same trace.",
      .options = Options{argument("TRACE", "As for replay; with --merge, partial results or their directory",
                                  command->request.traces),
                         flag("--merge", "Join the shards' results, or name what is missing", command->merge),
                         flag("--json", "Print JSON, with each run's whole result", command->json),
                         flag("--csv", "Print CSV", command->csv), html_option(command->html)} +
                 of_runs,
      .exclusive = exclusive,
      .examples =
          {{"flashfuse compare sda.blktrace.0 --vary policy.gc=greedy,fifo --vary wear=0,2500",
            "Four runs, side by side"},
           {"flashfuse compare a.csv b.csv --each-trace --vary policy.reclaim=threshold,adaptive --seeds 5",
            "Two policies on each of two traces, averaged over five seeds"},
           {"flashfuse compare sda.blktrace.0 --forecast --years 10 --vary profile=tlc,qlc",
            "Life and late-life read latency on two kinds of flash"},
           {"sbatch --array=0-7 --wrap 'flashfuse compare t.csv --seeds 8 --results out'",
            "Share a sweep between eight tasks"},
           {"flashfuse compare --merge out --csv", "Then join their results"}},
      .run = [command] { return run_compare(*command); }};
}

}  // namespace flashfuse
