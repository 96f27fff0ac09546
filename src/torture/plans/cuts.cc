#include "torture/plans/cuts.h"

#include <algorithm>

#include "base/byte_ranges.h"
#include "base/random.h"

namespace flashfuse::torture {
namespace {

// The parts of a request add up to the whole, however it is cut.
std::uint64_t hash_of(const Piece& piece) {
  return derive_seed(piece.entry, raw(piece.range.end())) - derive_seed(piece.entry, raw(piece.range.offset));
}

}  // namespace

// A log has no times, so no write is taken to have outlived a power_cut.window that is more than 0.
CutRules CutRules::of(const Settings& settings) {
  const PowerCutConfig& cut = settings.power_cut;
  const bool keeps_all =
      cut.mode == PowerCutMode::capacitors || cut.loss == 0 || cut.window == Duration::zero();
  return {.piece_bytes = cut.mode == PowerCutMode::torn_pages ? kSectorBytes : settings.geometry.page_bytes,
          .buffer_bytes = keeps_all ? 0 : settings.firmware.buffer.bytes,
          .loss = cut.loss,
          .damages_paired_page = cut.mode == PowerCutMode::paired_page,
          .ignores_flushes = cut.mode == PowerCutMode::loses_flushed};
}

CutStates::CutStates(std::filesystem::path start, const LogReader& log, LogPosition began, CutRules rules)
    : start_(std::move(start)), log_(log), began_(began), rules_(rules), sums_(1) {
  for (const LogEntry& entry : log.entries()) {
    sums_.push_back(sums_.back() + (entry.changes_disk() ? hash_of({sums_.size() - 1, entry.range}) : 0));
  }
}

std::vector<Piece> CutStates::at_risk(LogPosition at) const {
  const std::uint64_t most = rules_.buffer_bytes / rules_.piece_bytes;
  std::vector<Piece> pieces;  // the latest first
  for (LogPosition position = at; position-- > began_ && pieces.size() < most;) {
    const LogEntry& entry = log_.entries()[position];
    if (entry.kind == EntryKind::flush && !rules_.ignores_flushes) {
      break;
    }
    for (ByteOffset end = entry.range.end();
         entry.changes_disk() && end > entry.range.offset && pieces.size() < most;) {
      const ByteOffset page{entry.kind == EntryKind::write
                                ? (raw(end) - 1) / rules_.piece_bytes * rules_.piece_bytes
                                : 0};  // a trim is one piece
      pieces.push_back({position, range_between(std::max(page, entry.range.offset), end)});
      end = pieces.back().range.offset;
    }
  }
  std::ranges::reverse(pieces);
  return pieces;
}

// The log does not say where on the flash a page lies, so any of the last few to be flushed stands for the
// one that shares its cells with the page being programmed.
std::vector<ByteRange> CutStates::paired_page(LogPosition at, std::uint64_t seed) const {
  constexpr std::size_t kCandidates = 8;
  const LogPosition flushed = flushed_by(log_, at);
  std::vector<ByteRange> later;
  std::vector<ByteRange> candidates;
  for (LogPosition position = at; position-- > began_ && candidates.size() < kCandidates;) {
    const LogEntry& entry = log_.entries()[position];
    if (position < flushed && later.empty()) {
      break;  // nothing is being programmed
    }
    if (!entry.changes_disk()) {
      continue;
    }
    const ByteRange page = rounded_out({ByteOffset{raw(entry.range.end()) - 1}, 1}, rules_.piece_bytes);
    const auto replaces_it = [&](ByteRange range) { return intersection(range, page).length > 0; };
    if (position < flushed && entry.kind == EntryKind::write && std::ranges::none_of(later, replaces_it)) {
      candidates.push_back(page);
    }
    later.push_back(entry.range);
  }
  if (candidates.empty()) {
    return {};
  }
  return {candidates[Random(seed).below(candidates.size())]};
}

DiskState CutStates::state_after(const Cut& cut) const {
  DiskState state = state_at(start_, log_, cut.at);
  state.dropped = at_risk(cut.at);
  if (state.dropped.empty()) {
    return state;
  }
  state.settled = state.dropped.front().entry;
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
        break;
    }
    return false;
  });
  if (rules_.damages_paired_page) {
    state.lost = paired_page(cut.at, random.next());
  }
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

LogPosition flushed_by(const LogReader& log, LogPosition at) {
  while (at > 0 && log.entries()[at - 1].kind != EntryKind::flush) {
    --at;
  }
  return at;
}

}  // namespace flashfuse::torture
