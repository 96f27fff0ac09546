// Several drives as one block device, with XOR parity. docs/arrays.md describes it.
//
// The members share one store, and the array commits only between rows. Data, parity and the cursors of
// background work are therefore always saved together: there is no write hole.
#pragma once

#include <string>
#include <vector>

#include "array/upkeep.h"
#include "drive/device.h"

namespace flashfuse::raid {

class Array final : public Device {
 public:
  // Loads the array from the store, or makes one if the store has none. The policies and the store must
  // outlive it.
  Array(Settings settings, const PolicyTable& policies, Store& store);

  std::uint64_t capacity() const override { return settings_.size; }
  std::uint32_t page_bytes() const override { return shape_.page_bytes; }

  void power_on(Instant now, std::uint32_t acceleration) override;
  void power_off(Instant now) override;

  Completion read(Instant now, ByteRange range, std::span<std::byte> data) override;
  Completion write(Instant now, ByteRange range, std::span<const std::byte> data) override;
  Completion trim(Instant now, ByteRange range) override;
  Completion flush(Instant now) override;
  void prefill(ByteRange range) override;

  Instant advance(Instant now) override;
  void checkpoint(Durability durability) override;
  void inject(Instant now, const Injection& injection) override;
  void reset_statistics() override;

  const DriveCounters& counters() const override;
  Health health() const override;
  std::vector<SuperblockReport> superblocks() const override;
  Location locate(ByteOffset offset) const override;
  bool is_blank() const override { return bay_.is_blank() && members_.lost_pages() == 0; }
  const std::string& last_store_error() const override { return logbook_.last_store_error; }
  std::vector<std::string> verify() override;

 private:
  template <class Work>
  Completion serve(Instant now, ByteRange range, const Work& work);
  template <class Edit>
  void change_rows(ByteRange range, bool payloads, Completion& result, const Edit& edit);
  void end_row(bool succeeded, Completion& result);

  // Where no page has a payload every page is zeros, and so is all parity.
  bool has_payloads() const { return store_.live_payloads() > 0; }

  void move_to(Instant now);
  void move_clock_to(Instant now);
  void run_background_step();
  void count_start();
  void commit(Durability durability);

  MemberId member_named(std::uint32_t number) const;
  void inject_now(const InjectDisturb& disturb);
  void inject_now(const InjectAge& age);
  void inject_now(const InjectTemperature& temperature) { bay_.inject(temperature); }
  void inject_now(const InjectPowerCut& cut);
  void inject_now(const InjectFailMember& failure);
  void inject_now(const InjectReplaceMember& replacement);
  static void inject_now(const ExactFault& /*fault*/) {
    throw InputError("exact faults need a FaultyDevice");
  }

  ArrayHealth array_health() const;

  Settings settings_;
  Store& store_;
  ArrayShape shape_;
  ArrayRecords records_;
  Logbook logbook_;
  DriveBay bay_;
  Members members_;
  Striping striping_;
  RowEditor editor_;
  Upkeep upkeep_;

  mutable DriveCounters counters_;  // counters() adds them up here
  bool powered_ = false;
  bool needs_durable_commit_ = false;
};

}  // namespace flashfuse::raid
