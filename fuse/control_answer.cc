#include <unistd.h>

#include <nlohmann/json.hpp>

#include "base/overloaded.h"
#include "fuse/control.h"
#include "health/health_json.h"

namespace flashfuse {
namespace {

Json describe_mount(const MountOptions* mount) {
  if (mount == nullptr) {
    return nullptr;
  }
  return {{"pid", ::getpid()},
          {"drive", mount->drive.string()},
          {"mount_point", mount->mount_point.string()},
          {"fs", mount->file_system ? Json(mount->file_system->string()) : Json()},
          {"timing", kTimingNames.at(raw(mount->timing))},
          {"accelerate", mount->acceleration}};
}

}  // namespace

std::string answer_control(const ControlRequest& request, Device& device, Instant now,
                           const MountOptions* mount) {
  const auto save = [&] {
    device.checkpoint(Durability::durable);
    return Json::object();
  };
  const Json answer = std::visit(Overloaded{
                                     [&](const Injection& injection) {
                                       device.inject(now, injection);
                                       return save();
                                     },
                                     [&](const AskStatus&) { return to_json(device.health()); },
                                     [&](const AskBlocks&) { return to_json(device.superblocks()); },
                                     [&](const AskLocation& it) { return to_json(device.locate(it.offset)); },
                                     [&](const AskMount&) { return describe_mount(mount); },
                                     [&](const AskSave&) { return save(); },
                                 },
                                 request);
  return answer.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

}  // namespace flashfuse
