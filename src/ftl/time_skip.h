// What a forecast may do to a drive besides asking it for I/O: give it wear, age and reads in bulk, outside
// the model's clock. The firmware reacts to them as it would to the real thing.
#pragma once

#include <cstdint>
#include <span>

#include "ftl/background.h"

namespace flashfuse {

struct AddedWear {
  SuperblockId id{};
  std::uint32_t cycles = 0;
};

class TimeSkip {
 public:
  // `collector` is that of host data. Keeps references to all.
  TimeSkip(const FirmwareConfig& config, FtlState& state, Flash& flash, DataPath& data,
           Background& background, GarbageCollector& collector)
      : config_(config),
        state_(state),
        flash_(flash),
        data_(data),
        background_(background),
        collector_(collector) {}

  // Its erase count, and the part of the present cycle that it has been programmed for.
  double cycles_spent(const Superblock& superblock) const;

  // The superblocks keep their data, as if it had been written again in the last of those cycles. Blocks go
  // bad just as they would have.
  void add_wear(std::span<const AddedWear> added);
  void add_wear_everywhere(std::uint32_t cycles);

  // One host read that disturbs as `weight` of them do. It takes no time, and no host counter sees it.
  void read(LogicalPage first, std::uint32_t pages, std::uint32_t weight);

  // Powered time, in which all data ages but that of `renewed`. With `maintains`, the firmware runs through
  // the end of it, for as long as one pass of the scan takes.
  void pass(CalendarSpan span, std::span<const SuperblockId> renewed, bool maintains);

  // Moves a closed superblock's data as static wear levelling does, unless it has left since that use number.
  void level_wear(SuperblockId id, std::uint64_t use_number);

  // While the calendar stands still, requests take no part of the drive's life.
  void set_calendar_running(bool running) { state_.calendar.start(state_.calendar.now(), running ? 1 : 0); }

  void set_counters(const FlashCounters& counters) { state_.counters = counters; }

 private:
  void keep_young(std::span<const SuperblockId> superblocks, CalendarSpan span);

  const FirmwareConfig& config_;
  FtlState& state_;
  Flash& flash_;
  DataPath& data_;
  Background& background_;
  GarbageCollector& collector_;
};

}  // namespace flashfuse
