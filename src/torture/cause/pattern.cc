#include "torture/cause/pattern.h"

#include <fmt/ranges.h>

#include <algorithm>
#include <cstring>
#include <set>

namespace flashfuse::torture {
namespace {

using Finding = std::optional<Pattern>;

bool is_print(const Call& call) { return call.effect == Effect::print; }
bool is_update(const Call& call) { return call.error == 0 && (call.changes_data() || call.changes_names()); }

std::string directory_of(const std::string& path) {
  const std::string parent = std::filesystem::path(path).parent_path();
  return parent.empty() ? "the directory \".\"" : fmt::format("the directory \"{}\"", parent);
}

std::string replacement_advice(const std::string& path) {
  return fmt::format("the new contents to a temporary file, fsync it, rename it to {}, and fsync {}", path,
                     directory_of(path));
}

class PatternFinder {
 public:
  PatternFinder(const Evidence& evidence, CallText& text)
      : history_(evidence.history), calls_(history_.calls), evidence_(evidence), text_(text) {
    for (const FileComparison& file : evidence.files) {
      kept_.insert(file.kept.begin(), file.kept.end());
    }
    for (const FileComparison& file : evidence.culprits) {
      std::ranges::copy_if(file.lost, std::inserter(lost_, lost_.end()),
                           [&](CallNumber call) { return evidence.is_damage || !history_.is_synced(call); });
    }
  }

  // The first that fits.
  Finding find() {
    using Finder = PatternFinder;
    for (const auto attempt :
         {&Finder::damage, &Finder::truncated, &Finder::ignored_error, &Finder::renamed_early,
          &Finder::unsynced_directory, &Finder::acknowledged_early, &Finder::overtaken,
          &Finder::written_early, &Finder::not_atomic}) {
      if (Finding finding = (this->*attempt)()) {
        return finding;
      }
    }
    return std::nullopt;
  }

 private:
  std::string say(CallNumber call) { return text_.phrase(call); }

  // Of the lost calls on the same file as the first, the last that changes data.
  std::optional<CallNumber> lost_data() const {
    std::optional<CallNumber> last;
    for (const CallNumber call : lost_) {
      last =
          calls_[call].changes_data() && (!last || calls_[*last].inode == calls_[call].inode) ? call : last;
    }
    return last;
  }

  // A truncation of that file which nothing had synced before `limit`.
  std::optional<CallNumber> truncation_of(Inode inode, CallNumber limit) const {
    const auto found = history_.last_before(limit, [&](const Call& call) {
      return call.inode == inode && call.error == 0 &&
             (call.effect == Effect::create || (call.is_sync() && call.ended <= history_.end) ||
              (call.effect == Effect::resize && call.size < call.size_before));
    });
    return found && calls_[*found].effect == Effect::resize ? found : std::nullopt;
  }

  // A sync for each lost change, and for the name of each file with lost data.
  std::string sync_advice() {
    std::map<std::string, CallNumber> last_needing;
    for (const FileComparison& file : evidence_.culprits) {
      const std::optional<CallNumber> named = history_.names.at(file.path).changed_by;
      if (named && (lost_.contains(*named) || !history_.sync_of(*named))) {
        CallNumber& last = last_needing["an fsync of " + directory_of(file.path)];
        last = std::max(last, *named);
      }
      for (const CallNumber call : file.lost) {
        if (lost_.contains(call) && calls_[call].changes_data()) {
          last_needing[(calls_[call].name == "mapped write" ? "an msync of "
                        : text_.is_buffered(call)           ? "an fflush and an fsync of "
                                                            : "an fsync of ") +
                       calls_[call].path] = call;
        }
      }
    }
    std::map<CallNumber, std::string> steps;
    for (const auto& [step, call] : last_needing) {
      steps[call] += fmt::format("{}{} after {}", steps[call].empty() ? "" : ", and ", step, say(call));
    }
    std::string advice;
    for (const auto& [call, step] : steps) {
      advice += (advice.empty() ? "" : "; then ") + step;
    }
    return advice;
  }

  std::string before(std::optional<CallNumber> call) { return call ? ", before " + say(*call) : ""; }

  Finding damage() {
    const std::optional<CallNumber> write = lost_data();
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
      return call.effect == Effect::write && truncation_of(call.inode, history_.made);
    };
    std::optional<CallNumber> cut_short;
    if (const std::optional<CallNumber> write = lost_data()) {
      cut_short =
          calls_[*write].effect == Effect::write ? truncation_of(calls_[*write].inode, *write) : std::nullopt;
    } else if (const auto last = history_.last_before(history_.made, is_update);
               last && evidence_.culprits.empty()) {
      cut_short = history_.first_after(*last, is_rewrite) ? truncation_of(calls_[*last].inode, history_.made)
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
    const std::optional<CallNumber> write = lost_data();
    const auto names_it = [&](const Call& call) {
      return call.changes_names() && call.effect != Effect::remove && call.inode == calls_[*write].inode;
    };
    const std::optional<CallNumber> rename = write ? history_.first_after(*write, names_it) : std::nullopt;
    if (!rename || !kept_.contains(*rename)) {
      return std::nullopt;
    }
    return Pattern{
        "renamed before synced", *rename,
        fmt::format("{} reached the drive, but the data of {} did not.", say(*rename), say(*write)),
        fmt::format("Add {}.", sync_advice())};
  }

  // Whether the calls from one to the other write a single stretch of a file, as a stream does.
  bool is_one_write(CallNumber first, CallNumber last) const {
    ByteOffset end = calls_[first].range.offset;
    return std::ranges::all_of(calls_.subspan(first, last - first + 1),
                               [&](const Call& call) {
                                 return call.is_forced() || call.inode != calls_[first].inode ||
                                        (call.effect == Effect::write &&
                                         std::exchange(end, call.range.end()) == call.range.offset);
                               }) &&
           calls_[last].inode == calls_[first].inode;
  }

  // What depended on a lost call: the next acknowledgement, or the next change that did reach the drive.
  std::optional<CallNumber> dependant_of(CallNumber lost) const {
    if (evidence_.needs_acknowledgement) {
      return history_.first_after(lost, is_print);
    }
    const auto kept = std::find_if(kept_.upper_bound(lost), kept_.end(), [&](CallNumber later) {
      return calls_[later].calls_before > lost && !is_one_write(lost, later);
    });
    return kept != kept_.end() ? std::optional(*kept) : std::nullopt;
  }

  Finding unsynced_directory() {
    const auto name =
        std::ranges::find_if(lost_, [&](CallNumber call) { return calls_[call].changes_names(); });
    const std::optional<CallNumber> dependant = name != lost_.end() ? dependant_of(*name) : std::nullopt;
    if (!dependant) {
      return std::nullopt;
    }
    return Pattern{
        "directory not synced", *name,
        fmt::format("{} was lost: nothing synced its directory before {}.", say(*name), say(*dependant)),
        fmt::format("Add {}{}.", sync_advice(), before(dependant))};
  }

  Finding acknowledged_early() {
    constexpr std::string_view kName = "acknowledged before synced";
    const std::optional<CallNumber> write = lost_data();
    const std::optional<CallNumber> print =
        write ? history_.first_after(*write, is_print) : history_.last_before(history_.made, is_print);
    if (!evidence_.needs_acknowledgement || !print || (!write && !evidence_.culprits.empty())) {
      return std::nullopt;
    }
    if (!write) {
      const std::optional<CallNumber> later = history_.first_after(history_.made - 1, is_update);
      return later ? Finding({kName, *print,
                              fmt::format("{} came before the data had even been written.", say(*print)),
                              fmt::format("Move {} after {} and its sync.", say(*print), say(*later))})
                   : std::nullopt;
    }
    const std::optional<CallNumber> truncation = truncation_of(calls_[*write].inode, *write + 1);
    return Pattern{kName, *write,
                   fmt::format("{} was lost: nothing synced it before {}.", say(*write), say(*print)),
                   fmt::format("Add {}{}.{}", sync_advice(), before(print),
                               truncation && *truncation != *write
                                   ? fmt::format(" To keep the old contents too until then, write {}.",
                                                 replacement_advice(calls_[*write].path))
                                   : "")};
  }

  Finding overtaken() {
    for (const CallNumber lost : lost_) {
      if (const std::optional<CallNumber> later = dependant_of(lost);
          later && !evidence_.needs_acknowledgement) {
        const CallNumber last = *std::prev(lost_.lower_bound(*later));
        return Pattern{
            "two writes reordered", last,
            fmt::format("{} reached the drive, but the earlier {} did not.", say(*later), say(last)),
            fmt::format("Add {}{}.", sync_advice(), before(later))};
      }
    }
    return std::nullopt;
  }

  // The application syncs two files in one order, and so expects them to reach the drive in that order.
  Finding written_early() {
    const std::optional<CallNumber> write = lost_data();
    const std::optional<CallNumber> sync = write ? history_.sync_of(*write) : std::nullopt;
    for (auto early = kept_.rbegin(); sync && early != kept_.rend(); ++early) {
      if (calls_[*early].changes_data() && history_.sync_of(*early) > sync) {
        return Pattern{
            "two writes reordered", *early,
            fmt::format("The kernel wrote {} back early, before {} was synced.", say(*early), say(*write)),
            fmt::format("Move {} after {}.", say(*early), say(*sync))};
      }
    }
    return std::nullopt;
  }

  Finding not_atomic() {
    const std::optional<CallNumber> done =
        history_.last_before(lost_.empty() ? history_.made : *lost_.begin(), is_update);
    const std::optional<CallNumber> undone = !lost_.empty() ? *lost_.begin()
                                             : done         ? history_.first_after(*done, is_update)
                                                            : std::nullopt;
    if (evidence_.is_damage || !undone || (lost_.empty() && !evidence_.culprits.empty())) {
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
  std::set<CallNumber> kept_;
  std::set<CallNumber> lost_;  // that matter, and that no sync should have saved
};

}  // namespace

std::optional<Pattern> find_pattern(const Evidence& evidence, CallText& text) {
  return PatternFinder(evidence, text).find();
}

}  // namespace flashfuse::torture
