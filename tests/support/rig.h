// A powered drive on a virtual clock, whose host waits for each answer before it asks again.
#pragma once

#include <cstring>
#include <memory>
#include <string>
#include <vector>

#include "base/random.h"
#include "base/units.h"
#include "drive/drive.h"
#include "drive/null_store.h"
#include "policies/table.h"
#include "settings/drive_options.h"
#include "support/memory_store.h"

namespace flashfuse {

using Bytes = std::vector<std::byte>;
using Assignments = std::vector<std::string>;

inline Assignments operator+(Assignments first, const Assignments& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

inline const Assignments kUnprotected = {"policy.reclaim=off", "policy.scan=false", "promote.budget=0"};

inline Settings settings_with(const Assignments& assignments, const std::string& profile = "tlc") {
  return new_settings({.size = "16MiB", .profile = profile, .assignments = assignments}, policy_table());
}

inline Bytes random_bytes(std::uint64_t length, std::uint64_t seed) {
  Bytes bytes(length + 7);
  Random random(seed);
  for (std::uint64_t at = 0; at < length; at += 8) {
    const std::uint64_t word = random.next();
    std::memcpy(bytes.data() + at, &word, sizeof word);
  }
  bytes.resize(length);
  return bytes;
}

// StoreType is MemoryStore to keep data, or NullStore to run only the model.
template <class StoreType, class Device = Drive>
class BasicRig {
 public:
  explicit BasicRig(const Assignments& assignments = {}, const std::string& profile = "tlc",
                    std::uint32_t acceleration = 1)
      : settings_(settings_with(assignments, profile)), acceleration_(acceleration) {
    start();
  }
  BasicRig(std::in_place_t /*tag*/, Settings settings, std::uint32_t acceleration)
      : settings_(std::move(settings)), acceleration_(acceleration) {
    start();
  }

  Device& drive() { return *drive_; }
  StoreType& store() { return store_; }
  Instant now() const { return now_; }
  const FtlState& firmware() const { return drive_->firmware(); }
  FlashCounters flash() const { return drive_->counters().flash; }
  std::uint64_t pages() const { return drive_->capacity() / drive_->page_bytes(); }
  ByteOffset offset(std::uint64_t page) const { return ByteOffset{page * drive_->page_bytes()}; }
  ByteRange range(std::uint64_t page, std::uint64_t count = 1) const {
    return {offset(page), count * drive_->page_bytes()};
  }
  Location::Page where(std::uint64_t page) const { return drive_->locate(offset(page)).page.value(); }
  std::uint64_t neighbour_of(std::uint64_t page) const {
    return raw(where(page).neighbours.at(0)) / drive_->page_bytes();
  }

  // The time that the last request took.
  Duration latency() const { return latency_; }

  IoStatus read(ByteRange bytes, std::span<std::byte> data = {}) {
    return wait(drive_->read(now_, bytes, data));
  }
  IoStatus write(ByteRange bytes, std::span<const std::byte> data = {}) {
    return wait(drive_->write(now_, bytes, data));
  }
  IoStatus trim(ByteRange bytes) { return wait(drive_->trim(now_, bytes)); }
  IoStatus flush() { return wait(drive_->flush(now_)); }
  IoStatus read_page(std::uint64_t page) { return read(range(page)); }
  IoStatus write_page(std::uint64_t page) { return write(range(page)); }

  void hammer(std::uint64_t page, std::uint64_t reads) {
    for (std::uint64_t i = 0; i < reads; ++i) {
      read_page(page);
    }
  }

  Bytes contents(ByteRange bytes) {
    Bytes data(bytes.length);
    read(bytes, data);
    return data;
  }

  // Reads every page once, and counts those that fail.
  std::uint64_t unreadable_pages() {
    std::uint64_t failed = 0;
    for (std::uint64_t page = 0; page < pages(); ++page) {
      failed += read_page(page) == IoStatus::ok ? 0 : 1;
    }
    return failed;
  }

  void idle(Duration time) { drive_->advance(now_ += time); }
  PowerCutReport inject(const Injection& injection) { return drive_->inject(now_, injection); }
  void disturb(std::uint64_t page, std::uint64_t reads) { inject(InjectDisturb{offset(page), reads}); }

  void remount(const Assignments& changes = {}) {
    drive_->power_off(now_);
    settings_ = reopened_settings(to_toml(settings_), {.assignments = changes}, policy_table());
    start();
  }

  void crash() {
    drive_.reset();
    store_.crash();
    start();
  }

 private:
  void start() {
    drive_ = std::make_unique<Device>(settings_, policy_table(), store_);
    drive_->power_on(now_ = {}, acceleration_);
  }

  IoStatus wait(const Completion& completion) {
    latency_ = completion.at - now_;
    now_ = completion.at;
    return completion.status;
  }

  Settings settings_;
  std::uint32_t acceleration_;
  StoreType store_;
  std::unique_ptr<Device> drive_;
  Instant now_;
  Duration latency_{};
};

using Rig = BasicRig<MemoryStore>;
using ModelRig = BasicRig<NullStore>;

}  // namespace flashfuse
