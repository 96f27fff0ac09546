// Several drives as one block device, with XOR parity. docs/arrays.md describes it.
//
// The members share one store, and the array commits only between rows. Data, parity and the cursors of
// background work are therefore always saved together: there is no write hole.
#pragma once

#include <string>
#include <vector>

#include "array/array_report.h"
#include "drive/device_base.h"

namespace flashfuse::raid {

class Array final : public DeviceBase {
 public:
  // Loads the array from the store, or makes one if the store has none. The policies and the store must
  // outlive it.
  Array(Settings chosen, const PolicyTable& policies, Store& backing);

  Instant advance(Instant now) override;
  void prefill(ByteRange range) override;
  PowerCutReport inject(Instant now, const Injection& injection) override;
  void reset_statistics() override;
  void reset_latencies() override;

  DriveCounters lifetime_counters() const override;
  DriveLoad load() const override;
  Health health() const override;
  std::vector<SuperblockReport> superblocks() const override { return report_.superblocks(); }
  Location locate(ByteOffset offset) const override { return report_.locate(offset); }
  std::vector<ByteRange> lost_ranges() const override { return report_.lost_ranges(); }
  bool is_blank() const override { return enclosure_.is_blank() && pages_.lost().count() == 0; }
  std::vector<std::string> verify() override;

 private:
  void do_read(ByteRange range, std::span<std::byte> data, Completion& result) override;
  void do_write(ByteRange range, std::span<const std::byte> data, Completion& result) override;
  void do_trim(ByteRange range, Completion& result) override;
  void do_flush(Completion& result) override;
  void end_request(Completion& result) override;
  void move_to(Instant now) override;
  void start(Instant now, std::uint32_t acceleration, bool after_power_loss) override;
  void stop() override { enclosure_.power_off(); }
  void save() override;
  void save_statistics() override;
  std::optional<MapExtent> extent_at(ByteOffset page_start) const override {
    return report_.extent_at(page_start);
  }

  template <class Edit>
  void change_rows(ByteRange range, bool payloads, Completion& result, const Edit& edit);
  void end_row(bool succeeded, Completion& result);

  // Where no page has a payload every page is zeros, and so is all parity.
  bool has_payloads() const { return store().live_payloads() > 0; }

  void move_clock_to(Instant now);
  void run_background_step();

  void disturb(const InjectDisturb& reads);
  void age(const InjectAge& wait);
  PowerCutReport cut_power();

  ArrayShape shape_;
  ArrayRecords records_;
  ArrayLog array_log_;
  Enclosure enclosure_;
  Members members_;
  MemberPages pages_;
  Striping striping_;
  RowEditor editor_;
  BackgroundTasks tasks_;
  ArrayReport report_;
};

}  // namespace flashfuse::raid
