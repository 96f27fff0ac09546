// What each format implements, and what the readers of one trace's files share.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/error.h"
#include "trace/formats/address_units.h"
#include "trace/formats/devices.h"
#include "trace/formats/table_layouts.h"
#include "trace/input/line_reader.h"
#include "trace/input/numbers.h"
#include "trace/input/row.h"
#include "trace/request.h"

namespace flashfuse::trace {

// The kernel logs one request at each of these stages. A replay uses one of them; see action_choice.h.
enum class Action : std::uint8_t { none, queued, dispatched, completed, inserted, requeued };

std::string_view letter_of(Action action);     // as blkparse prints it
Action parse_action(std::string_view letter);  // throws InputError

// A request as its file has it: `request.time` is not set yet.
struct Entry {
  Request request;
  Stamp stamp{};
  Action action = Action::none;
  bool stray = false;  // its own stamp was out of line, and has been replaced
};

struct ReadOptions {
  std::optional<std::string> format;        // told from the content otherwise
  std::optional<TableLayout> columns;       // in place of a format
  std::optional<TimeUnit> time_unit;        // overrides the format's
  std::optional<AddressUnit> address_unit;  // likewise, and the sizes' too where the format has them alike
  std::optional<Action> action;
  std::optional<std::string> device;  // the only one to keep
  bool skip_bad = false;
  Duration max_gap = std::chrono::hours(24);  // a longer silence is taken for a jump of the clock
};

// The content is in no format that is known.
class UnknownFormat : public InputError {
 public:
  using InputError::InputError;
};

struct ReadContext {
  ReadOptions options;
  Devices devices;
  std::vector<std::string> warnings;
  std::uint64_t skipped = 0;  // bad lines and records
  std::uint64_t ignored = 0;  // sound ones that ask nothing of a drive: no data, or a pass-through command
  std::uint64_t other_events = 0;  // of kinds that a replay does not use

  // Throws an InputError that names the place and the cause or, with skip_bad, counts.
  void reject(std::string_view place, std::string_view cause);
  void warn_cut_off(std::string_view place);

  // Sets the range, and says whether the request asks anything. One with no data but a flush ahead becomes
  // that flush. Throws BadRecord past the limits.
  bool complete(Request& request, std::uint64_t offset, std::uint64_t length,
                std::uint64_t longest = kMaxTransferBytes) {
    request.range = {ByteOffset{offset}, length};
    const bool ordinary = length - 1 < longest && offset <= kMaxAddress - length;
    return (ordinary && request.operation != Operation::flush) || complete_unusual(request, longest);
  }

  // The same for a record of the kernel's.
  bool complete_event(Entry& entry, std::uint64_t offset, std::uint64_t length);

  // Whether an event is worth reading. Counts those that never are.
  bool wants(Action action) {
    other_events += action == Action::none ? 1 : 0;
    return action == Action::inserted ? options.action == action || !has_queued : action != Action::none;
  }

  bool has_queued = false;
  bool has_huge_write = false;

 private:
  bool complete_unusual(Request& request, std::uint64_t longest);
};

class Reader {
 public:
  virtual ~Reader() = default;

  virtual std::string_view format() const = 0;
  virtual TimeUnit time_unit() const = 0;
  virtual Units units() const = 0;

  // Fills `batch`, or less of it at the end of the file. Throws InputError.
  virtual std::size_t read(std::span<Entry> batch) = 0;
};

// A format with a request to a line. Blank lines and remarks never reach it.
class TextReader : public Reader {
 public:
  std::size_t read(std::span<Entry> batch) final;

 protected:
  TextReader(LineReader lines, const Splitter& splitter, ReadContext& context);

  // Fills a fresh `entry`, or says that the line holds no request. Throws BadRecord.
  virtual bool parse(Row& row, Entry& entry) = 0;
  virtual void finish() {}  // at the end of the file

  // Passes over a title or header above the data. False once there are more than a file could fairly have.
  bool take_as_title() { return !data_began_ && ++titles_ <= kMaxTitles; }
  void begin_data() { data_began_ = true; }

  // Both add the file's name.
  void warn(std::string_view warning);
  void warn_once(std::string_view warning);

  ReadContext& context() const { return context_; }

 private:
  static constexpr std::uint32_t kMaxTitles = 128;

  bool parse_line(std::string_view line, Entry& entry);
  std::string place() const;

  LineReader lines_;
  Splitter splitter_;
  ReadContext& context_;
  Row row_;
  std::uint32_t titles_ = 0;
  bool data_began_ = false;
  bool ended_ = false;
  bool warned_ = false;
};

// Whether `test` holds for any line of `sample`, split at any separator.
bool any_row(std::span<const std::string_view> sample, const std::function<bool(const Row&)>& test);

}  // namespace flashfuse::trace
