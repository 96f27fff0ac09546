// Saves, loads and verifies a drive. docs/store-format.md describes the records.
#include "drive/drive.h"
#include "ftl/invariants.h"

namespace flashfuse {
namespace {

template <class Visit>
void for_each_payload(const Media& media, const Visit& visit) {
  const LogicalPage end{media.layout().pool(DataKind::host).logical_pages};
  for (LogicalPage page = media.next_mapped({}, end); page < end; page = media.next_mapped(page + 1, end)) {
    const WriteSequence sequence = media.spare(media.locate(page)).content.sequence;
    if (sequence != WriteSequence::zeros) {
      visit(page, sequence);
    }
  }
}

}  // namespace

void Drive::save() {
  if (!store_.is_persistent()) {
    return;
  }
  Records& records = store_.records(owner_);
  RecordWriter out;
  out.put(static_cast<std::uint8_t>(shut_down_cleanly_),
          static_cast<std::uint8_t>(injected_celsius_.has_value()), injected_celsius_.value_or(0),
          counters_.host, counters_.errors, counters_.power.cycles, counters_.power.unsafe_shutdowns,
          counters_.store_errors, payloads_.count());
  unflushed_.save(out);
  records.put({RecordKind::drive, raw(DriveRecord::state)}, out.bytes());
  flash_.save(records);
  ftl_.save(records);
}

bool Drive::load() {
  const Records& records = store_.records(owner_);
  bool found = false;
  records.for_each(RecordKind::drive, [&](std::uint64_t index, std::string_view bytes) {
    RecordReader in(bytes);
    if (index != raw(DriveRecord::state)) {
      statistics_.load(static_cast<DriveRecord>(index), in);
      return;
    }
    found = true;
    shut_down_cleanly_ = in.take<std::uint8_t>() != 0;
    const bool injected = in.take<std::uint8_t>() != 0;
    const auto celsius = in.take<double>();
    injected_celsius_ = injected ? std::optional(celsius) : std::nullopt;
    in.take_into(counters_.host, counters_.errors, counters_.power.cycles, counters_.power.unsafe_shutdowns,
                 counters_.store_errors);
    payloads_.set_count(in.take<std::uint64_t>());
    unflushed_.load(in);
  });
  if (found) {
    flash_.load(records);
    ftl_.load(records);
    ftl_.set_temperature(injected_celsius_.value_or(settings_.flash.errors.celsius));
  } else if (!is_member() && store_.live_payloads() > 0) {
    throw StoreError("the store is damaged: it holds data, but no drive record");
  }
  return found;
}

void Drive::discard() {
  unflushed_.settle();
  for_each_payload(media(),
                   [&](LogicalPage /*page*/, WriteSequence sequence) { payloads_.release(sequence); });
  // Records that were staged but never committed cannot be listed, so every key that may exist is removed.
  Records& records = store_.records(owner_);
  const auto remove = [&](RecordKind kind, std::uint64_t count) {
    for (std::uint64_t index = 0; index < count; ++index) {
      records.put({kind, index}, {});
    }
  };
  remove(RecordKind::drive, raw(DriveRecord::history) + 1);
  remove(RecordKind::firmware, kFirmwareRecords);
  remove(RecordKind::superblock, layout_.geometry.superblocks);
  remove(RecordKind::valid_pages, layout_.geometry.superblocks);
  flash_.discard(records);
}

std::vector<std::string> Drive::verify() {
  std::vector<std::string> problems = find_inconsistencies(media(), flash_);
  verify_payloads(problems);
  const FlashCounters& flash = media().counters();
  const auto& by_step = flash.writes_by_step;
  if (by_step[0] + by_step[1] + by_step[2] != flash.programmed_for(Cause::host) ||
      flash.programmed_for(Cause::host) * page_bytes() < counters_.host.bytes_written) {
    problems.push_back(fmt::format("{} host pages were programmed, which does not fit the {} bytes written",
                                   flash.programmed_for(Cause::host), counters_.host.bytes_written));
  }
  return problems;
}

void Drive::verify_payloads(std::vector<std::string>& problems) {
  constexpr std::uint64_t kMostListed = 20;
  std::uint64_t named = unflushed_.held_payloads();
  std::uint64_t unreadable = 0;
  for_each_payload(media(), [&](LogicalPage page, WriteSequence sequence) {
    ++named;
    try {
      payloads_.get(sequence, page_);
    } catch (const StoreError& error) {
      if (++unreadable <= kMostListed) {
        problems.push_back(
            fmt::format("the data at offset {} cannot be read: {}", raw(offset_of(page)), error.what()));
      }
    }
  });
  if (unreadable > kMostListed) {
    problems.push_back(fmt::format("{} more pages cannot be read", unreadable - kMostListed));
  }
  const std::uint64_t stored = is_member() ? payloads_.count() : store_.live_payloads();
  if (named != payloads_.count() || named != stored) {
    problems.push_back(
        fmt::format("the mapping names {} payloads, the drive counts {} and the store holds {}", named,
                    payloads_.count(), stored));
  }
}

}  // namespace flashfuse
