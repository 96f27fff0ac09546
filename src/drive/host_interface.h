// The controller's limits on the host's side: how many commands it starts a second, and the link's rate in
// each direction. A limit of 0 is none.
#pragma once

#include <algorithm>
#include <cstdint>

#include "nand/bus.h"
#include "settings/settings.h"

namespace flashfuse {

class HostInterface {
 public:
  explicit HostInterface(const ControllerConfig& config)
      : read_interval_(interval_for(config.read_iops)),
        write_interval_(interval_for(config.write_iops)),
        link_rate_(config.link_rate) {}

  // When the firmware gets a command that arrives now. A write comes with its data.
  Instant start_read(Instant now) { return start_command(now, read_interval_); }
  Instant start_write(Instant now, std::uint64_t bytes) {
    return cross(from_host_, now, start_command(now, write_interval_), bytes);
  }

  // When the host has a read's data, which the controller has at `ready`.
  Instant deliver(Instant now, Instant ready, std::uint64_t bytes) {
    return cross(to_host_, now, ready, bytes);
  }

  void lose_power() {
    free_at_ = {};
    to_host_ = from_host_ = {};
  }

 private:
  static Duration interval_for(std::uint32_t iops) {
    return iops == 0 ? Duration{} : Duration{std::chrono::seconds{1}} / iops;
  }

  Instant start_command(Instant now, Duration interval) {
    const Instant start = std::max(now, free_at_);
    free_at_ = start + interval;
    return start;
  }

  Instant cross(Bus& direction, Instant now, Instant ready, std::uint64_t bytes) const {
    if (link_rate_ == 0) {
      return ready;
    }
    const std::chrono::duration<double> time{static_cast<double>(bytes) / static_cast<double>(link_rate_)};
    return direction.transfer(ready, std::chrono::round<Duration>(time), now);
  }

  Duration read_interval_;
  Duration write_interval_;
  std::uint64_t link_rate_;  // bytes a second
  Instant free_at_;
  Bus to_host_;
  Bus from_host_;
};

}  // namespace flashfuse
