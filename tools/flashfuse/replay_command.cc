#include <spdlog/spdlog.h>

#include <memory>
#include <nlohmann/json.hpp>

#include "base/text.h"
#include "flashfuse/commands.h"
#include "flashfuse/html_option.h"
#include "flashfuse/replay_arguments.h"
#include "policies/table.h"
#include "replay/latency_log.h"
#include "replay/replay_json.h"
#include "replay/target_replay.h"
#include "replay/virtual_replay.h"
#include "report/html_page.h"
#include "report/progress_bar.h"
#include "report/replay_text.h"
#include "store/rocks_store.h"

namespace flashfuse {
namespace {

struct ReplayCommand {
  ReplayRequest request;
  std::optional<std::string> drive;
  std::optional<std::string> target;
  std::optional<trace::Speed> speed;
  bool force = false;
  bool json = false;
  std::optional<HtmlPage> html;
  std::optional<LatencyLog> latency_log;
};

trace::Speed parse_speed(std::string_view text) {
  return static_cast<trace::Speed>(
      parse_choice(text, {trace::kSpeedNames.begin(), trace::kSpeedNames.end()}));
}

// Mistakes in the options are reported before the trace is read, which can take minutes.
Json replay_result(const ReplayCommand& command) {
  const ReplayRequest& request = command.request;
  if (command.speed && !command.target) {
    throw InputError("--speed is for --target; other replays run in virtual time");
  }
  if (command.force && !command.target && !command.drive) {
    throw InputError("--force is for --drive and --target; other replays overwrite nothing");
  }
  const std::optional<ReplayTarget> target =
      command.target ? std::make_optional<ReplayTarget>(*command.target, command.force) : std::nullopt;
  if (!target && !command.drive) {
    new_settings(request.drive, policy_table());
  }
  const trace::Trace trace = load_requested_trace(request);
  ProgressBar bar("replaying");
  if (target) {
    return target->replay(trace, request, command.speed.value_or(trace::Speed::full), bar.progress());
  }
  return command.drive ? replay_on_stored_drive(trace, request, *command.drive, command.force, bar.progress())
                       : replay_on_new_drive(trace, request, bar.progress());
}

int run_replay(ReplayCommand& command) {
  command.request.lists_superblocks = command.html.has_value();
  if (command.latency_log) {
    command.request.playback.on_served = [&](const trace::ServedRequest& served) {
      command.latency_log->add(served);
    };
  }
  const bool makes_drive = command.drive && RocksStore::is_vacant(*command.drive);
  Json result = replay_result(command);
  if (makes_drive) {
    spdlog::info("created {}", *command.drive);
  }
  const Json superblocks = std::move(result["superblocks"]);
  result.erase("superblocks");
  fmt::print("{}", command.json ? json_text(result) : replay_text(result));
  if (command.html) {
    command.html->write_drive(result.at("flashfuse").at("trace").at("files").at(0), result, superblocks,
                              replay_text(result));
  }
  if (command.latency_log) {
    command.latency_log->finish();
  }
  const Json wrong_at =
      result.at("flashfuse").at("replay").value("/target/first_wrong_offset"_json_pointer, Json());
  if (!wrong_at.is_null()) {
    throw Failure("the target gave back other data than was written, first at offset {}", wrong_at.dump());
  }
  return kExitDone;
}

// A mounted drive has its settings already, and takes one request at a time.
std::vector<std::vector<std::string>> replay_conflicts(const Options& options) {
  std::vector<std::vector<std::string>> conflicts = {{"--target", "--drive"},
                                                     {"--target", "--queue-depth"},
                                                     {"--target", "--accelerate"},
                                                     {"--until-worn", "--target"},
                                                     {"--until-worn", "--loops"}};
  for (const Option& option : options) {
    if (option.group == "Drive options") {
      conflicts.push_back({"--target", option.name});
    }
  }
  return conflicts;
}

}  // namespace

Command replay_command() {
  auto command = std::make_shared<ReplayCommand>();
  const Options options =
      Options{
          argument(
              "TRACE",
              "A file or tar archive, compressed or not; a blktrace capture's directory, base name or any "
              "file; or -",
              command->request.traces),
          option("--drive", "DRIVE", "Age this stored drive, which is created if it is missing",
                 command->drive),
          option("--target", "DISK", "Issue real I/O to this mounted disk, and verify what is read",
                 command->target),
          option("--speed", "HOW", "For --target: full (default), or recorded", command->speed, parse_speed),
          flag("--force", "Let --drive or --target overwrite data, and --target any file or device",
               command->force),
          flag("--until-worn", "Loop until the drive is read-only, and report its life",
               command->request.playback.until_worn),
          flag("--json", "Print JSON", command->json),
          html_option(command->html),
          option("--latency-log", "FILE", "Also write each request's time, size and latency there, as CSV",
                 command->latency_log, [](const std::string& file) { return LatencyLog(file); }),
      } +
      replay_arguments(command->request);
  return {
      .name = "replay",
      .summary = "Run a block trace on a drive",
      .details =
          "By default the drive is sized to the trace, runs in virtual time, and is then thrown away.\n"
          "Several files are merged by time.",
      .options = options,
      .exclusive = replay_conflicts(options),
      .examples = {{"flashfuse replay sda.blktrace.0", "Replay a capture, with the files of all its CPUs"},
                   {"flashfuse replay hm_0.csv.gz --wear 2500 --loops 10 --json",
                    "The same week ten times, on worn flash"},
                   {"flashfuse replay sda.blktrace.0 --size 256M --until-worn",
                    "How long a drive lasts under it"},
                   {"flashfuse replay sda.blktrace.0 --target mnt/disk --speed recorded",
                    "Issue it to a mounted drive as it happened"}},
      .run = [command] { return run_replay(*command); }};
}

}  // namespace flashfuse
