#include "sweep/sweep_run.h"

#include <spdlog/spdlog.h>

#include <cmath>
#include <mutex>

#include "base/random.h"
#include "policies/table.h"
#include "replay/virtual_replay.h"
#include "report/progress_bar.h"
#include "shards/parallel.h"
#include "shards/parts.h"

namespace flashfuse {
namespace {

std::uint64_t digest_with(std::uint64_t digest, std::string_view text) {
  for (const char letter : text) {
    digest = digest * kGoldenGamma + static_cast<unsigned char>(letter);
  }
  return scramble(digest);
}

// Says which run an InputError is about.
template <class Work>
auto for_run(const Sweep& sweep, std::size_t run, const Work& work) {
  try {
    return work();
  } catch (const InputError& error) {
    throw InputError("with {}: {}", sweep.describe(run), error.what());
  }
}

Sweep sweep_of(const ReplayRequest& request, const SweepOptions& options) {
  std::vector<Axis> axes = options.axes;
  if (options.each_trace) {
    axes.insert(axes.begin(), {std::string(kTraceAxis), request.traces});
  }
  if (options.seeds) {
    if (std::ranges::count(axes, "seed", &Axis::key) != 0) {
      throw InputError("--seeds and --vary seed both choose the seeds; give one of them");
    }
    const Sweep once(axes);
    const std::uint64_t first = for_run(
        once, 0, [&] { return new_settings(once.options_of(0, request.drive), policy_table()).seed; });
    Axis& seeds = axes.emplace_back(Axis{"seed", {}});
    for (std::uint64_t i = 0; i < *options.seeds; ++i) {
      seeds.values.push_back(std::to_string(first + i));
    }
  }
  return Sweep(axes, options.seeds.has_value());
}

std::vector<trace::Trace> load_traces(ReplayRequest request, bool each_trace) {
  std::vector<trace::Trace> traces;
  if (!each_trace) {
    traces.push_back(load_requested_trace(request));
    return traces;
  }
  for (const std::string& name : std::exchange(request.traces, {})) {
    request.traces = {name};
    traces.push_back(load_requested_trace(request));
  }
  return traces;
}

// Of the settings themselves, so that a profile file that has been edited makes another sweep.
std::uint64_t digest_of_settings(const Sweep& sweep, const DriveOptions& common,
                                 const std::optional<forecast::ForecastOptions>& ageing) {
  std::uint64_t digest = 0;
  for (std::size_t run = 0; run < sweep.runs(); ++run) {
    const DriveOptions options = sweep.options_of(run, common);
    digest = digest_with(digest,
                         for_run(sweep, run, [&] { return to_toml(new_settings(options, policy_table())); }));
    digest = digest_with(digest, states_size(options) ? "stated" : "fitted");
    if (ageing) {
      for_run(sweep, run, [&] { forecast::check_options(*ageing, options); });
      digest = digest_with(
          digest, fmt::format("forecast {} {} {}", ageing->years.value_or(0),
                              ageing->every.value_or(Duration{}).count(), ageing->celsius.value_or(NAN)));
    }
  }
  return digest;
}

std::string sweep_id(std::uint64_t digest, const std::vector<trace::Trace>& traces,
                     const ReplayRequest& request) {
  for (const trace::Trace& trace : traces) {
    digest = digest_with(digest, fmt::format("{} {} {} {} {} {}", trace.facts.digest, raw(request.addressing),
                                             request.playback.loops, request.playback.warmup,
                                             request.host.queue_depth, request.host.acceleration));
  }
  return fmt::format("{:016x}", digest);
}

void run_missing(const Sweep& sweep, const std::vector<std::size_t>& runs,
                 const std::vector<trace::Trace>& traces, const ReplayRequest& request,
                 const SweepOptions& options, SweepResults& results) {
  constexpr std::uint64_t kStepsPerRun = 1000;  // of progress, as traces differ in length
  std::mutex mutex;
  ProgressBar bar("comparing");
  const Progress show = bar.progress();
  std::uint64_t all_done = 0;
  run_in_parallel(runs.size(), options.jobs.value_or(usable_processors()), [&](std::size_t task) {
    const std::size_t run = runs[task];
    const trace::Trace& trace = traces[sweep.trace_of(run)];
    ReplayRequest own = request;
    own.drive = sweep.options_of(run, request.drive);
    const Progress share = [&, shown = std::uint64_t{0}](std::uint64_t done, std::uint64_t total) mutable {
      if (!show || total == 0) {
        return;
      }
      const std::scoped_lock lock(mutex);
      const std::uint64_t steps = kStepsPerRun * done / total;
      all_done += steps - std::exchange(shown, steps);
      show(all_done, kStepsPerRun * runs.size());
    };
    Json result = for_run(sweep, run, [&] {
      return options.forecast ? forecast::forecast_trace(trace, own, *options.forecast, share)
                              : replay_on_new_drive(trace, own, show ? share : Progress{});
    });
    const std::scoped_lock lock(mutex);
    results.add(run, std::move(result));
    if (options.results) {
      results.save(run, *options.results);
    }
  });
}

}  // namespace

Json run_sweep(const ReplayRequest& request, const SweepOptions& options) {
  const Sweep sweep = sweep_of(request, options);
  const std::uint64_t settings = digest_of_settings(sweep, request.drive, options.forecast);
  const std::vector<trace::Trace> traces = load_traces(request, options.each_trace);
  SweepResults results(sweep, sweep_id(settings, traces, request));
  if (options.results) {
    require_writable_folder(*options.results);
    results.load(*options.results);
  }
  const Shard shard = options.shard.value_or(Shard{});
  std::vector<std::size_t> mine;
  for (std::size_t run = shard.number % shard.count; run < sweep.runs(); run += shard.count) {
    mine.push_back(run);
  }
  std::vector<std::size_t> missing = mine;
  if (std::erase_if(missing, [&](std::size_t run) { return results.has(run); }) > 0) {
    spdlog::info("resuming: {} of {} runs are done already", mine.size() - missing.size(), mine.size());
  }
  run_missing(sweep, missing, traces, request, options, results);
  return options.shard ? results.partial(mine, shard.count) : results.whole();
}

}  // namespace flashfuse
