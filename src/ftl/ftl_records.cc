// Saves and loads the firmware. docs/store-format.md describes the records.
#include "ftl/ftl.h"

namespace flashfuse {
namespace {

enum class FirmwareRecord : std::uint8_t { totals, check_queue, refresh_queue, events };

RecordKey key_of(FirmwareRecord record) { return {RecordKind::firmware, raw(record)}; }

}  // namespace

void Ftl::save(Records& records) {
  RecordWriter out;
  out.put(calendar_.today().time_since_epoch().count(), powered_time_.count());
  maintenance_.scan().save(out);
  media_.save_totals(out);
  records.put(key_of(FirmwareRecord::totals), out.bytes());
  media_.watchlist().checks().save_if_changed(records, key_of(FirmwareRecord::check_queue));
  media_.watchlist().refreshes().save_if_changed(records, key_of(FirmwareRecord::refresh_queue));
  media_.events().save_if_changed(records, key_of(FirmwareRecord::events));
  media_.save(records);
}

void Ftl::load(const Records& records) {
  media_.load(records);
  records.for_each(RecordKind::firmware, [&](std::uint64_t index, std::string_view bytes) {
    RecordReader in(bytes);
    switch (static_cast<FirmwareRecord>(index)) {
      case FirmwareRecord::totals:
        calendar_.skip(CalendarSpan{in.take<CalendarSpan::rep>()});
        powered_time_ = CalendarSpan{in.take<CalendarSpan::rep>()};
        maintenance_.scan().load(in);
        media_.load_totals(in);
        break;
      case FirmwareRecord::check_queue:
        media_.watchlist().checks().load(bytes, context_.geometry);
        break;
      case FirmwareRecord::refresh_queue:
        media_.watchlist().refreshes().load(bytes, context_.geometry);
        break;
      case FirmwareRecord::events:
        media_.events().load(bytes);
        break;
    }
  });
}

}  // namespace flashfuse
