// A device as make_device puts it together, on a store that can crash, with a host that waits for each
// answer.
#pragma once

#include "assembly/assembly.h"
#include "support/rig.h"

namespace flashfuse {

class FaultyRig {
 public:
  explicit FaultyRig(const Assignments& assignments = {})
      : settings_(new_settings({.size = "32MiB", .assignments = assignments}, policy_table())) {
    start();
  }

  Device& device() { return *device_; }
  MemoryStore& store() { return store_; }
  InjectedHealth injected() const { return device_->health().injected; }

  IoStatus read(std::uint64_t offset, std::span<std::byte> data) {
    return wait(device_->read(now_, {ByteOffset{offset}, data.size()}, data));
  }
  IoStatus write(std::uint64_t offset, const Bytes& data) {
    return wait(device_->write(now_, {ByteOffset{offset}, data.size()}, data));
  }
  IoStatus trim(ByteRange range) { return wait(device_->trim(now_, range)); }
  IoStatus flush() { return wait(device_->flush(now_)); }
  void idle(Duration time) { device_->advance(now_ += time); }
  void inject(const Injection& injection) { device_->inject(now_, injection); }

  // None when the read fails.
  std::optional<Bytes> contents(std::uint64_t offset, std::uint64_t length) {
    Bytes data(length);
    return read(offset, data) == IoStatus::ok ? std::optional(data) : std::nullopt;
  }

  void remount() {
    device_->power_off(now_);
    start();
  }

  void crash() {
    device_.reset();
    store_.crash();
    start();
  }

 private:
  void start() {
    device_ = make_device(settings_, store_);
    device_->power_on(now_ = {}, 1);
  }

  IoStatus wait(const Completion& completion) {
    now_ = completion.at;
    return completion.status;
  }

  Settings settings_;
  MemoryStore store_;
  std::unique_ptr<Device> device_;
  Instant now_;
};

inline ByteRange at(std::uint64_t offset, std::uint64_t length) { return {ByteOffset{offset}, length}; }

}  // namespace flashfuse
