#include "trace/formats/fio_log.h"

#include <algorithm>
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
  if (action.is("sync") || action.is("datasync") || action.is("sync_file_range")) {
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

 private:
  // Columns count from the end, because a file's name may hold separators.
  bool parse(const Row& row, Entry& entry) override {
    if (is_version_line(row) || !timed_) {
      read_heading(row);
      return false;
    }
    const Field& last = row[row.size() - 1];
    if (last.is("add") || last.is("open") || last.is("close")) {
      return false;
    }
    const std::size_t name_column = *timed_ ? 1 : 0;
    if (row.size() < name_column + 4) {
      throw ShortRecord("too few fields for {}FILE ACTION OFFSET LENGTH", *timed_ ? "TIME " : "");
    }
    const Field& action = row[row.size() - 3];
    const Field& offset = row[row.size() - 2];
    if (action.is("wait")) {
      waited_ = Stamp{raw(waited_) + raw(stamp(offset, time_unit()))};
      return false;
    }
    entry.stamp = *timed_ ? stamp(row[0], time_unit()) : waited_;
    entry.request.operation = fio_operation(action);
    entry.request.device =
        context().devices.named({row[name_column].text.begin(), row[row.size() - 4].text.end()});
    return context().complete(entry.request, whole_number(offset, "offset"), whole_number(last, "length"));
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
    begin_data();
  }

  std::optional<bool> timed_;  // known from the version line on
  Stamp waited_{};
};

}  // namespace

bool looks_like_fio_log(std::span<const std::string_view> sample) {
  const Splitter splitter = Splitter::at_any_separator();
  Row row;
  return std::ranges::any_of(sample, [&](std::string_view line) {
    splitter.split(line, row);
    return is_version_line(row);
  });
}

std::unique_ptr<Reader> open_fio_log(LineReader lines, ReadContext& context) {
  return std::make_unique<FioReader>(std::move(lines), context);
}

}  // namespace flashfuse::trace
