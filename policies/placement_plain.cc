// Every host write goes to one stream, on the least worn superblocks.
#include "ftl/policy.h"

namespace flashfuse {
namespace {

class PlainPlacement final : public PlacementPolicy {
 public:
  Stream stream_for(LogicalPage /*page*/, const DriveView& drive) override {
    return drive.pool.host_stream();
  }
};

}  // namespace

std::unique_ptr<PlacementPolicy> make_placement_plain(const FirmwareContext& /*context*/) {
  return std::make_unique<PlainPlacement>();
}

}  // namespace flashfuse
