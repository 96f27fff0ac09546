#include "fuse/text_files.h"

#include <spdlog/spdlog.h>

#include <nlohmann/json.hpp>
#include <utility>

#include "health/health_json.h"

namespace flashfuse {

TextHandle TextFiles::open(std::string bytes) {
  const TextHandle handle{++opens_};
  texts_[handle] = {std::move(bytes)};
  return handle;
}

std::string TextFiles::status() const {
  Health health = device_->health();
  health.mount = {options_.mount_point / kDiskName, waits_.report(), pace_.report()};
  return to_json(health).dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

// The kernel looks the name up twice for each open, and a large drive's status takes a while to make.
StatusSnapshot TextFiles::take_snapshot() {
  constexpr std::chrono::milliseconds kBetweenLookups{2};
  if (recent_.disk_requests != disk_.requests() || WallClock::now() > recent_.good_until) {
    recent_ = {status(), disk_.requests(), WallClock::now() + kBetweenLookups};
  }
  const StatusSnapshot snapshot{snapshots_taken_++};
  snapshots_[snapshot] = {recent_.bytes};
  return snapshot;
}

std::size_t TextFiles::size_of(StatusSnapshot snapshot) const {
  const auto found = snapshots_.find(snapshot);
  return found == snapshots_.end() ? 0 : found->second.bytes.size();
}

TextHandle TextFiles::open_status(StatusSnapshot snapshot) {
  Snapshot& taken = snapshots_.at(snapshot);
  if (std::exchange(taken.was_opened, true)) {
    taken.bytes = status();
  }
  return open(taken.bytes);
}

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

void TextFiles::write_control(fuse_req_t request, TextHandle handle, std::string_view line) {
  const auto explain = [this, handle](const std::string& reason) { texts_.at(handle) = {reason + '\n'}; };
  Reply reply{.request = request, .kind = Reply::Kind::count, .bytes = line.size()};
  const CommitNumber saved_before = waits_.last_durable();
  HostWork awaited;
  recent_ = {};
  try {
    texts_.at(handle) = {carry_out(parse_control(line))};
    if (waits_.last_durable() != saved_before) {
      awaited = {waits_.last_durable(), disk_.evict_all()};
    }
  } catch (const Failure& error) {
    explain(error.what());
    reply.error = dynamic_cast<const InputError*>(&error) != nullptr ? EINVAL : EIO;
  }
  waits_.send_after(awaited, std::move(reply), WallClock::now(), explain);
}

std::string TextFiles::carry_out(const ControlRequest& request) {
  if (std::holds_alternative<AskStatus>(request)) {
    return status();
  }
  const auto* injection = std::get_if<Injection>(&request);
  if (injection != nullptr && std::holds_alternative<InjectPowerCut>(*injection)) {
    disk_.lose_power();
  }
  std::string answer = answer_control(request, *device_, clock_.now(), &options_);
  if (injection != nullptr) {
    spdlog::info("injected: {}", format_control(request));
    disk_.take_notices();
  }
  return answer;
}

}  // namespace flashfuse
