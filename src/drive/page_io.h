// Turns requests of any offset and length into the firmware's whole pages, and moves their data to and from
// the store. Each call starts at `result.at`, moves it to when the work ends, and may throw StoreError.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "drive/block_device.h"
#include "drive/undo_log.h"
#include "ftl/ftl.h"
#include "health/health.h"
#include "settings/settings.h"

namespace flashfuse {

class PageIo {
 public:
  // Keeps references to all.
  PageIo(const Settings& settings, Ftl& ftl, Store& store, Payloads& payloads, UndoLog& undo,
         ErrorCounters& errors);

  void read(ByteRange range, std::span<std::byte> data, Completion& result);
  void write(ByteRange range, std::span<const std::byte> data, Completion& result);
  void trim(ByteRange range, Completion& result);

  // One page, which is not a host read.
  void read_internally(LogicalPage page, std::span<std::byte> data, Completion& result);

  // Overwrites the page's first sectors, of which those in `lost` are unreadable. False when the drive is
  // read-only.
  bool tear(LogicalPage page, std::span<const std::byte> start, SectorMask lost);

  LogicalPage page_of(ByteOffset offset) const {
    return LogicalPage{static_cast<std::uint32_t>(raw(offset) >> page_shift_)};
  }
  ByteOffset offset_of(LogicalPage page) const { return ByteOffset{std::uint64_t{raw(page)} << page_shift_}; }

 private:
  // The part of one page that a request covers.
  struct Piece {
    LogicalPage page;
    std::uint32_t start;  // in the page
    std::uint32_t length;
    std::uint64_t position;  // in the request's data
  };

  Piece piece_at(ByteRange range, std::uint64_t position) const;
  void deliver(const LogicalRead& found, const Piece& piece, std::span<std::byte> into, PayloadRun& run);
  HostWrite prepare_write(const Piece& piece, std::span<const std::byte> bytes, Instant arrival);
  [[gnu::noinline]] PageContent merge(const Piece& piece, std::span<const std::byte> bytes, Instant arrival,
                                      Instant& ready);
  void submit(const HostWrite& write, Completion& result);

  Ftl& ftl_;
  Store& store_;
  Payloads& payloads_;
  UndoLog& undo_;
  ErrorCounters& errors_;
  std::uint32_t page_bytes_;
  int page_shift_;
  IoStatus status_of_loss_;
  std::vector<std::byte> page_;
};

}  // namespace flashfuse
