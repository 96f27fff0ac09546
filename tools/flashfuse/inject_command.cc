#include <spdlog/spdlog.h>

#include "base/units.h"
#include "flashfuse/commands.h"
#include "flashfuse/inject_arguments.h"
#include "mounting/disturb_file.h"

namespace flashfuse {
namespace {

int inject_disturb(const InjectArguments& arguments) {
  if (arguments.offset) {
    return arguments.inject(InjectDisturb{ByteOffset{*arguments.offset}, arguments.reads});
  }
  if (!arguments.file) {
    throw InputError("disturb needs --offset or --file");
  }
  DriveAccess drive = arguments.reach();
  const std::size_t blocks = disturb_file(drive, *arguments.file, arguments.reads);
  spdlog::info("flash blocks under {}: {}, each read {} times", *arguments.file, blocks,
               format_count(arguments.reads));
  return kExitDone;
}

Command disturb_injection(const SharedInjectArguments& it) {
  return {
      .name = "disturb",
      .summary = "Apply the stress of many reads at once",
      .details =
          "Reading a page harms the other pages of its flash block, not itself. The firmware gets no chance "
          "to\n"
          "react in between. With --file, each flash block that holds part of the file takes N reads.",
      .options = {option("--offset", "OFFSET", "Read the page at this byte of the disk", it->offset,
                         parse_size),
                  option("--file", "PATH", "Read beside this file, which is on the mounted disk", it->file),
                  required(option("--reads", "N", "How many reads, such as 20M", it->reads, parse_count))},
      .exclusive = {{"--offset", "--file"}},
      .examples = {{"flashfuse inject mnt disturb --offset 0 --reads 20M",
                    "Make the first page's neighbours unreadable"},
                   {"flashfuse inject mnt disturb --file files/app.db --reads 20M",
                    "Make a file unreadable"}},
      .run = [it] { return inject_disturb(*it); }};
}

Command age_injection(const SharedInjectArguments& it) {
  return {
      .name = "age",
      .summary = "Age the drive, at its current temperature",
      .options = {required(option("--days", "N", "How many", it->days, parse_number)),
                  flag("--powered", "The firmware scans and refreshes meanwhile; otherwise the power is off",
                       it->powered)},
      .examples = {{"flashfuse inject my-drive age --days 365", "A year in a drawer"},
                   {"flashfuse inject mnt age --days 365 --powered", "A year switched on and idle"}},
      .run = [it] {
        return it->inject(InjectAge{Days{it->days}, it->powered});
      }};
}

Command wear_injection(const SharedInjectArguments& it) {
  return {.name = "wear",
          .summary = "Add P/E cycles to every block, and keep the data",
          .options = {required(option("--cycles", "N", "How many", it->cycles, parse_count))},
          .examples = {{"flashfuse inject my-drive wear --cycles 1500", "Half the rated life of TLC flash"}},
          .run = [it] { return it->inject(InjectWear{it->cycles}); }};
}

Command temperature_injection(const SharedInjectArguments& it) {
  return {.name = "temperature",
          .summary = "Set the temperature; hot flash loses its charge faster",
          .options = {required(option("CELSIUS", "", "In degrees", it->celsius, parse_number))},
          .examples = {{"flashfuse inject mnt temperature 70", "A drive with no cooling"}},
          .run = [it] { return it->inject(InjectTemperature{it->celsius}); }};
}

template <class MemberInjection>
Command member_injection(const SharedInjectArguments& it, const std::string& name, const char* summary) {
  return {.name = name,
          .summary = summary,
          .options = {required(option("N", "", "The member, counting from 0", it->member, parse_member))},
          .examples = {{fmt::format("flashfuse inject mnt {} 2", name), "The third member"}},
          .run = [it] { return it->inject(MemberInjection{it->member}); }};
}

Command reset_injection(const SharedInjectArguments& it) {
  return {.name = "reset-stats",
          .summary = "Reset the latency statistics",
          .details = "No counter changes, so SMART still covers the drive's whole life.",
          .examples = {{"flashfuse inject mnt reset-stats", "After preconditioning, before the measurement"}},
          .run = [it] {
            it->reach().ask(AskResetStats{});
            return kExitDone;
          }};
}

std::vector<Command> all_injections(const SharedInjectArguments& it) {
  std::vector<Command> all = exact_injections(it);
  all.insert(all.begin(),
             {disturb_injection(it), age_injection(it), wear_injection(it), temperature_injection(it)});
  all.push_back(member_injection<InjectFailMember>(it, "fail-member", "Fail one drive of an array"));
  all.push_back(member_injection<InjectReplaceMember>(it, "replace-member",
                                                      "Swap one drive of an array for a new one"));
  all.push_back(reset_injection(it));
  return all;
}

}  // namespace

Command inject_command() {
  auto arguments = std::make_shared<InjectArguments>();
  return {
      .name = "inject",
      .summary = "Age or damage a drive, mounted or not",
      .details = "The command returns when the change has taken effect and is saved.",
      .options = {argument("WHERE", "A drive directory, a mount point or an --fs directory",
                           arguments->where)},
      .examples = {{"flashfuse inject mnt disturb --offset 0 --reads 20M",
                    "Twenty million reads of the first page"},
                   {"flashfuse inject my-drive age --days 365", "A year in a drawer"},
                   {"flashfuse inject mnt lose --file files/app.db", "Make only that file unreadable"},
                   {"flashfuse inject mnt power-cut", "Pull the plug"}},
      .subcommands = all_injections(arguments),
  };
}

}  // namespace flashfuse
