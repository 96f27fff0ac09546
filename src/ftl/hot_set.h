// The pages that were read often in the last whole window of requests.
//
// A window only lists its reads, and works out the hot pages when it ends. So a read costs the same whatever
// its length, and memory is bounded by the window.
#pragma once

#include <cstdint>
#include <vector>

#include "base/address.h"
#include "ftl/config.h"

namespace flashfuse {

class HotSet {
 public:
  explicit HotSet(const HotSetConfig& config) : config_(config) {}

  void note_read(LogicalPage first, std::uint32_t pages) {
    starts_.push_back(raw(first));
    ends_.push_back(raw(first) + pages);
  }

  void end_request() {
    if (++requests_ == config_.window) {
      end_window();
    }
  }

  // The page's reads in the last window if it is hot, and otherwise 0.
  std::uint32_t heat(LogicalPage page) const;

 private:
  struct Stretch {
    std::uint32_t first;
    std::uint32_t end;
    std::uint32_t reads;
  };

  void end_window();

  HotSetConfig config_;
  std::uint32_t requests_ = 0;
  std::vector<std::uint32_t> starts_;
  std::vector<std::uint32_t> ends_;
  std::vector<Stretch> hot_;  // in order
};

}  // namespace flashfuse
