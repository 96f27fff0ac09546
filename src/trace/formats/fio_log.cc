#include "trace/formats/fio_log.h"

#include <algorithm>
#include <functional>
#include <set>
#include <string>
#include <utility>

namespace flashfuse::trace {
namespace {

bool is_version_line(const Row& row) {
  return row[0].is("fio") && row[1].is("version") && row[3].is("iolog");
}

Operation fio_operation(const Field& action) {
  if (action.is("read")) {
    return Operation::read;
  }
  if (action.is("write")) {
    return Operation::write;
  }
  if (action.is("trim")) {
    return Operation::trim;
  }
  if (action.is("sync") || action.is("datasync") || action.is("sync_file_range") || action.is("syncfs")) {
    return Operation::flush;
  }
  throw BadRecord("{} is not an action of a fio log", excerpt(action.text));
}

class FioReader : public TextReader {
 public:
  FioReader(LineReader lines, ReadContext& context)
      : TextReader(std::move(lines), Splitter::at_any_separator(), context) {}

  std::string_view format() const override { return kFioFormat; }
  TimeUnit time_unit() const override { return context().options.time_unit.value_or(TimeUnit::us); }
  Units units() const override { return kInBytes; }

 private:
  // Columns count from the end, because a file's name may hold separators.
  bool parse(Row& row, Entry& entry) override {
    if (is_version_line(row) || !timed_) {
      read_heading(row);
      return false;
    }
    const Field& last = row[row.size() - 1];
    const std::size_t name_column = *timed_ ? 1 : 0;
    const auto name_before = [&](std::size_t column) {
      return std::string_view(row[name_column].text.begin(), row[column - 1].text.end());
    };
    if (last.is("add") || last.is("open") || last.is("close")) {
      if (row.size() >= name_column + 2) {
        files_.emplace(name_before(row.size() - 1));
      }
      return false;
    }
    if (row.size() < name_column + 4) {
      throw ShortRecord("too few fields for {}FILE ACTION OFFSET LENGTH", *timed_ ? "TIME " : "");
    }
    const Field& action = row[row.size() - 3];
    const Field& offset = row[row.size() - 2];
    if (action.is("wait")) {
      waited_ = Stamp{raw(waited_) + raw(stamp(offset, time_unit()))};
      return false;
    }
    // Jobs that share a log tear each other's lines, and the pieces can look like a longer name.
    const std::string_view name = name_before(row.size() - 3);
    const bool is_suspect = context().options.skip_bad || row.size() > name_column + 4;
    if (is_suspect && !files_.empty() && !files_.contains(name)) {
      throw BadRecord("the log has not added the file {}", excerpt(name));
    }
    entry.request.operation = fio_operation(action);
    entry.request.device = context().devices.named(name);
    entry.stamp = after_earlier_runs(*timed_ ? stamp(row[0], time_unit()) : waited_);
    return context().complete(entry.request, whole_number(offset, "offset"), whole_number(last, "length"),
                              kMaxRecordedTransferBytes);
  }

  // Each run's clock starts at zero. Its first request follows the last of the run before.
  Stamp after_earlier_runs(Stamp own) {
    if (std::exchange(starts_run_, false)) {
      run_shift_ = raw(std::max(latest_, own)) - raw(own);
    }
    latest_ = Stamp{raw(own) + run_shift_};
    return latest_;
  }

  // fio appends to a log that exists, so the version line may come again.
  void read_heading(const Row& row) {
    if (!is_version_line(row)) {
      if (!take_as_title()) {
        throw InputError("a fio log starts with 'fio version 2 iolog' or 'fio version 3 iolog'");
      }
      return;
    }
    if (!row[2].is("2") && !row[2].is("3")) {
      throw InputError("fio log version {} is not known; 2 and 3 are", excerpt(row[2].text));
    }
    timed_ = row[2].is("3");
    starts_run_ = true;
    begin_data();
  }

  std::optional<bool> timed_;                 // known from the version line on
  std::set<std::string, std::less<>> files_;  // that the log has added or opened
  Stamp waited_{};
  Stamp latest_{};
  std::uint64_t run_shift_ = 0;
  bool starts_run_ = false;
};

}  // namespace

bool looks_like_fio_log(std::span<const std::string_view> sample) { return any_row(sample, is_version_line); }

std::unique_ptr<Reader> open_fio_log(LineReader lines, ReadContext& context) {
  return std::make_unique<FioReader>(std::move(lines), context);
}

}  // namespace flashfuse::trace
