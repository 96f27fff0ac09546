// What a drive and an array do alike: they check, count and time each request, keep track of power cycles,
// and commit to the store. A subclass supplies the work itself.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "drive/device.h"
#include "health/statistics.h"
#include "settings/settings.h"

namespace flashfuse {

// What every device counts and remembers about itself, over its whole life.
struct DeviceLog {
  DriveCounters counters;
  Statistics statistics;
  bool shut_down_cleanly = true;
  std::string last_store_error;

  void note_store_error(const StoreError& error) {
    last_store_error = error.what();
    ++counters.store_errors;
  }

  // Its records have `first`'s index plus their StatisticsRecord.
  void save_statistics(Records& records, RecordKey first) const;
  void load_statistics(StatisticsRecord record, RecordReader& in);
};

class DeviceBase : public Device {
 public:
  std::uint64_t capacity() const final { return settings_.size; }
  std::uint32_t page_bytes() const final { return static_cast<std::uint32_t>(settings_.geometry.page_bytes); }

  Completion read(Instant now, ByteRange range, std::span<std::byte> data) final;
  Completion write(Instant now, ByteRange range, std::span<const std::byte> data) final;
  Completion trim(Instant now, ByteRange range) final;
  Completion flush(Instant now) final;

  void power_on(Instant now, std::uint32_t acceleration) final;
  void power_off(Instant now) final;
  void checkpoint(Durability durability) final;
  void reset_statistics() override { log_.statistics.restart(lifetime_counters()); }
  void reset_latencies() override { log_.statistics.forget_latencies(); }

  const DriveCounters& counters() const final {
    return reported_ = log_.statistics.measured(lifetime_counters());
  }
  const std::string& last_store_error() const final { return log_.last_store_error; }
  MapExtents map_extents(ByteOffset from) const final;

  virtual DriveCounters lifetime_counters() const = 0;

 protected:
  // A member of an array does not commit: only the array knows when data and parity agree.
  DeviceBase(Settings settings, Store& store, bool commits)
      : settings_(std::move(settings)), store_(store), commits_(commits) {}

  // The work of a request, which arrives at `result.at` and is within the capacity. It may throw StoreError.
  virtual void do_read(ByteRange range, std::span<std::byte> data, Completion& result) = 0;
  virtual void do_write(ByteRange range, std::span<const std::byte> data, Completion& result) = 0;
  virtual void do_trim(ByteRange range, Completion& result) = 0;
  virtual void do_flush(Completion& result) = 0;
  virtual void end_request(Completion& result) = 0;  // after any of them, even one that threw

  virtual void move_to(Instant now) = 0;  // called only while powered
  virtual void start(Instant now, std::uint32_t acceleration, bool after_power_loss) = 0;
  virtual void stop() = 0;

  // Both only stage.
  virtual void save() = 0;
  virtual void save_statistics() = 0;

  virtual std::optional<MapExtent> extent_at(ByteOffset page_start) const = 0;  // one page long

  template <class Work>
  Completion serve(Instant now, ByteRange range, const Work& work);

  void catch_up(Instant now) {
    if (powered_) {
      move_to(now);
    }
  }
  void note_powered_time(CalendarSpan on_time) {
    if (log_.statistics.wants_point(on_time)) {
      log_.statistics.add_point(lifetime_counters());
    }
  }
  bool count_start();  // true after a power loss
  void commit_if_due();
  void add_own_health(Health& health) const;
  ByteRange initial_fill() const;

  const Settings& settings() const { return settings_; }
  Store& store() const { return store_; }
  DeviceLog& log() { return log_; }
  const DeviceLog& log() const { return log_; }
  bool powered() const { return powered_; }

 private:
  void commit(Durability durability);

  Settings settings_;
  Store& store_;
  bool commits_;
  DeviceLog log_;
  mutable DriveCounters reported_;
  Instant busy_until_;
  bool powered_ = false;
  bool needs_durable_commit_ = false;
};

template <class Work>
Completion DeviceBase::serve(Instant now, ByteRange range, const Work& work) {
  if (raw(range.offset) > capacity() || range.length > capacity() - raw(range.offset)) {
    return {.status = IoStatus::out_of_range, .at = now};
  }
  catch_up(now);
  Completion result{.at = now};
  try {
    work(result);
  } catch (const StoreError& error) {
    result.status = IoStatus::store_failed;
    log_.note_store_error(error);
  }
  end_request(result);
  if (result.at > busy_until_) {
    log_.counters.busy_time += result.at - std::max(now, busy_until_);
    busy_until_ = result.at;
  }
  return result;
}

}  // namespace flashfuse
