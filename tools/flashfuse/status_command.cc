#include <spdlog/spdlog.h>

#include <nlohmann/json.hpp>

#include "base/units.h"
#include "flashfuse/commands.h"
#include "flashfuse/html_option.h"
#include "flashfuse/mount_arguments.h"
#include "flashfuse/status_lists.h"
#include "flashfuse/watch.h"
#include "mounting/drive_access.h"
#include "replay/replay_json.h"
#include "report/html_page.h"
#include "report/prometheus.h"
#include "report/status_text.h"
#include "report/verdict.h"

namespace flashfuse {
namespace {

struct StatusArguments {
  std::string where;
  bool json = false;
  bool blocks = false;
  bool prometheus = false;
  bool watch = false;
  bool lost = false;
  bool files = false;
  std::optional<std::uint32_t> partition;
  bool map = false;
  std::optional<HtmlPage> html;
  std::optional<std::uint64_t> locate;
};

// Returns the status that it showed.
Json show_once(const StatusArguments& arguments, DriveAccess& drive) {
  Json status = Json::parse(drive.ask(AskStatus{}));
  put_verdict(status);
  if (arguments.locate) {
    fmt::print("{}", drive.ask(AskLocation{ByteOffset{*arguments.locate}}));
  } else if (arguments.lost) {
    show_lost(drive, arguments.json, arguments.files || arguments.partition, arguments.partition);
  } else if (arguments.map) {
    show_map(drive, arguments.json);
  } else if (arguments.blocks) {
    const std::string blocks = drive.ask(AskBlocks{});
    fmt::print("{}", arguments.json ? blocks : superblocks_text(Json::parse(blocks)));
  } else if (arguments.prometheus) {
    fmt::print("{}", prometheus_text(status, arguments.where));
  } else {
    fmt::print("{}", arguments.json ? json_text(status) : status_text(status));
  }
  if (arguments.html) {
    arguments.html->write_drive(arguments.where, status, Json::parse(drive.ask(AskBlocks{})),
                                status_text(status));
  }
  return status;
}

int show_status(const StatusArguments& arguments) {
  if ((arguments.files || arguments.partition) && !arguments.lost) {
    throw InputError("{} names the files that --lost lists; give both",
                     arguments.files ? "--fs" : "--partition");
  }
  DriveAccess drive(arguments.where, DriveAccess::Purpose::inspect);
  if (arguments.watch && !drive.mount()) {
    spdlog::warn("the drive is not mounted, so there is no change to watch");
  }
  const Json status =
      arguments.watch && drive.mount() ? watch_status(*drive.mount()) : show_once(arguments, drive);
  return status.at("smart_status").at("passed").get<bool>() ? kExitDone : kExitDriveFailing;
}

}  // namespace

Command status_command() {
  auto arguments = std::make_shared<StatusArguments>();
  return {
      .name = "status",
      .summary = "Show a drive's health, mounted or not",
      .details = "It causes no read disturb. The exit status is 8 when the drive is failing.",
      .options =
          {argument("WHERE", "A drive directory, a mount point or an --fs directory", arguments->where),
           flag("--json", "Print everything as JSON, with the keys of smartctl -j", arguments->json),
           flag("--watch", "Update the summary each second, until q, Ctrl-C or the unmount",
                arguments->watch),
           flag("--blocks", "List every superblock; with --json, in JSON", arguments->blocks),
           flag("--lost", "List the lost and corrupt ranges, and a mounted file system's files in them",
                arguments->lost),
           flag("--fs", "With --lost: name the files even if no file system is mounted", arguments->files),
           partition_option(arguments->partition),
           flag("--map", "Stream the L2P map; with --json, in JSON", arguments->map),
           flag("--prometheus", "Print metrics in Prometheus's text format", arguments->prometheus),
           html_option(arguments->html),
           option("--locate", "OFFSET", "Print, in JSON, that byte's flash page and its neighbours",
                  arguments->locate, parse_size)},
      .exclusive = {{"--blocks", "--locate", "--lost", "--map", "--prometheus", "--watch"},
                    {"--json", "--prometheus", "--watch"},
                    {"--html", "--watch"}},
      .examples = {{"flashfuse status mnt", "A verdict and a summary"},
                   {"flashfuse status mnt --html drive.html", "Heat maps and charts, for a browser"},
                   {"flashfuse status my-drive --json | jq .flashfuse.errors", "The error counters"},
                   {"flashfuse status my-drive --lost --fs", "Which parts of which files are gone"},
                   {"flashfuse status mnt --locate 4MiB",
                    "The flash page under that offset, and its neighbours"}},
      .run = [arguments] { return show_status(*arguments); },
  };
}

}  // namespace flashfuse
