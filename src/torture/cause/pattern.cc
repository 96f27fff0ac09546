#include "torture/cause/pattern.h"

#include <algorithm>
#include <cstring>

#include "torture/cause/advice.h"

namespace flashfuse::torture {
namespace {

using Finding = std::optional<Pattern>;

constexpr std::string_view kAcknowledgedEarly = "acknowledged before synced";

class PatternFinder {
 public:
  PatternFinder(const Evidence& evidence, CallText& text)
      : history_(evidence.history), calls_(history_.calls), evidence_(evidence), text_(text) {}

  // The first that fits.
  Finding find() {
    using Finder = PatternFinder;
    for (const auto attempt :
         {&Finder::damage, &Finder::truncated, &Finder::ignored_error, &Finder::acknowledged_unwritten,
          &Finder::renamed_early, &Finder::unsynced_directory, &Finder::acknowledged_early,
          &Finder::overtaken, &Finder::written_early, &Finder::stale_data, &Finder::not_atomic}) {
      if (Finding finding = (this->*attempt)()) {
        return finding;
      }
    }
    return std::nullopt;
  }

 private:
  std::string say(CallNumber call) { return text_.phrase(call); }

  std::string before(std::optional<CallNumber> call) { return call ? ", before " + say(*call) : ""; }

  Finding damage() {
    const std::optional<CallNumber> write = losses_.lost_data();
    if (!evidence_.is_damage || !write) {
      return std::nullopt;
    }
    return Pattern{
        "damage not detected", *write,
        fmt::format("The drive damaged the data of {}, and the application did not report it.", say(*write)),
        fmt::format("Store a checksum with what {} writes, and verify it at each read of {}.", say(*write),
                    evidence_.culprits.front().path)};
  }

  Finding truncated() {
    const auto is_rewrite = [&](const Call& call) {
      return call.effect == Effect::write && losses_.truncation_of(call.inode, history_.made);
    };
    std::optional<CallNumber> cut_short;
    if (const std::optional<CallNumber> write = losses_.lost_data()) {
      cut_short = calls_[*write].effect == Effect::write ? losses_.truncation_of(calls_[*write].inode, *write)
                                                         : std::nullopt;
    } else if (const auto last = history_.last_before(history_.made, is_update);
               last && evidence_.culprits.empty()) {
      cut_short = history_.first_after(*last, is_rewrite)
                      ? losses_.truncation_of(calls_[*last].inode, history_.made)
                      : std::nullopt;
    }
    if (!cut_short || evidence_.needs_acknowledgement || evidence_.is_damage) {
      return std::nullopt;
    }
    const std::string& path = calls_[*cut_short].path;
    if (const auto name = history_.names.find(path); name != history_.names.end() && !name->second.exists) {
      return std::nullopt;  // a temporary file that is used again
    }
    return Pattern{
        "truncated before rewritten", *cut_short,
        fmt::format("{} destroyed the old contents before the new ones were on the drive.", say(*cut_short)),
        fmt::format("In place of {}, write {}.", say(*cut_short), replacement_advice(path))};
  }

  Finding ignored_error() {
    std::optional<CallNumber> failed;
    for (CallNumber number = 0; number < history_.made && !failed; ++number) {
      const Call& call = calls_[number];
      const auto is_retry = [&](const Call& later) {
        return later.effect == Effect::write && later.inode == call.inode;
      };
      if (call.error != 0 || (call.is_short && !history_.first_after(number, is_retry))) {
        failed = number;
      }
    }
    const auto goes_on = [&](const Call& call) {
      return is_print(call) ||
             (is_update(call) && (call.effect != Effect::remove || call.inode != calls_[*failed].inode));
    };
    const std::optional<CallNumber> next = failed ? history_.first_after(*failed, goes_on) : std::nullopt;
    if (!next || *next >= history_.made) {
      return std::nullopt;
    }
    const Call& call = calls_[*failed];
    return Pattern{"an error ignored", *failed,
                   fmt::format("{} {}, and the workload went on to {}.", say(*failed),
                               call.error != 0 ? fmt::format("failed with {}", ::strerrorname_np(call.error))
                                               : "wrote only a part of its data",
                               say(*next)),
                   fmt::format("Check the result of {}, and give the update up if it fails.{}", say(*failed),
                               call.is_sync() ? " A second sync does not write the data again." : "")};
  }

  Finding renamed_early() {
    const std::optional<CallNumber> write = losses_.lost_data();
    const auto names_it = [&](const Call& call) {
      return call.changes_names() && call.effect != Effect::remove && call.inode == calls_[*write].inode;
    };
    const std::optional<CallNumber> rename = write ? history_.first_after(*write, names_it) : std::nullopt;
    if (!rename || !losses_.kept.contains(*rename)) {
      return std::nullopt;
    }
    return Pattern{
        "renamed before synced", *rename,
        fmt::format("{} reached the drive, but the data of {} did not.", say(*rename), say(*write)),
        fmt::format("Add {}.", sync_advice(evidence_, losses_, text_))};
  }

  Finding unsynced_directory() {
    const auto name =
        std::ranges::find_if(losses_.lost, [&](CallNumber call) { return calls_[call].changes_names(); });
    const std::optional<CallNumber> dependant =
        name != losses_.lost.end() ? losses_.dependant_of(*name) : std::nullopt;
    if (!dependant) {
      return std::nullopt;
    }
    return Pattern{
        "directory not synced", *name,
        fmt::format("{} was lost: nothing synced its directory before {}.", say(*name), say(*dependant)),
        fmt::format("Add {}{}.", sync_advice(evidence_, losses_, text_), before(dependant))};
  }

  Finding acknowledged_unwritten() {
    const std::optional<CallNumber> print = history_.last_before(history_.made, is_print);
    const std::optional<CallNumber> later = print ? history_.first_after(*print, is_update) : std::nullopt;
    if (!evidence_.is_acknowledged_unwritten || !later) {
      return std::nullopt;
    }
    return Pattern{kAcknowledgedEarly, *print,
                   fmt::format("{} came before the data had even been written.", say(*print)),
                   fmt::format("Move {} after the update that begins with {}, and after its sync.",
                               say(*print), say(*later))};
  }

  Finding acknowledged_early() {
    const std::optional<CallNumber> write = losses_.lost_data();
    const std::optional<CallNumber> print = write ? history_.first_after(*write, is_print) : std::nullopt;
    if (!evidence_.needs_acknowledgement || !print) {
      return std::nullopt;
    }
    const std::optional<CallNumber> truncation = losses_.truncation_of(calls_[*write].inode, *write + 1);
    return Pattern{kAcknowledgedEarly, *write,
                   fmt::format("{} was lost: nothing synced it before {}.", say(*write), say(*print)),
                   fmt::format("Add {}{}.{}", sync_advice(evidence_, losses_, text_), before(print),
                               truncation && *truncation != *write
                                   ? fmt::format(" To keep the old contents too until then, write {}.",
                                                 replacement_advice(calls_[*write].path))
                                   : "")};
  }

  Finding overtaken() {
    for (const CallNumber lost : losses_.lost) {
      if (const std::optional<CallNumber> later = losses_.dependant_of(lost);
          later && !evidence_.needs_acknowledgement) {
        const CallNumber last = *std::prev(losses_.lost.lower_bound(*later));
        return Pattern{
            "two writes reordered", last,
            fmt::format("{} reached the drive, but the earlier {} did not.", say(*later), say(last)),
            fmt::format("Add {}{}.", sync_advice(evidence_, losses_, text_), before(later))};
      }
    }
    return std::nullopt;
  }

  // The application syncs two files in one order, and so expects them to reach the drive in that order.
  Finding written_early() {
    const std::optional<CallNumber> write = losses_.lost_data();
    const std::optional<CallNumber> sync = write ? history_.sync_of(*write) : std::nullopt;
    for (auto early = losses_.kept.rbegin(); sync && early != losses_.kept.rend(); ++early) {
      if (calls_[*early].changes_data() && history_.sync_of(*early) > sync) {
        return Pattern{
            "two writes reordered", *early,
            fmt::format("The kernel wrote {} back early, before {} was synced.", say(*early), say(*write)),
            fmt::format("Move {} after {}.", say(*early), say(*sync))};
      }
    }
    return std::nullopt;
  }

  Finding stale_data() {
    for (const FileComparison& file : evidence_.culprits) {
      if (file.stale_append && !evidence_.is_damage) {
        return Pattern{
            "stale data exposed", *file.stale_append,
            fmt::format(
                "The new size from {} reached the drive without its data, so {} shows a deleted file's.",
                say(*file.stale_append), file.path),
            "No sync prevents this. Mount with data=ordered, or use a checksum that an earlier file's data "
            "fails."};
      }
    }
    return std::nullopt;
  }

  Finding not_atomic() {
    const std::optional<CallNumber> done =
        history_.last_before(losses_.lost.empty() ? history_.made : *losses_.lost.begin(), is_update);
    const std::optional<CallNumber> undone = !losses_.lost.empty() ? *losses_.lost.begin()
                                             : done                ? history_.first_after(*done, is_update)
                                                                   : std::nullopt;
    if (evidence_.is_damage || !undone || (losses_.lost.empty() && !evidence_.culprits.empty())) {
      return std::nullopt;
    }
    constexpr std::string_view kName = "update not atomic";
    const std::string& path = calls_[*undone].path;
    const std::string fix = fmt::format(
        "No sync prevents this. Let recovery detect and discard an unfinished update, or write {}.",
        replacement_advice(path));
    const auto has_grown = [&](const FileComparison& file) {
      return std::ranges::binary_search(file.lost, *undone) && file.size > calls_[*undone].size_before;
    };
    if (!done || std::ranges::any_of(evidence_.culprits, has_grown)) {
      return Pattern{kName, *undone, fmt::format("Only a part of {} reached the drive.", say(*undone)), fix};
    }
    const std::string cause = fmt::format("The fault came after {}, but before all of {} was on the drive.",
                                          say(*done), say(*undone));
    if (calls_[*done].effect == Effect::remove && calls_[*done].path == path &&
        calls_[*undone].effect == Effect::rename) {
      return Pattern{kName, *done, cause,
                     fmt::format("Leave out {}: the rename replaces the file in one step.", say(*done))};
    }
    return Pattern{kName, *undone, cause, fix};
  }

  const History& history_;
  std::span<const Call> calls_;
  const Evidence& evidence_;
  CallText& text_;
  Losses losses_{evidence_};
};

}  // namespace

std::optional<Pattern> find_pattern(const Evidence& evidence, CallText& text) {
  return PatternFinder(evidence, text).find();
}

}  // namespace flashfuse::torture
