// The firmware as the drive sees it: logical pages that can be read, written and trimmed.
//
// A request is advance(), then its pages, then end_request(). Every operation starts at the time last given
// to advance(). The Ftl keeps references to all that it is constructed with.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "ftl/maintenance.h"
#include "ftl/metadata.h"
#include "ftl/pacer.h"
#include "ftl/rewrite_queue.h"

namespace flashfuse {

inline constexpr std::uint64_t kFirmwareRecords = 4;  // of RecordKind::firmware

struct LogicalRead {
  PageRead read;
  Spare spare;
  bool mapped = false;
};

struct LogicalWrite {
  Instant done;
  std::optional<PageContent> replaced;
};

class Ftl {
 public:
  Ftl(const FirmwareConfig& config, const Layout& layout, const PolicyTable& policies, Flash& flash,
      DamageKeeper& damage);
  Ftl(const Ftl&) = delete;
  Ftl& operator=(const Ftl&) = delete;

  // These take no time on the model's clock: the host waits for them before its time begins.
  void format();
  void power_on(Instant now, std::uint32_t acceleration, bool after_power_loss);
  void power_off();
  void lose_power();

  // Does the background work due up to `now`, which the calendar follows.
  void advance(Instant now);
  Instant next_work() const;

  void note_host_read(LogicalPage first, std::uint32_t pages) { hot_.note_read(first, pages); }

  // An unwritten or trimmed page reads as zeros, at once.
  LogicalRead read_for_host(LogicalPage page) {
    const PhysicalPage home = media_.locate(page);
    return home == kUnmapped ? LogicalRead{} : read_mapped(page, home);
  }
  LogicalRead read_for_merge(LogicalPage page);

  // None when the drive is read-only. Programming starts no earlier than `ready`.
  std::optional<LogicalWrite> write(LogicalPage page, PageContent content, Instant ready, bool waiting);

  // Puts back content that a power cut would not have replaced.
  std::optional<LogicalWrite> restore(LogicalPage page, PageContent content);

  std::optional<PageContent> trim(LogicalPage page);
  void end_request(Instant done);

  // Gives the unwritten pages of a range zeros, outside time and the counters.
  void fill(LogicalPage first, LogicalPage end);

  void disturb(PhysicalPage page, std::uint64_t reads) { media_.disturb(page, reads); }
  void set_temperature(double celsius);
  void age_on_shelf(CalendarSpan span);
  void age_powered(CalendarSpan span);

  const Media& media() const { return media_; }
  const Calendar& calendar() const { return calendar_; }
  CalendarSpan powered_time() const { return powered_time_; }
  bool host_is_waiting() const { return pacer_.host_done() > calendar_.now(); }

  void save(Records& records);
  void load(const Records& records);

 private:
  Collector& host_collector() { return collectors_[raw(DataKind::host)]; }
  std::optional<LogicalWrite> program(const Spare& spare, Cause cause, Instant ready);
  LogicalWrite place(const Spare& spare, Cause cause, Instant ready);
  LogicalRead read_mapped(LogicalPage page, PhysicalPage home);
  std::optional<PageContent> content_of(LogicalPage page) const;
  Instant write_again(LogicalPage page, Instant ready);
  Instant rewrite_finer(LogicalPage page);
  Instant next_maintenance() const { return calendar_.instant_of(maintenance_.next_due()); }
  Instant run_background_work();
  void move_clock_to(Instant now);

  FirmwareContext context_;
  Flash& flash_;
  PolicySet policies_;
  Calendar calendar_;
  HotSet hot_;
  Media media_;
  std::vector<Collector> collectors_;
  Metadata metadata_;
  Maintenance maintenance_;
  RewriteQueue rewrites_;
  std::vector<std::pair<LogicalPage, Instant>> write_backs_;  // done once the host has its data
  Pacer pacer_;
  CalendarSpan powered_time_{};
};

}  // namespace flashfuse
