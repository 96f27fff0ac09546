// Stands in front of a device, and writes what it is asked as a binary blktrace capture, in the model's time.
// Each request is queued (Q) and dispatched (D) when it arrives, and completed (C) when the model answers.
#pragma once

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <queue>
#include <string>
#include <vector>

#include "drive/block_device.h"
#include "fuse/background_writer.h"

namespace flashfuse {

class Recorder final : public BlockDevice {
 public:
  // Throws a Failure if the file cannot be made.
  Recorder(BlockDevice& device, const std::filesystem::path& file);

  std::uint64_t capacity() const override { return device_.capacity(); }
  std::uint32_t page_bytes() const override { return device_.page_bytes(); }
  void prefetch(std::span<const UpcomingRequest> upcoming) const override { device_.prefetch(upcoming); }
  Instant advance(Instant now) override { return device_.advance(now); }

  Completion read(Instant now, ByteRange range, std::span<std::byte> data) override;
  Completion write(Instant now, ByteRange range, std::span<const std::byte> data) override;
  Completion trim(Instant now, ByteRange range) override;
  Completion flush(Instant now) override;

  // Requests are left out while it is paused. Any thread may call this.
  void set_paused(bool paused) { paused_ = paused; }

  // Throws a Failure if the file is incomplete.
  void finish();

 private:
  struct Request {
    Instant at;
    ByteRange sectors;  // in bytes
    std::uint32_t categories = 0;
    std::uint16_t error = 0;

    bool operator>(const Request& other) const { return at > other.at; }
  };

  Completion record(Instant now, ByteRange range, std::uint32_t categories, Completion completion);
  void complete_until(Instant now);
  void add_event(std::uint32_t action, const Request& request, std::string_view note = {});

  BlockDevice& device_;
  BackgroundWriter file_;
  std::string events_;  // not yet given to the file
  std::atomic<bool> paused_ = false;
  std::uint32_t sequence_ = 0;
  std::priority_queue<Request, std::vector<Request>, std::greater<>> in_flight_;
};

}  // namespace flashfuse
