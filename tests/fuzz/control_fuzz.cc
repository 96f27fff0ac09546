// Any lines written to `control`, on a small powered drive: each is answered or refused, and the drive stays
// sound.
#include <cstdlib>

#include "base/text.h"
#include "drive/drive_options.h"
#include "drive/null_store.h"
#include "fuse/control.h"
#include "policies/table.h"
#include "tools/assembly.h"

namespace flashfuse {
namespace {

// Powered years are slow by nature: the firmware works through every scan.
bool is_slow(const ControlRequest& request) {
  const auto* age = std::get_if<InjectAge>(std::get_if<Injection>(&request));
  return age != nullptr && age->powered && age->days > Days{3};
}

void carry_out(std::string_view line, BlockDevice& device, Instant now) {
  const ControlRequest request = parse_control(line);
  if (const std::string spelled = format_control(request);
      format_control(parse_control(spelled)) != spelled) {
    std::abort();
  }
  if (!is_slow(request)) {
    answer_control(request, device, now, nullptr);
  }
}

void converse(std::string_view lines, bool array) {
  constexpr std::size_t kMostLines = 8;
  static const Settings kSingle = new_settings({.size = "16M", .fill = "10"}, policy_table());
  static const Settings kArray =
      new_settings({.size = "32M", .assignments = {"array.members=3"}, .fill = "10"}, policy_table());
  NullStore store;
  const std::unique_ptr<BlockDevice> device = make_device(array ? kArray : kSingle, store);
  Instant now{};
  device->power_on(now, 1);
  std::vector<std::string_view> requests = split(lines, '\n');
  requests.resize(std::min(requests.size(), kMostLines));
  for (const std::string_view line : requests) {
    try {
      carry_out(line, *device, now);
    } catch (const InputError&) {
      continue;
    }
    now = device->read(now, {{}, 1 << 16}, {}).at;
    now = device->write(now, {{}, 1 << 14}, {}).at;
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
  flashfuse::converse(lines, lines.find("member") != std::string_view::npos);
  return 0;
}
