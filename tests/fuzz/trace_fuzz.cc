// Any bytes are either refused with an InputError, or give requests that are in order and lie on the drive.
// The last byte picks the options. Run it with -dict=tests/fuzz/trace.dict.
#include <algorithm>
#include <cstdlib>
#include <utility>

#include "trace/formats/columns.h"
#include "trace/formats/detect.h"
#include "trace/replay/playback.h"

namespace flashfuse::trace {
namespace {

void require(bool condition) {
  if (!condition) {
    std::abort();
  }
}

ReadOptions options_from(std::uint8_t bits) {
  ReadOptions options{.skip_bad = (bits & 1) != 0};
  if (const std::size_t format = bits >> 3; format >= 1 && format <= format_names().size()) {
    options.format = format_names()[format - 1];
  } else if (format == 28) {
    options.columns = parse_columns("size:sectors,-,op,time,offset:4KiB");
  } else if (format == 29) {
    options.columns = parse_columns("device,action,op:0=read,offset,size");
  } else if (format == 30) {
    options.address_unit = AddressUnit::bytes;
  } else if (format == 31) {
    options.action = Action::dispatched;
  }
  return options;
}

void play(const Trace& trace, Addressing addressing) {
  const AddressMap map(trace.footprint, addressing, 8192);
  const std::uint64_t capacity = addressing == Addressing::wrap ? kMiB : map.span() + 1;
  const Playback playback(trace, map, capacity, {.loops = 2});
  const auto check_part = [&](ByteRange part) {
    require(part.offset <= part.end() && raw(part.end()) <= capacity);
  };
  playback.for_each_read_first(check_part);
  Duration latest{};
  const auto check = [&](const PlacedRequest& placed) {
    const Request& request = placed.request;
    require(std::exchange(latest, request.time) <= request.time);
    require(!request.carries_data() ||
            (placed.place.length > 0 && placed.place.length == request.range.length));
    playback.perform(placed, check_part, [] {});
  };
  require(playback.run([&](auto batch) { std::ranges::for_each(batch, check); }, [] {}, {}).requests() ==
          2 * trace.facts.requests);
}

}  // namespace
}  // namespace flashfuse::trace

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace flashfuse::trace;
  if (size == 0) {
    return 0;
  }
  const std::uint8_t bits = data[size - 1];
  try {
    play(load_trace_bytes("fuzz", std::string(data, data + size - 1), options_from(bits)),
         static_cast<Addressing>((bits >> 1 & 3) % kAddressingNames.size()));
  } catch (const flashfuse::InputError&) {
    return 0;
  }
  return 0;
}
