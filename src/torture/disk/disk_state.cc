#include "torture/disk/disk_state.h"

#include <nlohmann/json.hpp>

namespace flashfuse::torture {
namespace {

Json encode_pieces(const std::vector<Piece>& pieces) {
  Json json = Json::array();
  for (const Piece& piece : pieces) {
    json.push_back({piece.entry, raw(piece.range.offset), piece.range.length});
  }
  return json;
}

std::vector<Piece> decode_pieces(const Json& json) {
  std::vector<Piece> pieces;
  for (const Json& piece : json) {
    pieces.push_back(
        {piece.at(0).get<LogPosition>(), {piece.at(1).get<ByteOffset>(), piece.at(2).get<std::uint64_t>()}});
  }
  return pieces;
}

}  // namespace

DiskState state_at(const std::filesystem::path& start, const LogReader& log, LogPosition end) {
  return {.start = start, .log = log.folder(), .settled = end, .end = end, .printed = log.printed_by(end)};
}

Json encode(const std::vector<ByteRange>& ranges) {
  Json json = Json::array();
  for (const ByteRange& range : ranges) {
    json.push_back({raw(range.offset), range.length});
  }
  return json;
}

std::vector<ByteRange> decode_ranges(const Json& json) {
  std::vector<ByteRange> ranges;
  for (const Json& range : json) {
    ranges.push_back({range.at(0).get<ByteOffset>(), range.at(1).get<std::uint64_t>()});
  }
  return ranges;
}

Json encode(const DiskState& state) {
  return {
      {"start", state.start.string()},
      {"log", state.log.string()},
      {"settled", state.settled},
      {"end", state.end},
      {"dropped", encode_pieces(state.dropped)},
      {"lost", encode(state.lost)},
      {"corrupted", encode(std::vector{state.corrupted.range})},
      {"bits", state.corrupted.bits},
      {"seed", state.corrupted.seed},
      {"printed", state.printed},
      {"recovery", {state.recovery.log.string(), state.recovery.end, encode_pieces(state.recovery.dropped)}}};
}

DiskState decode_state(const Json& json) {
  const ByteRange corrupted = decode_ranges(json.at("corrupted")).at(0);
  const Json& recovery = json.at("recovery");
  return {.start = json.at("start").get<std::string>(),
          .log = json.at("log").get<std::string>(),
          .settled = json.at("settled").get<LogPosition>(),
          .end = json.at("end").get<LogPosition>(),
          .dropped = decode_pieces(json.at("dropped")),
          .lost = decode_ranges(json.at("lost")),
          .corrupted = {corrupted, DamageKind::corrupt, corrupted, json.at("bits").get<std::uint32_t>(),
                        json.at("seed").get<std::uint64_t>()},
          .printed = json.at("printed").get<std::uint64_t>(),
          .recovery = {recovery.at(0).get<std::string>(), recovery.at(1).get<LogPosition>(),
                       decode_pieces(recovery.at(2))}};
}

}  // namespace flashfuse::torture
