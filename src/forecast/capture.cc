#include "forecast/capture.h"

#include <linux/blktrace_api.h>

#include <algorithm>
#include <fstream>

#include "base/descriptor.h"

namespace flashfuse::forecast {
namespace {

// The trace readers give only one kind of event, and the queue depth takes two.
struct Recorded {
  trace::Request request;
  std::uint32_t in_flight = 0;  // with this one
};

trace::Operation operation_of(const blk_io_trace& event) {
  const auto is = [&](std::uint32_t category) { return (event.action & BLK_TC_ACT(category)) != 0; };
  return is(BLK_TC_FLUSH)     ? trace::Operation::flush
         : is(BLK_TC_DISCARD) ? trace::Operation::trim
         : is(BLK_TC_WRITE)   ? trace::Operation::write
                              : trace::Operation::read;
}

std::vector<Recorded> read_capture(const std::filesystem::path& file) {
  std::ifstream in(file, std::ios::binary);
  std::vector<Recorded> all;
  std::uint32_t in_flight = 0;
  for (blk_io_trace event{}; in.read(reinterpret_cast<char*>(&event), sizeof event).ignore(event.pdu_len);) {
    const std::uint32_t action = event.action & 0xffff;
    in_flight -= action == __BLK_TA_COMPLETE ? 1 : 0;
    if (action == __BLK_TA_QUEUE && (event.action & BLK_TC_ACT(BLK_TC_NOTIFY)) == 0) {
      all.push_back({{.time = Duration{event.time},
                      .range = {ByteOffset{event.sector * kSectorBytes}, event.bytes},
                      .operation = operation_of(event)},
                     ++in_flight});
    }
  }
  return all;
}

}  // namespace

void mark_recording(const MountedDrive& mount) {
  const Descriptor disk(mount.disk(), O_RDONLY);
  char byte = 0;
  // A lost sector fails the read, which is recorded all the same.
  if (!disk.is_open() ||
      (::pread(disk.number(), &byte, 1, ::lseek(disk.number(), 0, SEEK_END) - 1) < 0 && errno != EIO)) {
    throw system_failure("cannot read {}", mount.disk().string());
  }
}

Sample sample_of_capture(const std::filesystem::path& file, std::uint64_t capacity, bool to_the_end) {
  const std::vector<Recorded> all = read_capture(file);
  const auto is_mark = [&](const Recorded& recorded) {
    return recorded.request.operation == trace::Operation::read &&
           raw(recorded.request.range.offset) == capacity - kSectorBytes;
  };
  const auto last = std::find_if(all.rbegin(), all.rend(), is_mark);
  const auto first = last == all.rend() ? last : std::find_if(last + 1, all.rend(), is_mark);
  if (first == all.rend()) {
    throw Failure("the recording of the sample is incomplete");
  }
  Sample sample{.period = last->request.time - first->request.time};
  std::vector<std::uint32_t> depths{1};
  for (auto next = first.base(); next != (to_the_end ? all.end() : last.base()); ++next) {
    if (!is_mark(*next)) {
      sample.requests.push_back(next->request);
      sample.requests.back().time = std::min(next->request.time - first->request.time, sample.period);
      depths.push_back(next->in_flight);
    }
  }
  // The file system's own bursts are not the application's depth.
  const auto usual = depths.begin() + static_cast<std::ptrdiff_t>(depths.size() * 95 / 100);
  std::ranges::nth_element(depths, usual);
  sample.queue_depth = *usual;
  return sample;
}

}  // namespace flashfuse::forecast
