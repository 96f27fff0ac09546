// From the host's addresses to rows and members, also while parity is being redistributed.
// What is saved is the history of shares and swaps, and how far the last change has come; there is no table
// of stripes.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "array/array_records.h"
#include "array/parity_layout.h"

namespace flashfuse::raid {

struct ArrayShape {
  std::uint32_t members = 0;
  std::uint32_t page_bytes = 0;
  std::uint32_t chunk_pages = 0;
  std::uint32_t rows = 0;  // a whole number of stripes

  std::uint64_t chunk_bytes() const { return std::uint64_t{chunk_pages} * page_bytes; }
  std::uint64_t stripe_bytes() const { return chunk_bytes() * (members - 1); }
  std::uint64_t member_bytes() const { return std::uint64_t{rows} * page_bytes; }
  Stripe stripe_of(Row row) const { return Stripe{raw(row) / chunk_pages}; }
  Row row_of(ByteOffset offset) const {
    return Row{static_cast<std::uint32_t>(raw(offset) / stripe_bytes() * chunk_pages +
                                          raw(offset) % chunk_bytes() / page_bytes)};
  }
  ByteRange on_member(Row row) const {
    return {ByteOffset{std::uint64_t{raw(row)} * page_bytes}, page_bytes};
  }

  // Where the host sees a row's page of one data chunk.
  ByteOffset host_offset(Row row, std::uint32_t chunk) const {
    return ByteOffset{raw(stripe_of(row)) * stripe_bytes() + chunk * chunk_bytes() +
                      std::uint64_t{raw(row) % chunk_pages} * page_bytes};
  }
};

// The part of a request that falls in one page.
struct Piece {
  std::uint32_t chunk = 0;
  std::uint32_t in_page = 0;
  std::uint32_t length = 0;
  std::uint64_t in_request = 0;
};

// The rows that a range touches, in rising order: `for (RowWalk walk(shape, range); walk.next();)`.
class RowWalk {
 public:
  RowWalk(const ArrayShape& shape, ByteRange range);

  bool next();
  Row row() const { return Row{next_row_ - 1}; }
  std::span<const Piece> pieces() const { return {pieces_.data(), count_}; }

 private:
  const ArrayShape& shape_;
  ByteRange range_;
  std::uint32_t next_row_ = 0;
  std::uint32_t end_row_ = 0;
  std::array<Piece, kMostMembers - 1> pieces_;
  std::size_t count_ = 0;
};

class Striping {
 public:
  // `first_shares` lays out a new array; a stored one follows its history.
  Striping(const ArrayShape& shape, const ArrayRecords& records, const Shares& first_shares);

  const StripeMap& map_of(Row row) const {
    return (moving() && row >= cursor_ ? *previous_ : layout_).at(shape_.stripe_of(row));
  }

  // The latest, which the rows from the cursor on may not have reached.
  const Shares& shares() const { return history_.back().shares; }
  const ParityLayout& layout() const { return layout_; }

  // Only when not moving. The caller then moves the row at the cursor and calls `pass_row`, until it is done.
  void redistribute(const Shares& shares, std::optional<SwapPlan> plan);  // without a plan: the basic layout
  bool moving() const { return previous_.has_value(); }
  Row cursor() const { return cursor_; }
  void pass_row() { set_cursor(cursor_ + 1); }

  void save(ArrayRecords& records);

 private:
  struct Change {
    Shares shares;
    std::optional<SwapPlan> plan;
  };

  Change parse_change(std::string_view bytes) const;
  void set_cursor(Row row);

  ArrayShape shape_;
  std::vector<Change> history_;
  std::size_t saved_changes_ = 0;
  ParityLayout layout_;
  std::optional<ParityLayout> previous_;  // of the rows from the cursor on
  Row cursor_{};
};

}  // namespace flashfuse::raid
