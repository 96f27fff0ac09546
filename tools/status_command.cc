#include <nlohmann/json.hpp>

#include "base/units.h"
#include "tools/commands.h"
#include "tools/drive_access.h"
#include "tools/status_text.h"

namespace flashfuse {
namespace {

struct StatusArguments {
  std::string where;
  bool json = false;
  bool blocks = false;
  std::optional<std::uint64_t> locate;
};

int show_status(const StatusArguments& arguments) {
  DriveAccess drive(arguments.where, DriveAccess::Purpose::inspect);
  const std::string text = drive.ask(AskStatus{});
  const Json status = Json::parse(text);
  if (arguments.locate) {
    fmt::print("{}", drive.ask(AskLocation{ByteOffset{*arguments.locate}}));
  } else if (arguments.blocks) {
    fmt::print("{}", drive.ask(AskBlocks{}));
  } else {
    fmt::print("{}", arguments.json ? text : status_text(status));
  }
  return status.at("smart_status").at("passed").get<bool>() ? kExitDone : kExitDriveFailing;
}

}  // namespace

Command status_command() {
  auto arguments = std::make_shared<StatusArguments>();
  return {
      .name = "status",
      .summary = "Show a drive's health, mounted or not",
      .details = "Looking disturbs nothing. The exit status is 8 when the drive is failing.",
      .options = {argument("WHERE", "A drive folder, a mount point or an --fs folder", arguments->where),
                  flag("--json", "Print everything as JSON, with the keys of smartctl -j", arguments->json),
                  flag("--blocks", "List every superblock", arguments->blocks),
                  option("--locate", "OFFSET",
                         "Say in JSON where that byte of the disk is, and what shares its block",
                         arguments->locate, parse_size)},
      .exclusive = {{"--blocks", "--locate"}},
      .examples = {{"flashfuse status mnt", "A summary"},
                   {"flashfuse status my-drive --json | jq .flashfuse.errors", "The error counters"},
                   {"flashfuse status mnt --locate 4MiB",
                    "The flash page under that offset, and its neighbours"}},
      .run = [arguments] { return show_status(*arguments); },
  };
}

}  // namespace flashfuse
