#include "trace/trace.h"

#include <filesystem>
#include <utility>

#include "base/text.h"
#include "trace/action_choice.h"
#include "trace/formats/blkparse.h"
#include "trace/formats/detect.h"
#include "trace/input/decompress.h"
#include "trace/input/tar.h"
#include "trace/input/trace_files.h"
#include "trace/merge.h"
#include "trace/timeline.h"

namespace flashfuse::trace {
namespace {

class Loader {
 public:
  explicit Loader(const ReadOptions& options) : context_{.options = options} {
    if (options.format && options.columns) {
      throw InputError("--format and --columns both say how to read the trace; give one of them");
    }
  }

  std::vector<std::string>& warnings() { return context_.warnings; }

  void add_file(InputBuffer input) {
    InputBuffer plain = decompressed(std::move(input));
    if (!is_tar(plain)) {
      add_trace_file(std::move(plain));
      return;
    }
    const std::string name = plain.name();
    const std::size_t files_before = files_.size();
    std::string reason = "it has no file but notes";
    for (InputBuffer& member : tar_members(std::move(plain), warnings())) {
      const std::string member_name = member.name();
      try {
        add_trace_file(std::move(member));
      } catch (const UnknownFormat& error) {
        warnings().push_back(fmt::format("left out {}, which is not in a known trace format", member_name));
        reason = error.what();
      }
    }
    if (files_.size() == files_before) {
      throw InputError("{} holds no trace: {}", name, reason);
    }
  }

  void add_trace_file(InputBuffer input) {
    std::string name = input.name();
    std::unique_ptr<Reader> reader = open_reader(std::move(input), context_);
    files_.push_back(std::move(name));
    if (!reader) {
      return;
    }
    if (format_ && (format_ != reader->format() || time_unit_ != reader->time_unit())) {
      throw InputError("{} is {} in {}, but an earlier file is {} in {}; the files of one trace must agree",
                       files_.back(), reader->format(), name_of(reader->time_unit()), *format_,
                       name_of(*time_unit_));
    }
    if (units_ && units_ != reader->units()) {
      throw InputError("{} has {}, but an earlier file has {}; --address-unit gives all the same",
                       files_.back(), trace::describe(reader->units()), trace::describe(*units_));
    }
    // blkparse prints addresses only in sectors, so there the option is for the sizes.
    const std::optional<AddressUnit> chosen = context_.options.address_unit;
    if (chosen && reader->units().address != chosen && reader->format() != kBlkparseFormat) {
      throw InputError("--address-unit: the {} format of {} has {}", reader->format(), files_.back(),
                       trace::describe(reader->units()));
    }
    units_ = reader->units();
    format_ = reader->format();
    time_unit_ = reader->time_unit();
    readers_.push_back(std::move(reader));
  }

  Trace load(const std::function<void()>& after_batch) {
    MergedEntries merged(std::move(readers_));
    ActionChoice choice(context_.options);
    for (std::span<const Entry> batch = merged.next(); !batch.empty(); batch = merged.next()) {
      choose_among_new_devices();
      for (const Entry& entry : batch) {
        if (is_chosen_[raw(entry.request.device)]) {
          choice.add(entry);
          has_entries_ = true;
        }
      }
      after_batch();
    }
    Trace trace = choice.finish(context_.ignored, warnings());
    describe(trace.facts);
    return trace;
  }

 private:
  void choose_among_new_devices() {
    const std::optional<std::string>& wanted = context_.options.device;
    for (const std::string& name : std::span(context_.devices.names()).subspan(is_chosen_.size())) {
      is_chosen_.push_back(!wanted || names_device(*wanted, name) ? 1 : 0);
      if (is_chosen_.back() != 0) {
        chosen_.push_back(name);
      }
    }
  }

  void describe(TraceFacts& facts) {
    if (context_.options.device && chosen_.empty() && !is_chosen_.empty()) {
      refuse_device();
    }
    if (facts.duration == kLongestReplay) {
      throw InputError("{} lasts longer than the limit of 100 years; check --time-unit", files_.front());
    }
    if (facts.requests == 0) {
      refuse_if_nothing_was_usable();
      warnings().emplace_back("the trace holds no requests");
    }
    facts.files = files_;
    facts.format = format_;
    facts.time_unit = time_unit_;
    facts.units = units_;
    facts.action = facts.requests == 0 ? Action::none : facts.action;
    facts.devices = chosen_;
    facts.skipped = context_.skipped;
    facts.ignored = context_.ignored;
    facts.warnings = warnings();
  }

  // An empty capture is a trace of no requests. One that has records and gives none has been misunderstood.
  void refuse_if_nothing_was_usable() const {
    if (context_.options.action && has_entries_) {
      throw InputError("--action: {} has no {} events", files_.front(), letter_of(*context_.options.action));
    }
    if (context_.ignored + context_.skipped > 0) {
      throw InputError(
          "{}: read as the {} format, none of its records is a request ({} have no data, {} are bad); "
          "--format or --columns says how else to read it",
          files_.front(), format_.value_or(""), context_.ignored, context_.skipped);
    }
    if (context_.other_events > 0) {
      throw InputError(
          "{} has events, but none that queues, issues or completes a request; record Q, D or C, which as "
          "tracepoints are block_bio_queue, block_rq_issue and block_rq_complete",
          files_.front());
    }
  }

  [[noreturn]] void refuse_device() const {
    constexpr std::size_t kListed = 24;
    const std::vector<std::string>& names = context_.devices.names();
    std::vector<std::string_view> listed(names.begin(), names.end());
    if (listed.size() > kListed) {
      listed.resize(kListed);
      listed.emplace_back("...");
    }
    throw InputError("--device: the trace has no device '{}'; it has {}", *context_.options.device,
                     join(listed, " "));
  }

  ReadContext context_;
  std::vector<std::string> files_;
  std::vector<std::unique_ptr<Reader>> readers_;
  std::optional<std::string> format_;
  std::optional<TimeUnit> time_unit_;
  std::optional<Units> units_;
  bool has_entries_ = false;
  std::vector<std::uint8_t> is_chosen_;  // by DeviceId
  std::vector<std::string> chosen_;
};

}  // namespace

Trace load_trace(const std::vector<std::string>& names, const ReadOptions& options,
                 const Progress& progress) {
  std::uint64_t bytes_read = 0;
  std::uint64_t total_bytes = 0;
  Loader loader(options);
  for (const std::string& path : trace_files(names, loader.warnings())) {
    std::error_code no_size;
    const std::uint64_t size = std::filesystem::file_size(path, no_size);
    total_bytes += no_size ? 0 : size;
    loader.add_file({path == "-" ? "standard input" : path, open_file(path, bytes_read)});
  }
  return loader.load([&] {
    if (progress) {
      progress(bytes_read, total_bytes);
    }
  });
}

Trace load_trace_bytes(const std::string& name, std::string bytes, const ReadOptions& options) {
  Loader loader(options);
  loader.add_file({name, open_memory(std::move(bytes))});
  return loader.load([] {});
}

}  // namespace flashfuse::trace
