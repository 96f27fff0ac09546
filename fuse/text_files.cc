#include "fuse/text_files.h"

#include <spdlog/spdlog.h>

namespace flashfuse {

TextHandle TextFiles::open(std::string bytes) {
  const TextHandle handle{++opens_};
  texts_[handle] = {std::move(bytes)};
  return handle;
}

TextHandle TextFiles::open_status() { return open(carry_out(AskStatus{})); }

TextHandle TextFiles::open_control() { return open(control_help()); }

std::string_view TextFiles::read_status(TextHandle handle, ByteRange range) const {
  const std::string_view text = texts_.at(handle).bytes;
  return text.substr(std::min(raw(range.offset), text.size()), range.length);
}

std::string_view TextFiles::read_control(TextHandle handle, std::size_t most) {
  Text& text = texts_.at(handle);
  const std::string_view part = std::string_view(text.bytes).substr(text.taken, most);
  text.taken += part.size();
  return part;
}

int TextFiles::write_control(TextHandle handle, std::string_view line) {
  Text& text = texts_.at(handle);
  try {
    text = {carry_out(parse_control(line))};
    return 0;
  } catch (const Failure& error) {
    text = {fmt::format("{}\n", error.what())};
    return dynamic_cast<const InputError*>(&error) != nullptr ? EINVAL : EIO;
  }
}

std::string TextFiles::carry_out(const ControlRequest& request) {
  const auto* injection = std::get_if<Injection>(&request);
  if (injection != nullptr && std::holds_alternative<InjectPowerCut>(*injection)) {
    disk_.lose_power();
    if (options_.file_system) {
      // Left running, it would build on writes that the cut has dropped, and the damage would be ours.
      disk_.cut_off_openers();
    }
  }
  std::string answer = answer_control(request, device_, clock_.now(), &options_);
  if (injection != nullptr) {
    spdlog::info("injected: {}", format_control(request));
  }
  return answer;
}

}  // namespace flashfuse
