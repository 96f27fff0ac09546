#include <spdlog/spdlog.h>

#include <fstream>
#include <nlohmann/json.hpp>

#include "base/descriptor.h"
#include "base/text.h"
#include "base/units.h"
#include "flashfuse/commands.h"
#include "flashfuse/drive_arguments.h"
#include "flashfuse/html_option.h"
#include "flashfuse/mount_arguments.h"
#include "mounting/interruption.h"
#include "replay/replay_json.h"
#include "shards/parts.h"
#include "torture/report/report_text.h"
#include "torture/report/results.h"
#include "torture/session.h"

namespace flashfuse {
namespace {

struct TortureCommand {
  torture::Request request;
  ShardChoice shard;
  bool merge = false;
  std::vector<std::string> parts;
  bool json = false;
  std::optional<std::filesystem::path> junit;
  std::optional<HtmlPage> html;
};

std::size_t parse_how_many(std::string_view text) {
  constexpr std::uint64_t kMost = 1'000'000;
  const std::uint64_t count = parse_count(text);
  if (count < 1 || count > kMost) {
    throw InputError("'{}' is not between 1 and {}", text, kMost);
  }
  return count;
}

Duration parse_timeout(std::string_view text) {
  const Duration timeout = parse_duration(text);
  if (timeout <= Duration::zero() || timeout > std::chrono::days(30)) {
    throw InputError("'{}' is not more than 0 and at most 30d", text);
  }
  return timeout;
}

torture::Fault parse_torture_fault(std::string_view text) {
  return static_cast<torture::Fault>(
      parse_choice(text, {torture::kFaultNames.begin(), torture::kFaultNames.end()}));
}

// Checked now, so that a long run does not end in this error.
std::filesystem::path parse_junit_file(const std::string& name) {
  const std::filesystem::path file = resolve_path(name);
  std::error_code ignored;
  if (std::filesystem::is_directory(file, ignored) || std::filesystem::is_block_file(file, ignored) ||
      (std::filesystem::is_regular_file(file, ignored) && file.extension() != ".xml" &&
       !std::filesystem::is_empty(file, ignored) && std::ifstream(file).get() != '<')) {
    throw InputError("'{}' is not an XML file, so it is left alone; name a new file", name);
  }
  if (::access((std::filesystem::exists(file) ? file : file.parent_path()).c_str(), W_OK) != 0) {
    throw InputError("{}", system_failure("cannot write {}", name).what());
  }
  return name;
}

Json run_trials(TortureCommand& command) {
  torture::Request& request = command.request;
  if (!command.parts.empty()) {
    throw InputError("'{}' belongs to no option; put each command in quotes", command.parts.front());
  }
  if (trim(request.workload).empty() || trim(request.check).empty()) {
    throw InputError("--workload and --check are required; see 'flashfuse torture --help'");
  }
  request.shard = command.shard.resolve();
  for (const auto& folder : {request.keep, request.results}) {
    if (folder && request.starting_drive && is_within(*folder, *request.starting_drive)) {
      throw InputError("{} is inside the drive, which must not change", folder->string());
    }
    if (folder) {
      require_writable_folder(*folder);
    }
  }
  return torture::run_session(request);
}

// A form that cannot be written must not cost the others. False if any could not.
bool write_report(TortureCommand& command, const Json& report) {
  bool all_written = true;
  const auto attempt = [&](bool is_wanted, const std::function<void()>& write) {
    try {
      if (is_wanted) {
        write();
      }
    } catch (const std::runtime_error& error) {
      spdlog::error("{}", error.what());
      all_written = false;
    }
  };
  const torture::Request& request = command.request;
  attempt(request.results.has_value(),
          [&] { save_text(torture::shard_file(*request.results, report), json_text(report)); });
  attempt(command.junit.has_value(), [&] {
    if (!(std::ofstream(*command.junit) << torture::junit_text(report) << std::flush)) {
      throw system_failure("cannot write {}", command.junit->string());
    }
  });
  attempt(command.html.has_value(),
          [&] { command.html->write_torture(report, torture::report_text(report)); });
  const bool is_for_merging = request.shard && !request.results;
  fmt::print("{}", command.json || is_for_merging ? json_text(report) : torture::report_text(report));
  return all_written;
}

int run_torture(TortureCommand& command) {
  Json report;
  try {
    report = command.merge ? torture::merge_shards(command.parts) : run_trials(command);
  } catch (const Interrupted& interruption) {
    return 128 + interruption.signal();
  }
  const bool is_written = write_report(command, report);
  if (const Json stopped = report.value("stopped", Json()); !stopped.is_null()) {
    throw Failure("{}", stopped.at("error").get<std::string>());
  }
  return !is_written ? kExitFailed : report.at("failures").empty() ? kExitDone : kExitTrialFailed;
}

Options trial_arguments(TortureCommand& command) {
  torture::Request& request = command.request;
  return Options{
             option("--setup", "CMD", "Runs once, and is made durable before the workload", request.setup),
             option("--workload", "CMD", "The application; it prints what it has acknowledged (required)",
                    request.workload),
             option("--work", "CMD", "The same as --workload", request.workload),
             option("--recover", "CMD", "Runs before the check; some trials cut the power again during it",
                    request.recover),
             option("--check", "CMD", "Judges what a fault has left (required)", request.check),
             option("--fault", "power-cut|lose|corrupt|fail-write|fail-flush|drop-write|disk-full|wear",
                    "What goes wrong (default: power-cut)", request.fault, parse_torture_fault),
             option("--trials", "N",
                    "At most so many (default: 100; more for a long workload's cuts; 12 for wear)",
                    request.trials, parse_how_many),
             flag("--thorough", "Repeat the search on ext4 with data=writeback, XFS and btrfs",
                  request.thorough),
             option("--timeout", "TIME", "A check that takes longer fails (default: 1min)", request.timeout,
                    parse_timeout),
             option("--workload-timeout", "TIME",
                    "The limit for the setup and the workload (default: none on the first run)",
                    request.workload_timeout, parse_timeout),
             option("--work-timeout", "TIME", "The same as --workload-timeout", request.workload_timeout,
                    parse_timeout),
             option("--drive", "DRIVE", "Start from this drive's data and settings; it is never changed",
                    request.starting_drive, resolve_path),
             option("--keep", "DIR", "Keep the failures' drives here (default: a new temporary directory)",
                    request.keep, resolve_path),
             option("--jobs", "N", "Trials at a time (default: one for each processor)", request.jobs,
                    parse_how_many),
             option("--results", "DIR", "Share one recording between shards here, and save their reports",
                    request.results, resolve_path),
             option("--shard", "I/N|all",
                    "Do one of N parts, for --merge (default: from a Slurm job array, if in one)",
                    command.shard, ShardChoice::parse)} +
         file_system_arguments(request.file_system) + drive_arguments(request.drive);
}

}  // namespace

Command torture_command() {
  auto command = std::make_shared<TortureCommand>();
  const Options of_trials = trial_arguments(*command);
  std::vector<std::vector<std::string>> exclusive = {{"--workload", "--work"},
                                                     {"--workload-timeout", "--work-timeout"}};
  for (const Option& option : of_trials) {
    exclusive.push_back({"--merge", option.name});
  }
  Option parts = argument("PART", "With --merge: the shards' reports, or their directory", command->parts);
  parts.required = false;
  return {
      .name = "torture",
      .summary = "Find out whether an application survives power cuts and failing flash",
      .details =
          "The shell runs each command in a file system on the drive. A trial causes one fault, mounts\n"
          "the file system again, and runs the check. FLASHFUSE_OUTPUT then names a file with what the\n"
          "workload had printed by the time of that state.\n"
          "\n"
          "The check exits 0 to pass, and 10 if the application noticed the damage and reported it.\n"
          "Anything else is a failure, and makes the exit status 3. Each kind of failure comes with a\n"
          "command that mounts its state.",
      .options =
          of_trials +
          Options{flag("--json", "Print JSON, with every trial", command->json),
                  option("--junit", "FILE", "Also write JUnit XML", command->junit, parse_junit_file),
                  html_option(command->html),
                  flag("--merge", "Join the shards' reports, or name those that are missing", command->merge),
                  parts},
      .exclusive = exclusive,
      .examples =
          {{"flashfuse torture --workload 'echo 1 > f; sync f; echo saved' \\\n"
            "    --check '! grep -q saved \"$FLASHFUSE_OUTPUT\" || grep -q 1 f'",
            "Is what was acknowledged still there after a power cut?"},
           {"flashfuse torture --fault corrupt --workload 'seq 99999 | gzip > f' --check 'gzip -t < f || "
            "exit 10'",
            "Are flipped bits noticed?"}},
      .run = [command] { return run_torture(*command); }};
}

}  // namespace flashfuse
