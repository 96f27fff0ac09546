// Any lines written to `control`, on a small powered drive: each is answered or refused, and the drive stays
// sound.
#include <cstdlib>

#include "assembly/assembly.h"
#include "base/text.h"
#include "drive/null_store.h"
#include "fuse/control.h"
#include "policies/table.h"
#include "settings/drive_options.h"

namespace flashfuse {
namespace {

// Powered years are slow by nature: the firmware works through every scan.
bool is_slow(const ControlRequest& request) {
  const auto* age = std::get_if<InjectAge>(std::get_if<Injection>(&request));
  return age != nullptr && age->powered && age->days > Days{3};
}

std::vector<ControlRequest> requests_in(std::string_view lines) {
  constexpr std::size_t kMostRequests = 8;
  std::vector<ControlRequest> requests;
  for (const std::string_view line : split(lines, '\n')) {
    try {
      requests.push_back(parse_control(line));
    } catch (const InputError&) {
      continue;
    }
    if (const std::string spelled = format_control(requests.back());
        format_control(parse_control(spelled)) != spelled) {
      std::abort();
    }
  }
  std::erase_if(requests, is_slow);
  requests.resize(std::min(requests.size(), kMostRequests));
  return requests;
}

void converse(const std::vector<ControlRequest>& requests, bool array) {
  static const Settings kSingle = new_settings({.size = "16M", .fill = "10"}, policy_table());
  static const Settings kArray =
      new_settings({.size = "32M", .assignments = {"array.members=3"}, .fill = "10"}, policy_table());
  NullStore store;
  const std::unique_ptr<Device> device = make_device(array ? kArray : kSingle, store);
  std::vector<std::byte> data(1 << 16);
  Instant now{};
  device->power_on(now, 1);
  for (const ControlRequest& request : requests) {
    try {
      answer_control(request, *device, now, nullptr);
    } catch (const InputError&) {
      continue;
    }
    now = device->read(now, {{}, data.size()}, data).at;
    now = device->write(now, {ByteOffset{100}, 1 << 14}, {}).at;
    now = &request == &requests.front() ? device->flush(now).at : now;
  }
  if (!device->verify().empty()) {
    std::abort();
  }
}

}  // namespace
}  // namespace flashfuse

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string_view lines(reinterpret_cast<const char*>(data), size);
  // Making a drive costs far more than parsing, so lines that ask nothing get none.
  if (const auto requests = flashfuse::requests_in(lines); !requests.empty()) {
    flashfuse::converse(requests, lines.find("member") != std::string_view::npos);
  }
  return 0;
}
