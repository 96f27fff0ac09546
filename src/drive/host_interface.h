// The controller's limits on the host's side: how many commands it starts a second, and the link's rate in
// each direction. A limit of 0 is none.
#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>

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

  Duration command_load() const { return command_load_; }
  const Bus& to_host() const { return to_host_; }
  const Bus& from_host() const { return from_host_; }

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
    command_load_ += interval;
    return start;
  }

  Instant cross(Bus& direction, Instant now, Instant ready, std::uint64_t bytes) {
    if (link_rate_ == 0) {
      return ready;
    }
    if (std::exchange(last_bytes_, bytes) != bytes) {
      last_time_ = std::chrono::round<Duration>(
          std::chrono::duration<double>{static_cast<double>(bytes) / static_cast<double>(link_rate_)});
    }
    return direction.transfer(ready, last_time_, now);
  }

  Duration read_interval_;
  Duration write_interval_;
  std::uint64_t link_rate_;       // bytes a second
  std::uint64_t last_bytes_ = 0;  // most requests are as long as the one before
  Duration last_time_{};
  Instant free_at_;
  Duration command_load_{};
  Bus to_host_;
  Bus from_host_;
};

}  // namespace flashfuse
