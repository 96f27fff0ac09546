#include "trace/formats/blktrace.h"

#include <linux/blktrace_api.h>

#include <algorithm>
#include <utility>

namespace flashfuse::trace {
namespace {

constexpr std::size_t kMagicBytes = 4;

// The categories that version 8 adds, which older headers of Linux lack.
constexpr std::uint64_t kZoneAppend = 1 << 16;
constexpr std::uint64_t kZoneReset = 1 << 17;
constexpr std::uint64_t kOtherZoneOperations = 0xf << 18;  // reset all, finish, open, close
constexpr std::uint64_t kWriteZeroes = 1 << 22;

// Where the two versions of a record's header differ.
struct HeaderLayout {
  std::size_t size;
  std::size_t action_at;
  std::size_t action_bytes;
  std::size_t device_at;
  std::size_t payload_length_at;
};
constexpr HeaderLayout kVersion7{48, 28, 4, 36, 46};
constexpr HeaderLayout kVersion8{64, 32, 8, 40, 50};

class RecordHeader {
 public:
  // None unless `bytes` start with the magic number.
  static std::optional<RecordHeader> at(std::string_view bytes) {
    for (const bool big_endian : {false, true}) {
      const RecordHeader header(bytes, big_endian);
      if (bytes.size() >= kMagicBytes && (header.number(0, kMagicBytes) & ~0xffULL) == BLK_IO_TRACE_MAGIC) {
        return header;
      }
    }
    return std::nullopt;
  }

  std::uint64_t version() const { return number(0, kMagicBytes) & 0xff; }
  bool is_known() const { return version() == 7 || version() == 8; }
  const HeaderLayout& layout() const { return version() == 7 ? kVersion7 : kVersion8; }

  // These need the whole header.
  std::uint64_t time() const { return number(8, 8); }
  std::uint64_t sector() const { return number(16, 8); }
  std::uint64_t length() const { return number(24, 4); }
  std::uint64_t action() const { return number(layout().action_at, layout().action_bytes); }
  std::uint64_t device() const { return number(layout().device_at, 4); }
  std::size_t record_size() const { return layout().size + number(layout().payload_length_at, 2); }

 private:
  RecordHeader(std::string_view bytes, bool big_endian) : bytes_(bytes), big_endian_(big_endian) {}

  std::uint64_t number(std::size_t at, std::size_t size) const {
    std::uint64_t value = 0;
    bytes_.copy(reinterpret_cast<char*>(&value), size, at);
    return big_endian_ ? __builtin_bswap64(value) >> (64 - 8 * size) : value;
  }

  std::string_view bytes_;
  bool big_endian_;
};

Action action_of_code(std::uint64_t code) {
  switch (code) {
    case __BLK_TA_QUEUE:
      return Action::queued;
    case __BLK_TA_ISSUE:
      return Action::dispatched;
    case __BLK_TA_COMPLETE:
      return Action::completed;
    case __BLK_TA_INSERT:
      return Action::inserted;
    case __BLK_TA_REQUEUE:
      return Action::requeued;
    default:
      return Action::none;
  }
}

class BlktraceReader : public Reader {
 public:
  BlktraceReader(InputBuffer input, ReadContext& context) : input_(std::move(input)), context_(context) {}

  std::string_view format() const override { return kBlktraceFormat; }
  TimeUnit time_unit() const override { return context_.options.time_unit.value_or(TimeUnit::ns); }
  Units units() const override { return kSectorsAndBytes; }

  std::size_t read(std::span<Entry> batch) override {
    std::size_t size = 0;
    while (size < batch.size() && !ended_) {
      size += read_record(batch[size]) ? 1 : 0;
    }
    return size;
  }

 private:
  static constexpr std::size_t kLongestRecord = kVersion8.size + 0xffff;
  static_assert(kLongestRecord <= InputBuffer::kCapacity);

  bool read_record(Entry& entry) {
    const std::string_view bytes = input_.peek(kLongestRecord);
    const std::optional<RecordHeader> header = RecordHeader::at(bytes);
    ++record_;
    if (bytes.size() >= kMagicBytes && !(header && header->is_known())) {
      pass_damage(header ? fmt::format("blktrace version {} is not known; 7 and 8 are", header->version())
                         : "no blktrace record starts here");
      return false;
    }
    if (!header || bytes.size() < header->layout().size || bytes.size() < header->record_size()) {
      end(!bytes.empty() || input_.cut_off(), input_.position());
      return false;
    }
    bool is_request = false;
    const std::size_t devices = context_.devices.names().size();
    try {
      is_request = decode(*header, entry);
    } catch (const BadRecord& error) {
      context_.reject(place(input_.position()), error.what());
      context_.devices.keep_first(devices);
    }
    input_.consume(header->record_size());
    return is_request;
  }

  bool decode(const RecordHeader& header, Entry& entry) {
    const auto is = [categories = header.action() >> BLK_TC_SHIFT](std::uint64_t category) {
      return (categories & category) != 0;
    };
    // Notes reuse the codes of actions, and a bit above the code marks a cgroup.
    entry = {.action = action_of_code(header.action() & 0xff)};
    if (is(BLK_TC_NOTIFY) || !context_.wants(entry.action)) {
      return false;
    }
    entry.stamp = stamp({"", header.time(), true}, time_unit());
    Request& request = entry.request;
    request.device =
        context_.devices.of_kernel(header.device() >> kMinorBits, header.device() % (1 << kMinorBits));
    request.operation = is(BLK_TC_DISCARD | kWriteZeroes | kZoneReset) ? Operation::trim
                        : is(BLK_TC_WRITE | kZoneAppend)               ? Operation::write
                                                                       : Operation::read;
    request.flush_before = is(BLK_TC_FLUSH);
    request.fua = is(BLK_TC_FUA) && request.operation == Operation::write;
    return context_.complete_event(entry, saturating_product(header.sector(), kSectorBytes),
                                   is(BLK_TC_PC | kOtherZoneOperations) ? 0 : header.length());
  }

  // Moves on to the next record. blktrace extends its files ahead of the data, so one that was killed
  // ends in zeros, which are no damage.
  void pass_damage(std::string_view cause) {
    const std::uint64_t start = input_.position();
    std::uint64_t zeros = 0;
    for (; zeros < kGiB && input_.peek(1).starts_with('\0'); ++zeros) {
      input_.consume(1);
    }
    if (input_.peek(1).empty()) {
      end(true, start);
      return;
    }
    context_.reject(place(start), cause);
    input_.consume(zeros == 0 ? 1 : 0);
    while (!input_.peek(kMagicBytes).empty() && !RecordHeader::at(input_.peek(kMagicBytes))) {
      input_.consume(1);
    }
  }

  void end(bool cut_off, std::uint64_t position) {
    ended_ = true;
    if (cut_off) {
      context_.warn_cut_off(place(position));
    }
  }

  std::string place(std::uint64_t position) const {
    return fmt::format("{}: record {}, at byte {}", input_.name(), record_, position);
  }

  InputBuffer input_;
  ReadContext& context_;
  std::uint64_t record_ = 0;
  bool ended_ = false;
};

}  // namespace

bool looks_like_blktrace(InputBuffer& input) {
  // The magic number is three letters, so only a version that is no letter sets it apart from text.
  const std::optional<RecordHeader> header = RecordHeader::at(input.peek(kMagicBytes));
  return header && header->version() < ' ' && header->version() != '\n' && header->version() != '\r';
}

std::unique_ptr<Reader> open_blktrace(InputBuffer input, ReadContext& context) {
  return std::make_unique<BlktraceReader>(std::move(input), context);
}

}  // namespace flashfuse::trace
