// An array's background work: when it starts, and doing it a few rows at a time.
// One task runs at once: a rebuild before a migration, and that before a redistribution.
#pragma once

#include <cstdint>
#include <optional>

#include "array/array_log.h"
#include "array/parity_policy.h"
#include "array/row_editor.h"
#include "ftl/throttle.h"

namespace flashfuse::raid {

class BackgroundTasks {
 public:
  // Keeps references to all but `records`.
  BackgroundTasks(const ArraySettings& settings, const ArrayShape& shape, const ArrayRecords& records,
                  Members& members, Striping& striping, RowEditor& editor, ArrayLog& log);

  // Looks at the members' ages, and starts a migration or a redistribution if they call for one.
  void review();

  void power_on();
  void note_request(Instant done) { throttle_.note_request(done); }
  void note_write(Row row, std::span<const Piece> pieces);  // it may start a task, but moves nothing

  Instant next_step() const;  // kNever when there is nothing to do

  // At the log's time. After a StoreError, the row that met it is still to do.
  void step(bool payloads);
  void wait_until(Instant resume) { resume_at_ = resume; }

  std::optional<BackgroundProgress> progress() const;

  // What the host had written when a member first reached its rated cycles.
  std::optional<std::uint64_t> rated_life_bytes() const { return rated_life_bytes_; }

  void save(ArrayRecords& records) const;

 private:
  enum class Task : std::uint8_t { rebuild, migration, redistribution, none };

  Task task() const;
  MemberId rebuilding() const { return *(members_.incomplete() - members_.failed()); }
  Row cursor(Task task) const;
  std::uint32_t work_on_row(Task task);
  void finish(Task task);

  bool start_migration(const std::vector<double>& ages);
  double rated_cycles() const;
  void note_rated_life();

  const ArraySettings& settings_;
  const ArrayShape& shape_;
  Members& members_;
  Striping& striping_;
  RowEditor& editor_;
  ArrayLog& log_;

  ParityPolicy policy_;
  std::optional<std::uint64_t> rated_life_bytes_;
  Throttle throttle_;
  Instant resume_at_;
  std::uint32_t rows_written_ = 0;
};

}  // namespace flashfuse::raid
