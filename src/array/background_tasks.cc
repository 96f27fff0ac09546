#include "array/background_tasks.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <utility>

namespace flashfuse::raid {
namespace {

constexpr std::array<std::string_view, 3> kTaskNames = {"rebuild", "migration", "redistribution"};

constexpr std::uint32_t kRowsWrittenPerReview = 64;
constexpr std::uint32_t kRowsMovedPerStep = 8;
constexpr std::uint32_t kRowsVisitedPerStep = 4096;  // most need no work in an array that is nearly empty
constexpr Duration kShortestStep = std::chrono::microseconds{100};

}  // namespace

BackgroundTasks::BackgroundTasks(const ArraySettings& settings, const ArrayShape& shape,
                                 const ArrayRecords& records, Members& members, Striping& striping,
                                 RowEditor& editor, ArrayLog& log)
    : settings_(settings),
      shape_(shape),
      members_(members),
      striping_(striping),
      editor_(editor),
      log_(log),
      policy_(settings, shape, records) {
  if (const std::string stored = records.only(ArrayPart::rated_life); !stored.empty()) {
    rated_life_bytes_ = RecordReader(stored).take<std::uint64_t>();
  }
}

void BackgroundTasks::save(ArrayRecords& records) const {
  policy_.save(records);
  if (rated_life_bytes_) {
    records.put(ArrayPart::rated_life, RecordWriter().put(*rated_life_bytes_));
  }
}

void BackgroundTasks::power_on() {
  throttle_ = {};
  resume_at_ = {};
  review();
}

void BackgroundTasks::note_write(Row row, std::span<const Piece> pieces) {
  policy_.note_write(row, pieces);
  if (++rows_written_ % kRowsWrittenPerReview == 0) {
    review();
  }
}

void BackgroundTasks::review() {
  note_rated_life();
  if (!members_.incomplete().empty() || !members_.migrating().empty()) {
    return;
  }
  const std::vector<double> ages = members_.ages();
  if (start_migration(ages) || striping_.moving()) {
    return;
  }
  if (std::optional<ParityChange> change =
          policy_.review(striping_, {ages, rated_cycles(), members_.replacements()})) {
    striping_.redistribute(change->shares, std::move(change->plan));
    ++log_.counters.redistributions;
    log_.events.note("redistribution started: ages {:.1f} call for parity shares {}", fmt::join(ages, ", "),
                     fmt::join(change->shares, ", "));
  }
}

double BackgroundTasks::rated_cycles() const { return members_.drive({}).report().wear().rated; }

void BackgroundTasks::note_rated_life() {
  if (!rated_life_bytes_ && std::ranges::max(members_.ages()) >= rated_cycles()) {
    rated_life_bytes_ = log_.device.counters.host.bytes_written;
  }
}

bool BackgroundTasks::start_migration(const std::vector<double>& ages) {
  const double limit = rated_cycles() * settings_.migrate_percent / 100;
  const MemberSet old = members_.all().where([&](MemberId member) { return ages[raw(member)] >= limit; });
  if (limit == 0 || old.empty()) {
    return false;
  }
  // Diff-RAID lives on the gaps between its members' ages, so it never replaces them all at once.
  const MemberSet leaving = settings_.layout == ArrayLayout::diff_raid ? *old : members_.all();
  log_.events.note("migration of {} members started: member {} has had {:.0f} erase cycles", leaving.size(),
                   raw(*old), ages[raw(*old)]);
  members_.start_migration(leaving);
  return true;
}

BackgroundTasks::Task BackgroundTasks::task() const {
  if (members_.incomplete() != members_.failed()) {
    return Task::rebuild;
  }
  if (!members_.migrating().empty()) {
    return Task::migration;
  }
  return striping_.moving() ? Task::redistribution : Task::none;
}

Row BackgroundTasks::cursor(Task task) const {
  return task == Task::rebuild     ? members_.rebuilt_rows(rebuilding())
         : task == Task::migration ? members_.migrated_rows()
                                   : striping_.cursor();
}

Instant BackgroundTasks::next_step() const {
  const Task next = task();
  // A page moved to a failed member would exist nowhere but in parity, so a redistribution waits.
  if (next == Task::none || (next == Task::redistribution && !members_.failed().empty())) {
    return kNever;
  }
  const Instant idle = next == Task::migration ? throttle_.host_done() + settings_.idle : Instant();
  return std::max({resume_at_, throttle_.resume_at(), idle});
}

void BackgroundTasks::step(bool payloads) {
  const Instant now = log_.calendar.now();
  const Task running = task();
  Instant done = now;
  std::uint32_t moved = 0;
  for (std::uint32_t visited = 0; visited < kRowsVisitedPerStep && moved < kRowsMovedPerStep; ++visited) {
    members_.make_writable();
    if (task() != running || next_step() == kNever) {
      break;
    }
    const Row row = cursor(running);
    editor_.open(now, row, Requester::array, payloads);
    moved += work_on_row(running) > 0 ? 1 : 0;
    done = std::max(done, editor_.close());
    if (raw(row) + 1 == shape_.rows) {
      finish(running);
      break;
    }
  }
  throttle_.note_work(now, done);
  const Duration at_rate =
      Duration{std::chrono::seconds{1}} * moved * shape_.page_bytes / settings_.background_rate;
  resume_at_ = now + std::max(kShortestStep, at_rate);
}

std::uint32_t BackgroundTasks::work_on_row(Task task) {
  ArrayCounters& counters = log_.counters;
  const auto counted = [&](std::uint64_t& bytes, std::uint32_t pages) {
    bytes += std::uint64_t{pages} * shape_.page_bytes;
    return pages;
  };
  if (task == Task::rebuild) {
    return counted(counters.bytes_rebuilt, editor_.rebuild(rebuilding()));
  }
  if (task == Task::migration) {
    const std::uint32_t pages = editor_.copy_to_successors();
    members_.pass_migrated_row();
    return counted(counters.bytes_migrated, pages);
  }
  const Row row = striping_.cursor();
  const std::uint32_t pages =
      editor_.move(striping_.map_of(row), striping_.layout().at(shape_.stripe_of(row)));
  striping_.pass_row();
  return counted(counters.bytes_redistributed, pages);
}

void BackgroundTasks::finish(Task task) {
  log_.counters.rebuilds += task == Task::rebuild ? 1 : 0;
  log_.counters.migrations += task == Task::migration ? 1 : 0;
  log_.events.note("{} finished", kTaskNames[raw(task)]);
  review();
}

std::optional<BackgroundProgress> BackgroundTasks::progress() const {
  const Task running = task();
  if (running == Task::none) {
    return std::nullopt;
  }
  return BackgroundProgress{kTaskNames[raw(running)],
                            static_cast<double>(raw(cursor(running))) / shape_.rows};
}

}  // namespace flashfuse::raid
