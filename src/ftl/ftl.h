// The firmware, as a drive sees it. It owns the parts of the FTL: docs/ftl.md has a diagram.
//
// A request is background().advance(), then its pages on data(), then background().end_request().
// The Ftl keeps references to all that it is constructed with.
#pragma once

#include <array>
#include <cstdint>

#include "ftl/time_skip.h"

namespace flashfuse {

class Ftl {
 public:
  Ftl(const FirmwareConfig& config, const Layout& layout, const PolicyTable& policies, Flash& flash,
      DamageKeeper& damage);
  Ftl(const Ftl&) = delete;
  Ftl& operator=(const Ftl&) = delete;

  DataPath& data() { return data_; }
  const DataPath& data() const { return data_; }
  Background& background() { return background_; }
  TimeSkip& time_skip() { return time_skip_; }
  const TimeSkip& time_skip() const { return time_skip_; }
  const Calendar& calendar() const { return state_.calendar; }
  const FlashCounters& counters() const { return state_.counters; }
  CalendarSpan powered_time() const { return state_.powered_time; }
  std::uint32_t host_pages() const { return context_.host_pages; }
  bool read_only() const { return state_.bad_blocks.read_only(); }
  const FtlState& state() const { return state_; }        // for reports and tests: no request needs it
  std::vector<std::string> find_inconsistencies() const;  // between the L2P map, the counts and the flash

  // These take no time on the model's clock: the host waits for them before its time begins.
  void format();
  void power_on(Instant now, std::uint32_t acceleration, bool after_power_loss);
  void power_off();
  void lose_power();

  // These are outside time and the counters too.
  void fill(LogicalPage first, LogicalPage end);           // gives the range's unwritten pages zeros
  void precondition(LogicalPage end, std::uint64_t seed);  // of a new drive: see steady_state.h

  // Leaves nothing to be read from the write buffer, as would be so after any long wait.
  void empty_buffer();

  void disturb(PhysicalPage page, std::uint64_t reads) { media_.disturb(page, reads); }
  void set_temperature(double celsius);

  // With the flash's records. Loading throws StoreError on damage.
  static constexpr std::uint64_t kRecords = 4;  // of RecordKind::firmware
  void save(Records& records);
  void load(const Records& records);

 private:
  Datasheet datasheet_;
  FirmwareContext context_;
  Flash& flash_;
  PolicySet policies_;
  FtlState state_;
  Media media_;
  std::array<GarbageCollector, kDataKindNames.size()> collectors_;  // by DataKind
  Metadata metadata_;
  Maintenance maintenance_;
  DataPath data_;
  Background background_;
  TimeSkip time_skip_;
  std::array<PageWrite, 64> fill_run_;  // a replay fills many short ranges, too short to set this up for each
};

}  // namespace flashfuse
