#include "drive/page_io.h"

#include <algorithm>
#include <bit>

namespace flashfuse {
namespace {

// The sectors from `first` up to, but not including, `end`.
SectorMask sectors(std::uint32_t first, std::uint32_t end) {
  return first >= end ? 0 : kAllSectors >> (64 - (end - first)) << first;
}

SectorMask sectors_touched(std::uint32_t start, std::uint32_t length) {
  return sectors(start / kSectorBytes, (start + length + kSectorBytes - 1) / kSectorBytes);
}

SectorMask sectors_covered(std::uint32_t start, std::uint32_t length) {
  return sectors((start + kSectorBytes - 1) / kSectorBytes, (start + length) / kSectorBytes);
}

SectorMask lost_sectors(const LogicalRead& found) {
  return found.read.report.uncorrectable ? kAllSectors : found.content.lost;
}

template <class Byte>
std::span<Byte> part_of(std::span<Byte> data, std::uint64_t position, std::uint32_t length) {
  return data.empty() ? data : data.subspan(position, length);
}

}  // namespace

PageIo::PageIo(const Settings& settings, Ftl& ftl, Store& store, Payloads& payloads, UndoLog& undo,
               ErrorCounters& errors)
    : ftl_(ftl),
      store_(store),
      payloads_(payloads),
      undo_(undo),
      errors_(errors),
      page_bytes_(static_cast<std::uint32_t>(settings.geometry.page_bytes)),
      page_shift_(std::countr_zero(page_bytes_)),
      status_of_loss_(settings.on_failure == OnFailure::eio ? IoStatus::uncorrectable : IoStatus::ok),
      page_(page_bytes_) {}

inline PageIo::Piece PageIo::piece_at(ByteRange range, std::uint64_t position) const {
  const ByteOffset at = range.offset + position;
  const auto start = static_cast<std::uint32_t>(raw(at) & (page_bytes_ - 1));
  const auto length =
      static_cast<std::uint32_t>(std::min<std::uint64_t>(page_bytes_ - start, range.length - position));
  return {page_of(at), start, length, position};
}

void PageIo::read(ByteRange range, std::span<std::byte> data, Completion& result) {
  if (range.length > 0) {
    const LogicalPage first = page_of(range.offset);
    ftl_.data().note_host_read(first, raw(page_of(range.offset + (range.length - 1))) - raw(first) + 1);
  }
  const Instant start = result.at;
  PayloadRun run(store_);
  bool lost = false;
  for (std::uint64_t position = 0; position < range.length;) {
    const Piece piece = piece_at(range, position);
    position += piece.length;
    const std::span<std::byte> into = part_of(data, piece.position, piece.length);
    const LogicalRead found = ftl_.data().read_for_host(piece.page, start);
    result.at = std::max(result.at, found.read.done);
    if (found.source == ReadSource::nowhere) {
      std::ranges::fill(into, std::byte{0});
      continue;
    }
    errors_.bits_read += found.source == ReadSource::flash ? std::uint64_t{page_bytes_} * 8 : 0;
    errors_.raw_bit_errors += found.read.raw_errors;
    errors_.retries += found.read.report.retries;
    lost = lost || (lost_sectors(found) != 0 &&
                    (lost_sectors(found) & sectors_touched(piece.start, piece.length)) != 0);
    if (!into.empty()) {
      deliver(found, piece, into, run);
    }
  }
  run.fetch();
  if (lost) {
    ++errors_.uncorrectable_reads;
    result.status = status_of_loss_;
  }
}

void PageIo::deliver(const LogicalRead& found, const Piece& piece, std::span<std::byte> into,
                     PayloadRun& run) {
  if (const LogicalPage owner = ftl_.data().owner_of(found.home); owner != piece.page) {
    throw StoreError("logical page {} is mapped to a page that belongs to {}", raw(piece.page), raw(owner));
  }
  const WriteSequence sequence = found.content.sequence;
  if (piece.length == page_bytes_ && !found.read.damaged && sequence != WriteSequence::zeros) {
    run.add(sequence, into);
  } else {
    payloads_.get_as_read(sequence, found.read, page_);
    std::ranges::copy(std::span(page_).subspan(piece.start, piece.length), into.begin());
  }
}

void PageIo::read_internally(LogicalPage page, std::span<std::byte> data, Completion& result) {
  const LogicalRead found = ftl_.data().read_for_merge(page, result.at);
  result.at = std::max(result.at, found.read.done);
  result.status = lost_sectors(found) != 0 ? status_of_loss_ : IoStatus::ok;
  if (result.status == IoStatus::ok && !data.empty()) {
    payloads_.get_as_read(found.content.sequence, found.read, data);
  }
}

[[gnu::flatten]] void PageIo::write(ByteRange range, std::span<const std::byte> data, Completion& result) {
  const Instant arrival = result.at;
  const bool waiting = ftl_.background().host_is_waiting();
  for (std::uint64_t position = 0; position < range.length && result.status == IoStatus::ok;) {
    const Piece piece = piece_at(range, position);
    position += piece.length;
    HostWrite write = prepare_write(piece, part_of(data, piece.position, piece.length), arrival);
    write.waiting = waiting;
    submit(write, result);
  }
}

// Empty `bytes` are zeros.
inline HostWrite PageIo::prepare_write(const Piece& piece, std::span<const std::byte> bytes,
                                       Instant arrival) {
  const Instant entered = ftl_.data().admit_write(arrival);
  Instant ready = entered;
  const PageContent content = piece.length < page_bytes_ ? merge(piece, bytes, arrival, ready)
                              : bytes.empty()            ? PageContent{}
                                                         : PageContent{payloads_.put(bytes)};
  return {piece.page, content, entered, ready};
}

// Read-modify-write. What the read could not correct stays lost, except in sectors that are replaced whole.
PageContent PageIo::merge(const Piece& piece, std::span<const std::byte> bytes, Instant arrival,
                          Instant& ready) {
  const LogicalRead old = ftl_.data().read_for_merge(piece.page, arrival);
  ready = std::max(ready, old.read.done);
  const SectorMask lost =
      lost_sectors(old) & sectors_covered(0, page_bytes_) & ~sectors_covered(piece.start, piece.length);
  if (!store_.is_persistent()) {
    return {.lost = lost};
  }
  payloads_.get_as_read(old.content.sequence, old.read, page_);
  const std::span<std::byte> replaced = std::span(page_).subspan(piece.start, piece.length);
  if (bytes.empty()) {
    std::ranges::fill(replaced, std::byte{0});
  } else {
    std::ranges::copy(bytes, replaced.begin());
  }
  return {payloads_.put(page_), lost};
}

inline void PageIo::submit(const HostWrite& write, Completion& result) {
  if (const std::optional<LogicalWrite> written = ftl_.data().write(write)) {
    undo_.note(write.page, ftl_.calendar().now(), written->replaced);
    result.at = std::max(result.at, written->acknowledged);
  } else {
    payloads_.release(write.content.sequence);
    result.status = IoStatus::read_only;
  }
}

void PageIo::trim(ByteRange range, Completion& result) {
  const Instant arrival = result.at;
  const LogicalPage end = page_of(range.end() + (page_bytes_ - 1));
  for (LogicalPage page = ftl_.data().next_mapped(page_of(range.offset), end); page < end && range.length > 0;
       page = ftl_.data().next_mapped(page + 1, end)) {
    const Piece piece = piece_at(range, raw(std::max(offset_of(page), range.offset)) - raw(range.offset));
    if (piece.length == page_bytes_) {
      undo_.note(page, ftl_.calendar().now(), ftl_.data().trim(page, result.at));
    } else {
      store_.require_writable();
      submit(prepare_write(piece, {}, arrival), result);
    }
  }
}

bool PageIo::tear(LogicalPage page, std::span<const std::byte> start, SectorMask lost) {
  const auto length = static_cast<std::uint32_t>(start.size());
  Completion result{.at = ftl_.calendar().now()};
  HostWrite write = prepare_write({page, 0, length, 0}, start, result.at);
  write.content.lost |= lost & sectors_covered(0, length);
  submit(write, result);
  return result.status == IoStatus::ok;
}

}  // namespace flashfuse
