// One flash drive: it puts the flash, the firmware and the host interface together, with its data and state
// in a store.
//
// A drive whose `owner` is not 0 is a member of an array. It never commits, and its undo log never overflows
// by itself, because only the array knows when data and parity agree.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "drive/device_base.h"
#include "drive/drive_report.h"
#include "drive/host_interface.h"
#include "drive/power_cut.h"

namespace flashfuse {

class Drive final : public DeviceBase {
 public:
  // Loads the drive from the store, or formats one if the store has none. The store must outlive it.
  Drive(Settings chosen, const PolicyTable& policies, Store& backing, std::uint32_t owner = 0);

  void prefetch(std::span<const UpcomingRequest> upcoming) const override;
  Instant advance(Instant now) override;
  void prefill(ByteRange range) override;
  PowerCutReport inject(Instant now, const Injection& injection) override;

  DriveCounters lifetime_counters() const override;
  DriveLoad load() const override;
  Health health() const override;
  std::vector<SuperblockReport> superblocks() const override { return report_.superblocks(); }
  Location locate(ByteOffset offset) const override { return report_.locate(offset); }
  std::vector<ByteRange> lost_ranges() const override;
  std::optional<MapExtent> extent_at(ByteOffset page_start) const override;
  bool is_blank() const override { return payloads_.count() == undo_.held_payloads(); }
  std::vector<std::string> verify() override;

  const FtlState& firmware() const { return ftl_.state(); }
  const Flash& flash() const { return flash_; }
  const DriveReport& report() const { return report_; }

  // For a forecast.
  TimeSkip& time_skip() { return ftl_.time_skip(); }
  const TimeSkip& time_skip() const { return ftl_.time_skip(); }
  void set_counters(const DriveCounters& counters);
  // Gives a page back the payload that it lost while the store kept nothing. False if it has been trimmed and
  // the drive is read-only, and the payload is then released.
  bool restore_payload(LogicalPage page, WriteSequence sequence);

  // For an array.
  void save() override;
  void discard();  // releases every payload and record; only destruction may follow
  UndoLog& undo_log() { return undo_; }
  void prepare_cut(Instant now, CutPlan& plan);
  std::vector<PageLoss> cut_power(const CutPlan& plan);
  std::uint64_t payloads() const { return payloads_.count(); }
  bool read_only() const { return ftl_.read_only(); }
  bool holds(LogicalPage page) const { return ftl_.data().home_of(page) != kUnmapped; }
  Completion read_for_array(Instant now, LogicalPage page, std::span<std::byte> data);  // not a host read
  bool peek(LogicalPage page, std::span<std::byte> data);  // disturbs nothing; false if a move lost the page

 private:
  void do_read(ByteRange range, std::span<std::byte> data, Completion& result) override;
  void do_write(ByteRange range, std::span<const std::byte> data, Completion& result) override;
  void do_trim(ByteRange range, Completion& result) override;
  void do_flush(Completion& result) override;
  void end_request(Completion& result) override;
  void move_to(Instant now) override;
  void start(Instant now, std::uint32_t acceleration, bool after_power_loss) override;
  void stop() override;
  void save_statistics() override;
  bool load_records();

  bool is_member() const { return owner_ != 0; }
  void disturb(const InjectDisturb& reads);
  void age(const InjectAge& wait);

  std::uint32_t owner_;
  Layout layout_;
  Flash flash_;
  Payloads payloads_;
  Ftl ftl_;
  UndoLog undo_;
  PageIo io_;
  HostInterface host_;
  DriveReport report_;
  std::optional<double> injected_celsius_;
};

}  // namespace flashfuse
