#include <spdlog/spdlog.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "base/byte_ranges.h"
#include "base/units.h"
#include "flashfuse/inject_arguments.h"
#include "mounting/damage_file.h"
#include "report/disk_ranges_text.h"

namespace flashfuse {
namespace {

void explain_file_damage(const std::string& file, const std::vector<FileExtent>& extents) {
  std::vector<ByteRange> ranges(extents.size());
  std::ranges::transform(extents, ranges.begin(), &FileExtent::on_disk);
  ranges = joined(std::move(ranges));
  spdlog::info("ranges of the disk hit under {}: {}, the first of {} bytes at {}", file, ranges.size(),
               ranges.front().length, raw(ranges.front().offset));
  if (std::ranges::count(extents, FileExtent::Form::compressed, &FileExtent::form) > 0) {
    spdlog::warn("{} is compressed, so the damage covers whole extents, of up to 128 KiB of it each", file);
  }
  if (std::ranges::any_of(extents, &FileExtent::shared)) {
    spdlog::warn("{} shares these sectors with a reflinked copy or a snapshot, which is hit too", file);
  }
}

int inject_damage(const InjectArguments& arguments, const FaultAt& fault) {
  if (!arguments.offset && !arguments.file) {
    throw InputError("say where, with --offset or --file");
  }
  if (arguments.length == 0) {
    throw InputError("--length: a length of 0 names no sector");
  }
  const ByteOffset offset{arguments.offset.value_or(0)};
  const ByteRange sector{ByteOffset{raw(offset) / kSectorBytes * kSectorBytes}, kSectorBytes};
  const ByteRange range = arguments.length   ? ByteRange{offset, *arguments.length}
                          : arguments.offset ? sector
                                             : kWholeFile;
  DriveAccess drive = arguments.reach();
  if (arguments.file) {
    const ByteRange part{std::min(range.offset, kWholeFile.end()), std::min(range.length, kWholeFile.length)};
    explain_file_damage(*arguments.file, damage_file(drive, *arguments.file, part, fault));
    return kExitDone;
  }
  damage_disk(drive, range, fault);
  if (drive.mount() && !drive.mount()->file_systems().empty()) {
    spdlog::info("the file system may still have this data in its cache; --file would evict it");
  }
  return kExitDone;
}

Options target_options(InjectArguments& it) {
  return {option("--offset", "OFFSET", "The first byte: of the disk, or with --file of that file", it.offset,
                 parse_size),
          option("--length", "LENGTH", "How many bytes (default: the sector at --offset, or the whole file)",
                 it.length, parse_size),
          option("--file", "PATH", "A file on the mounted disk", it.file)};
}

Command lose_injection(const SharedInjectArguments& it) {
  return {.name = "lose",
          .summary = "Make sectors unreadable until they are rewritten",
          .details = "Every 512-byte sector that the range touches is lost, and no other.",
          .options = target_options(*it),
          .examples = {{"flashfuse inject mnt lose --offset 1MiB --length 4KiB", "Eight bad sectors"},
                       {"flashfuse inject mnt lose --file files/app.db --offset 8KiB --length 4KiB",
                        "The third page of a database"}},
          .run = [it] { return inject_damage(*it, [](ByteRange range) { return InjectLose{range}; }); }};
}

Command corrupt_injection(const SharedInjectArguments& it) {
  return {.name = "corrupt",
          .summary = "Flip bits silently, until they are rewritten",
          .details = "Only bytes inside the range change, and every read sees the same flips.",
          .options = target_options(*it) +
                     Options{option("--bits", "N", "How many to flip in each sector (default: 1)",
                                    it->corrupt.bits, parse_count),
                             option("--seed", "N", "Chooses the bits (default: the drive's seed)",
                                    it->corrupt.seed, parse_count)},
          .examples = {{"flashfuse inject mnt corrupt --file files/app.db --offset 8KiB --length 100",
                        "One wrong bit in those 100 bytes"}},
          .run = [it] {
            return inject_damage(*it, [&](ByteRange range) {
              return InjectCorrupt{range, it->corrupt.bits, it->corrupt.seed};
            });
          }};
}

Command failure_injection(const SharedInjectArguments& it, RequestKind kind, std::string_view plural,
                          const char* details) {
  const std::string name = fmt::format("fail-{}", kRequestKindNames[raw(kind)]);
  return {
      .name = name,
      .summary = fmt::format("Fail some of the next {} with EIO", plural),
      .details = details,
      .options = {option("--after", "N", "How many succeed first (default: 0)", it->failure.after,
                         parse_count),
                  option("--count", "N", "How many then fail (default: 1)", it->failure.count, parse_count)},
      .examples = {{fmt::format("flashfuse inject mnt {} --after 2 --count 1", name), "The third fails"}},
      .run = [it, kind] {
        return it->inject(InjectFailRequests{kind, it->failure.after, it->failure.count});
      }};
}

Command read_only_injection(const SharedInjectArguments& it) {
  return {.name = "read-only",
          .summary = "Refuse writes and trims, as a worn-out drive does",
          .details = "It lasts until clear-faults. Reads and flushes still work.",
          .examples = {{"flashfuse inject mnt read-only", "The card has locked itself"}},
          .run = [it] { return it->inject(InjectReadOnly{}); }};
}

Command drop_injection(const SharedInjectArguments& it) {
  return {
      .name = "drop-writes",
      .summary = "Acknowledge writes but keep the old data, as some dead cards do",
      .details = "Flushes succeed too. A file system's cache hides the loss until it is mounted again.",
      .options = {option("--after", "N", "How many are kept first (default: 0)", it->drop.after, parse_count),
                  option("--count", "N", "How many are then dropped (default: all, until clear-faults)",
                         it->drop.count, parse_count)},
      .examples = {{"flashfuse inject mnt drop-writes", "Nothing is kept from now on"},
                   {"flashfuse inject mnt drop-writes --after 2 --count 1", "Only the third is lost"}},
      .run = [it] { return it->inject(it->drop); }};
}

int inject_power_cut(const InjectArguments& arguments) {
  if (arguments.after_writes > 0U) {
    return arguments.inject(InjectPowerCutAfter{RequestKind::write, *arguments.after_writes});
  }
  if (arguments.after_flushes > 0U) {
    return arguments.inject(InjectPowerCutAfter{RequestKind::flush, *arguments.after_flushes});
  }
  DriveAccess drive = arguments.reach();
  const std::string report = drive.ask(InjectPowerCut{});
  fmt::print("{}", arguments.json ? report : power_cut_text(Json::parse(report)));
  if (drive.mount()) {
    evict_loop_caches(*drive.mount());
  }
  if (drive.mount() && !drive.mount()->file_systems().empty()) {
    spdlog::info("a file system does not outlive a power cut: unmount, then mount again to let it recover");
  }
  return kExitDone;
}

Command power_cut_injection(const SharedInjectArguments& it) {
  return {.name = "power-cut",
          .summary = "Drop unflushed writes, fail the requests in flight, and restart",
          .details =
              "The file system of --fs goes down with the power: it gives I/O errors until you unmount and "
              "mount.",
          .options = {option("--after-writes", "N", "Not now, but as soon as N more writes have succeeded",
                             it->after_writes, parse_count),
                      option("--after-flushes", "N", "The same for flushes", it->after_flushes, parse_count),
                      flag("--json", "Print the cut's effects as JSON", it->json)},
          .exclusive = {{"--after-writes", "--after-flushes", "--json"}},
          .examples = {{"flashfuse inject mnt power-cut", "Pull the plug"},
                       {"flashfuse inject mnt power-cut --after-flushes 3", "In the middle of a workload"}},
          .run = [it] { return inject_power_cut(*it); }};
}

}  // namespace

std::vector<Command> exact_injections(const SharedInjectArguments& it) {
  return {lose_injection(it),
          corrupt_injection(it),
          failure_injection(it, RequestKind::read, "reads", "The data is unharmed, so a retry can succeed."),
          failure_injection(it, RequestKind::write, "writes", "A write that fails changes nothing."),
          failure_injection(it, RequestKind::flush, "flushes",
                            "The writes before it stay unflushed, so a power cut can still drop them."),
          read_only_injection(it),
          drop_injection(it),
          power_cut_injection(it),
          {.name = "clear-faults",
           .summary = "Undo lose, corrupt and read-only, and disarm the faults that are waiting",
           .details = "What the flash itself has lost stays lost.",
           .examples = {{"flashfuse inject mnt clear-faults", "Ready for the next experiment"}},
           .run = [it] { return it->inject(InjectClearFaults{}); }}};
}

}  // namespace flashfuse
