// Reads and changes one row at a time, keeping its XOR zero and working around one missing page.
//
// Every read comes before the first write, so a StoreError leaves the row as it was.
// A member cannot be handed a time in the future, so each stage of the work is issued at `now` and the times
// that the stages take are added up.
#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "array/member_pages.h"
#include "array/striping.h"

namespace flashfuse::raid {

class RowEditor {
 public:
  RowEditor(const ArrayShape& shape, Members& members, MemberPages& member_pages, ArrayCounters& counters);

  // Without `payloads` every page is taken to be zeros, and only the model runs.
  void open(Instant now, Row row, Requester requester, bool payloads);

  // Rewrites the pages that were found unreadable and worked out, and says when the row's work is complete.
  Instant close();

  // `data` is the whole request's, or empty. False means that too much of the row is lost; a write or trim
  // has then changed nothing.
  bool read(const StripeMap& map, std::span<const Piece> pieces, std::span<std::byte> data);
  bool write(const StripeMap& map, std::span<const Piece> pieces, std::span<const std::byte> data);
  bool trim(const StripeMap& map, std::span<const Piece> pieces);

  // Background work, which marks what it cannot work out as lost. Each returns the number of pages written.
  std::uint32_t move(const StripeMap& from, const StripeMap& to);
  std::uint32_t rebuild(MemberId member);
  std::uint32_t copy_to_successors();

 private:
  std::span<std::byte> page(MemberId member);
  std::span<std::byte> scratch() { return page(static_cast<MemberId>(shape_.members)); }
  void end_stage();
  void wait_for(Instant answer) { stage_end_ = std::max(stage_end_, answer); }

  bool fetch(MemberSet wanted);
  bool recover(MemberId member);
  void add_pages(std::span<std::byte> sum, MemberSet members);
  void put(MemberId member, std::span<const std::byte> content);

  bool change(const StripeMap& map, std::span<const Piece> pieces, std::span<const std::byte> data,
              MemberSet trimmed);
  bool start_parity(MemberId parity, MemberSet changed);

  ArrayShape shape_;
  Members& members_;
  MemberPages& member_pages_;
  ArrayCounters& counters_;
  std::vector<std::byte> pages_;  // one for each member, then the scratch page

  Access access_;
  bool payloads_ = false;
  MemberSet known_;       // their pages are in `pages_`
  MemberSet unreadable_;  // missing, marked lost, or tried in vain
  MemberSet to_repair_;
  Instant stage_end_;
  Duration elapsed_{};
};

}  // namespace flashfuse::raid
