// A drive's requests: from any offset and length to whole pages.
#include <algorithm>

#include "drive/drive.h"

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
  return found.read.report.uncorrectable ? kAllSectors : found.spare.content.lost;
}

template <class Byte>
std::span<Byte> part_of(std::span<Byte> data, std::uint64_t position, std::uint32_t length) {
  return data.empty() ? data : data.subspan(position, length);
}

}  // namespace

Drive::Piece Drive::piece_at(ByteRange range, std::uint64_t position) const {
  const ByteOffset at = range.offset + position;
  const auto start = static_cast<std::uint32_t>(raw(at) & (page_bytes() - 1));
  const auto length =
      static_cast<std::uint32_t>(std::min<std::uint64_t>(page_bytes() - start, range.length - position));
  return {page_of(at), start, length, position};
}

template <class Work>
Completion Drive::serve(Instant now, ByteRange range, const Work& work) {
  if (raw(range.offset) > capacity() || range.length > capacity() - raw(range.offset)) {
    return {IoStatus::out_of_range, now};
  }
  move_to(now);
  Completion result{.at = now};
  try {
    work(result);
  } catch (const StoreError& error) {
    result.status = IoStatus::store_failed;
    last_store_error_ = error.what();
    ++counters_.store_errors;
  }
  result.at += settings_.command_time;
  ftl_.end_request(result.at);
  return result;
}

Completion Drive::read(Instant now, ByteRange range, std::span<std::byte> data) {
  return serve(now, range, [&](Completion& result) {
    ++counters_.host.reads;
    counters_.host.bytes_read += range.length;
    if (range.length > 0) {
      const LogicalPage first = page_of(range.offset);
      ftl_.note_host_read(first, raw(page_of(range.offset + (range.length - 1))) - raw(first) + 1);
    }
    read_pages(range, data, result);
    statistics_.add_read(result.at - now + settings_.command_time);
  });
}

void Drive::read_pages(ByteRange range, std::span<std::byte> data, Completion& result) {
  PayloadRun run(store_);
  bool lost = false;
  for (std::uint64_t position = 0; position < range.length;) {
    const Piece piece = piece_at(range, position);
    position += piece.length;
    const std::span<std::byte> into = part_of(data, piece.position, piece.length);
    const LogicalRead found = ftl_.read_for_host(piece.page);
    if (!found.mapped) {
      std::ranges::fill(into, std::byte{0});
      continue;
    }
    result.at = std::max(result.at, found.read.done);
    counters_.errors.bits_read += std::uint64_t{page_bytes()} * 8;
    counters_.errors.raw_bit_errors += found.read.raw_errors;
    counters_.errors.retries += found.read.report.retries;
    lost = lost || (lost_sectors(found) != 0 &&
                    (lost_sectors(found) & sectors_touched(piece.start, piece.length)) != 0);
    if (!into.empty()) {
      deliver(found, piece, into, run);
    }
  }
  run.fetch();
  if (lost) {
    ++counters_.errors.uncorrectable_reads;
    result.status = settings_.on_failure == OnFailure::eio ? IoStatus::uncorrectable : IoStatus::ok;
  }
}

Completion Drive::read_for_array(Instant now, LogicalPage page, std::span<std::byte> data) {
  return serve(now, {}, [&](Completion& result) {
    const LogicalRead found = ftl_.read_for_merge(page);
    result.at = std::max(now, found.read.done);
    if (lost_sectors(found) != 0 && settings_.on_failure == OnFailure::eio) {
      result.status = IoStatus::uncorrectable;
    } else if (!data.empty()) {
      payloads_.get_as_read(found.spare.content.sequence, found.read, data);
    }
  });
}

bool Drive::peek(LogicalPage page, std::span<std::byte> data) {
  const PageContent content = holds(page) ? media().spare(media().locate(page)).content : PageContent{};
  payloads_.get(content.sequence, data);
  return content.lost == 0;
}

void Drive::deliver(const LogicalRead& found, const Piece& piece, std::span<std::byte> into,
                    PayloadRun& run) {
  if (found.spare.owner != piece.page) {
    throw StoreError("logical page {} is mapped to a page that belongs to {}", raw(piece.page),
                     raw(found.spare.owner));
  }
  const WriteSequence sequence = found.spare.content.sequence;
  if (piece.length == page_bytes() && !found.read.damaged && sequence != WriteSequence::zeros) {
    run.add(sequence, into);
  } else {
    payloads_.get_as_read(sequence, found.read, page_);
    std::ranges::copy(std::span(page_).subspan(piece.start, piece.length), into.begin());
  }
}

Completion Drive::write(Instant now, ByteRange range, std::span<const std::byte> data) {
  return serve(now, range, [&](Completion& result) {
    if (!is_member()) {  // an array asks before the first page of a row, so that no row is left half written
      store_.require_writable();
    }
    const bool waiting = ftl_.host_is_waiting() || buffer_.drained_at() > now;
    for (std::uint64_t position = 0; position < range.length && result.status == IoStatus::ok;) {
      const Piece piece = piece_at(range, position);
      position += piece.length;
      write_piece(piece, part_of(data, piece.position, piece.length), waiting, result);
    }
    if (result.status == IoStatus::ok) {
      ++counters_.host.writes;
      counters_.host.bytes_written += range.length;
      statistics_.add_write(result.at - now + settings_.command_time);
    }
    if (!is_member() && store_.wants_commit()) {
      commit(Durability::soon);
    }
  });
}

// Empty `bytes` are zeros.
void Drive::write_piece(const Piece& piece, std::span<const std::byte> bytes, bool waiting,
                        Completion& result) {
  const Instant entered = std::max(ftl_.calendar().now(), buffer_.next_slot());
  Instant ready = entered;
  const PageContent content = piece.length < page_bytes() ? merge(piece, bytes, ready)
                              : bytes.empty()             ? PageContent{}
                                                          : PageContent{payloads_.put(bytes)};
  const std::optional<LogicalWrite> written = ftl_.write(piece.page, content, ready, waiting);
  if (!written) {
    payloads_.release(content.sequence);
    result.status = IoStatus::read_only;
    return;
  }
  note_change(piece.page, written->replaced);
  result.at = std::max(result.at, buffer_.enter(entered, written->done));
}

// Read-modify-write. What the read could not correct stays lost, except in sectors that are replaced whole.
PageContent Drive::merge(const Piece& piece, std::span<const std::byte> bytes, Instant& ready) {
  const LogicalRead old = ftl_.read_for_merge(piece.page);
  ready = std::max(ready, old.read.done);
  const SectorMask lost =
      lost_sectors(old) & sectors_covered(0, page_bytes()) & ~sectors_covered(piece.start, piece.length);
  if (!store_.is_persistent()) {
    return {.lost = lost};
  }
  payloads_.get_as_read(old.spare.content.sequence, old.read, page_);
  const std::span<std::byte> replaced = std::span(page_).subspan(piece.start, piece.length);
  if (bytes.empty()) {
    std::ranges::fill(replaced, std::byte{0});
  } else {
    std::ranges::copy(bytes, replaced.begin());
  }
  return {payloads_.put(page_), lost};
}

void Drive::note_change(LogicalPage page, const std::optional<PageContent>& replaced) {
  unflushed_.note(page, replaced);
  if (!is_member()) {
    unflushed_.settle_overflow();
  }
  needs_durable_commit_ = true;
}

Completion Drive::trim(Instant now, ByteRange range) {
  return serve(now, range, [&](Completion& result) {
    if (read_only()) {
      result.status = IoStatus::read_only;
      return;
    }
    ++counters_.host.trims;
    counters_.host.bytes_trimmed += range.length;
    trim_pages(range, result);
  });
}

void Drive::trim_pages(ByteRange range, Completion& result) {
  const LogicalPage end = page_of(range.end() + (page_bytes() - 1));
  for (LogicalPage page = media().next_mapped(page_of(range.offset), end); page < end && range.length > 0;
       page = media().next_mapped(page + 1, end)) {
    const Piece piece = piece_at(range, raw(std::max(offset_of(page), range.offset)) - raw(range.offset));
    if (piece.length == page_bytes()) {
      note_change(page, ftl_.trim(page));
    } else {
      store_.require_writable();
      write_piece(piece, {}, false, result);
    }
  }
}

Completion Drive::flush(Instant now) {
  return serve(now, {}, [&](Completion& result) {
    ++counters_.host.flushes;
    result.at = std::max(now, buffer_.drained_at());
    if (is_member()) {
      return;
    }
    unflushed_.settle();
    if (needs_durable_commit_) {
      commit(Durability::durable);
    }
  });
}

// Each step's memory has arrived by the time that the next step needs it.
void Drive::prefetch(std::span<const ByteOffset> upcoming) const {
  for (const ByteOffset offset : upcoming) {
    if (raw(offset) < capacity()) {
      media().prefetch(page_of(offset));
    }
  }
  for (const ByteOffset offset : upcoming) {
    const PhysicalPage home = raw(offset) < capacity() ? media().locate(page_of(offset)) : kUnmapped;
    if (home != kUnmapped) {
      flash_.prefetch(home);
    }
  }
}

}  // namespace flashfuse
