// A refresh moves all valid pages to one superblock, in their old order.
#include "ftl/policy.h"

namespace flashfuse {
namespace {

class PlainRelocation final : public RelocationPolicy {
 public:
  void arrange(std::span<Move> moves, const Superblock& /*victim*/, const DriveView& /*drive*/) override {
    for (Move& move : moves) {
      move.stream = Stream::refresh;
    }
  }
};

}  // namespace

std::unique_ptr<RelocationPolicy> make_relocation_plain(const FirmwareContext& /*context*/) {
  return std::make_unique<PlainRelocation>();
}

}  // namespace flashfuse
