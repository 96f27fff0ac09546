#include <unistd.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "base/overloaded.h"
#include "drive/power_cut_summary.h"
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

Json describe_losses(const Device& device) {
  struct Loss {
    DamagedRange damaged;
    std::string_view cause;
  };
  std::vector<Loss> losses;
  for (const ByteRange& range : device.lost_ranges()) {
    losses.push_back({{range, DamageKind::lost}, "model"});
  }
  for (const DamagedRange& damaged : device.injected_damage()) {
    losses.push_back({damaged, "injected"});
  }
  std::ranges::stable_sort(losses, {}, [](const Loss& loss) { return loss.damaged.range.offset; });
  Json list = Json::array();
  for (const auto& [damaged, cause] : losses) {
    list.push_back({{"offset", damaged.range.offset},
                    {"length", damaged.range.length},
                    {"state", kDamageKindNames.at(raw(damaged.kind))},
                    {"cause", cause}});
  }
  return list;
}

Json describe_map(const MapExtents& stretch) {
  Json extents = Json::array();
  for (const MapExtent& extent : stretch.extents) {
    extents.push_back({{"offset", extent.range.offset},
                       {"length", extent.range.length},
                       {"member", extent.member ? Json(*extent.member) : Json()},
                       {"superblock", extent.superblock},
                       {"physical_page", extent.first}});
  }
  return {{"extents", std::move(extents)}, {"next", stretch.next ? Json(*stretch.next) : Json()}};
}

}  // namespace

std::string answer_control(const ControlRequest& request, Device& device, Instant now,
                           const MountOptions* mount) {
  const auto save = [&] {
    device.checkpoint(Durability::durable);
    return Json::object();
  };
  const Json answer = std::visit(
      Overloaded{
          [&](const Injection& injection) {
            const PowerCutReport report = device.inject(now, injection);
            const Json saved = save();
            return std::holds_alternative<InjectPowerCut>(injection) ? to_json(summary_of(report)) : saved;
          },
          [&](const AskStatus&) { return to_json(device.health()); },
          [&](const AskBlocks&) { return to_json(device.superblocks()); },
          [&](const AskLocation& it) { return to_json(device.locate(it.offset)); },
          [&](const AskLost&) { return describe_losses(device); },
          [&](const AskMap& it) { return describe_map(device.map_extents(it.from)); },
          [&](const AskResetStats&) {
            device.reset_latencies();
            return save();
          },
          [&](const AskMount&) { return describe_mount(mount); },
          [&](const AskSave&) { return save(); },
      },
      request);
  return answer.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

}  // namespace flashfuse
