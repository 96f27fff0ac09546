#include "torture/plans/cuts.h"

#include <algorithm>

#include "assembly/assembly.h"
#include "base/byte_ranges.h"
#include "drive/null_store.h"
#include "torture/disk/extent_map.h"

namespace flashfuse::torture {
namespace {

// The parts of a request add up to the whole, however it is cut.
std::uint64_t hash_of(const Piece& piece) {
  return derive_seed(piece.entry, raw(piece.range.end())) - derive_seed(piece.entry, raw(piece.range.offset));
}

}  // namespace

CutStates::CutStates(std::filesystem::path start, const LogReader& log, LogPosition began,
                     const Settings& drive)
    : start_(std::move(start)), log_(log), began_(began), drive_(drive), rules_(drive), sums_(1) {
  for (const LogEntry& entry : log.entries()) {
    sums_.push_back(sums_.back() + (entry.changes_disk() ? hash_of({sums_.size() - 1, entry.range}) : 0));
  }
}

std::vector<Piece> CutStates::at_risk(LogPosition at) const {
  // A log has no times, so a power_cut.window that is more than 0 never runs out.
  const bool keeps_all = rules_.loss == 0 || drive_.power_cut.window == Duration::zero();
  const std::uint64_t most = keeps_all ? 0 : rules_.pages_at_risk;
  std::vector<Piece> pieces;  // the latest first
  for (LogPosition position = at; position-- > began_ && pieces.size() < most;) {
    const LogEntry& entry = log_.entries()[position];
    if (entry.kind == EntryKind::flush && !rules_.ignores_flushes) {
      break;
    }
    for (ByteOffset end = entry.range.end();
         entry.changes_disk() && end > entry.range.offset && pieces.size() < most;) {
      const ByteOffset page{entry.kind == EntryKind::write
                                ? (raw(end) - 1) / rules_.page_bytes * rules_.page_bytes
                                : 0};  // a trim is one piece
      pieces.push_back({position, range_between(std::max(page, entry.range.offset), end)});
      end = pieces.back().range.offset;
    }
  }
  std::ranges::reverse(pieces);
  return pieces;
}

// Only the firmware knows which pages share a wordline, so the latest requests go to a new drive, which is
// cut.
void CutStates::cut_real_drive(const Cut& cut, DiskState& state) const {
  constexpr LogPosition kEarlierRequests = 256;
  Settings settings = drive_;
  settings.seed = cut.seed;
  settings.fill_percent = 0;
  settings.precondition = false;
  settings.power_cut = {drive_.power_cut.mode, cut.shape == CutShape::drop_all ? 1 : rules_.loss,
                        std::chrono::days(1)};
  NullStore store;
  const std::unique_ptr<Device> device = make_device(settings, store);
  Instant now;
  device->power_on(now, 1);
  for (LogPosition at = std::max(state.settled, began_ + kEarlierRequests) - kEarlierRequests; at < cut.at;
       ++at) {
    const LogEntry& entry = log_.entries()[at];
    now = entry.kind == EntryKind::flush   ? device->flush(now).at
          : entry.kind == EntryKind::write ? device->write(now, entry.range, {}).at
          : entry.kind == EntryKind::trim  ? device->trim(now, entry.range).at
                                           : now;
  }
  ExtentMap undone;
  for (const CutRange& harm : device->inject(now, InjectPowerCut{}).ranges) {
    harm.effect == CutEffect::damaged ? state.lost.push_back(harm.range) : undone.assign({harm.range});
  }
  std::erase_if(state.dropped, [&](const Piece& piece) { return undone.find(piece.range).empty(); });
}

DiskState CutStates::state_after(const Cut& cut) const {
  DiskState state = state_at(start_, log_, cut.at);
  state.dropped = at_risk(cut.at);
  if (state.dropped.empty()) {
    return state;
  }
  state.settled = state.dropped.front().entry;
  if (rules_.damages_paired_pages && cut.shape != CutShape::keep_all) {
    cut_real_drive(cut, state);
    return state;
  }
  Random random(cut.seed);
  const LogPosition chosen = state.dropped[random.below(state.dropped.size())].entry;
  std::erase_if(state.dropped, [&](const Piece& piece) {
    switch (cut.shape) {
      case CutShape::drop_some:
        return !random.chance(rules_.loss);
      case CutShape::drop_one_request:
        return piece.entry != chosen;
      case CutShape::keep_one_request:
        return piece.entry == chosen;
      case CutShape::keep_all:
        return true;
      case CutShape::drop_all:
      case CutShape::tear_all:
        break;
    }
    return false;
  });
  const std::uint64_t least_kept = cut.shape == CutShape::tear_all && rules_.tears_pages ? 1 : 0;
  for (Piece& piece : state.dropped) {
    if (cut.shape != CutShape::drop_all && log_.entries()[piece.entry].kind == EntryKind::write) {
      const ByteOffset tear = rounded_out(piece.range, rules_.page_bytes).offset +
                              std::max(least_kept, rules_.new_sectors(Random(random.next()))) * kSectorBytes;
      piece.range = range_between(std::max(tear, piece.range.offset), piece.range.end());
    }
  }
  std::erase_if(state.dropped, [](const Piece& piece) { return piece.range.length == 0; });
  return state;
}

std::uint64_t CutStates::fingerprint(const DiskState& state) const {
  std::uint64_t sum = sums_.at(state.end);
  for (const Piece& piece : state.dropped) {
    sum -= hash_of(piece);
  }
  for (const ByteRange& range : state.lost) {
    sum = derive_seed(sum, raw(range.offset));
  }
  return derive_seed(sum, state.printed);
}

Settings without_defects(Settings drive) {
  drive.power_cut.mode = std::min(drive.power_cut.mode, PowerCutMode::honours_flushes);
  return drive;
}

LogPosition flushed_by(const LogReader& log, LogPosition at) {
  while (at > 0 && log.entries()[at - 1].kind != EntryKind::flush) {
    --at;
  }
  return at;
}

}  // namespace flashfuse::torture
