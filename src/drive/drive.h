// One flash drive: bytes on top of the firmware's pages, with its data and state in a store.
//
// A drive whose `owner` is not 0 is a member of an array. It never commits and never settles its unflushed
// writes by itself, because only the array knows when data and parity agree.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "drive/device.h"
#include "drive/unflushed.h"
#include "drive/write_buffer.h"
#include "health/statistics.h"
#include "settings/settings.h"

namespace flashfuse {

class Drive final : public Device {
 public:
  // Loads the drive from the store, or formats one if the store has none. The store must outlive it.
  Drive(Settings settings, const PolicyTable& policies, Store& store, std::uint32_t owner = 0);

  std::uint64_t capacity() const override { return settings_.size; }
  std::uint32_t page_bytes() const override { return layout_.geometry.page_bytes; }

  void power_on(Instant now, std::uint32_t acceleration) override;
  void power_off(Instant now) override;

  Completion read(Instant now, ByteRange range, std::span<std::byte> data) override;
  Completion write(Instant now, ByteRange range, std::span<const std::byte> data) override;
  Completion trim(Instant now, ByteRange range) override;
  Completion flush(Instant now) override;
  void prefetch(std::span<const ByteOffset> upcoming) const override;
  void prefill(ByteRange range) override;

  Instant advance(Instant now) override;
  void checkpoint(Durability durability) override;
  void inject(Instant now, const Injection& injection) override;
  void reset_statistics() override;

  const DriveCounters& counters() const override;
  Health health() const override;
  std::vector<SuperblockReport> superblocks() const override;
  Location locate(ByteOffset offset) const override;
  bool is_blank() const override { return payloads_.count() == unflushed_.held_payloads(); }
  const std::string& last_store_error() const override { return last_store_error_; }
  std::vector<std::string> verify() override;

  // For an array.
  void save();  // stages the records that changed; checkpoint() adds latencies and history
  void settle() { unflushed_.settle(); }
  bool unflushed_full() const { return unflushed_.full(); }
  void cut_power(Instant now, const PageFilter& drop);
  void discard();  // releases every payload and record; only destruction may follow
  std::uint64_t payloads() const { return payloads_.count(); }
  bool read_only() const { return ftl_.media().read_only(); }
  WearReport wear() const;
  bool holds(LogicalPage page) const { return media().locate(page) != kUnmapped; }
  Completion read_for_array(Instant now, LogicalPage page, std::span<std::byte> data);  // not a host read
  bool peek(LogicalPage page, std::span<std::byte> data);  // disturbs nothing; false if a move lost the page

  const Media& media() const { return ftl_.media(); }

 private:
  // The part of one page that a request covers.
  struct Piece {
    LogicalPage page;
    std::uint32_t start;  // in the page
    std::uint32_t length;
    std::uint64_t position;  // in the request's data
  };

  bool is_member() const { return owner_ != 0; }
  LogicalPage page_of(ByteOffset offset) const {
    return LogicalPage{static_cast<std::uint32_t>(raw(offset) >> page_shift_)};
  }
  ByteOffset offset_of(LogicalPage page) const { return ByteOffset{std::uint64_t{raw(page)} << page_shift_}; }
  Piece piece_at(ByteRange range, std::uint64_t position) const;

  template <class Work>
  Completion serve(Instant now, ByteRange range, const Work& work);
  void read_pages(ByteRange range, std::span<std::byte> data, Completion& result);
  void deliver(const LogicalRead& found, const Piece& piece, std::span<std::byte> into, PayloadRun& run);
  void write_piece(const Piece& piece, std::span<const std::byte> bytes, bool waiting, Completion& result);
  PageContent merge(const Piece& piece, std::span<const std::byte> bytes, Instant& ready);
  void trim_pages(ByteRange range, Completion& result);
  void note_change(LogicalPage page, const std::optional<PageContent>& replaced);
  void commit(Durability durability);
  void move_to(Instant now);
  void start(Instant now, std::uint32_t acceleration);

  void inject_now(const InjectDisturb& disturb);
  void inject_now(const InjectAge& age);
  void inject_now(const InjectTemperature& temperature);
  void inject_now(const InjectPowerCut& cut);
  static void inject_now(const ExactFault& /*fault*/) {
    throw InputError("exact faults need a FaultyDevice");
  }

  bool load();
  DriveCounters lifetime_counters() const;
  void verify_payloads(std::vector<std::string>& problems);

  Settings settings_;
  Layout layout_;
  int page_shift_;
  Store& store_;
  std::uint32_t owner_;
  Flash flash_;
  Payloads payloads_;
  Ftl ftl_;
  Unflushed unflushed_;
  WriteBuffer buffer_;
  std::vector<std::byte> page_;

  DriveCounters counters_;  // over its whole life, without those that the firmware keeps
  Statistics statistics_;
  mutable DriveCounters reported_;
  std::string last_store_error_;
  std::optional<double> injected_celsius_;
  bool powered_ = false;
  bool shut_down_cleanly_ = true;
  bool needs_durable_commit_ = false;
};

}  // namespace flashfuse
