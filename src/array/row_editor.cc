#include "array/row_editor.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "array/xor.h"

namespace flashfuse::raid {

RowEditor::RowEditor(const ArrayShape& shape, Members& members, MemberPages& member_pages,
                     ArrayCounters& counters)
    : shape_(shape),
      members_(members),
      member_pages_(member_pages),
      counters_(counters),
      pages_(std::size_t{shape.members + 1} * shape.page_bytes) {}

void RowEditor::open(Instant now, Row row, Requester requester, bool payloads) {
  access_ = {now, row, requester};
  payloads_ = payloads;
  known_ = to_repair_ = {};
  unreadable_ = member_pages_.unreadable(row);
  stage_end_ = now;
  elapsed_ = {};
}

Instant RowEditor::close() {
  end_stage();
  for (const MemberId member : to_repair_) {
    put(member, page(member));
    ++counters_.repaired_pages;
  }
  return access_.now + elapsed_;  // nobody waits for a repair
}

std::span<std::byte> RowEditor::page(MemberId member) {
  return std::span(pages_).subspan(std::size_t{raw(member)} * shape_.page_bytes,
                                   payloads_ ? shape_.page_bytes : 0);
}

void RowEditor::end_stage() { elapsed_ += std::exchange(stage_end_, access_.now) - access_.now; }

bool RowEditor::fetch(MemberSet wanted) {
  for (const MemberId member : wanted - known_) {
    if (!((wanted - known_) & unreadable_).empty()) {
      return false;
    }
    const Completion read = member_pages_.read(access_, member, page(member));
    wait_for(read.at);
    if (read.status != IoStatus::ok) {
      unreadable_ |= member;
      end_stage();
      return false;
    }
    known_ |= member;
  }
  return true;
}

bool RowEditor::recover(MemberId member) {
  if (fetch(member)) {
    return true;
  }
  const MemberSet others = members_.all() - member;
  if (!fetch(others)) {
    return false;
  }
  std::ranges::fill(page(member), std::byte{0});
  add_pages(page(member), others);
  known_ |= member;
  to_repair_ |= MemberSet(member) - members_.absent(access_.row);
  return true;
}

void RowEditor::add_pages(std::span<std::byte> sum, MemberSet members) {
  for (const MemberId member : members) {
    xor_into(sum, page(member));
  }
}

void RowEditor::put(MemberId member, std::span<const std::byte> content) {
  wait_for(member_pages_.write(access_, member, content));
  to_repair_ -= member;
}

bool RowEditor::read(const StripeMap& map, std::span<const Piece> pieces, std::span<std::byte> data) {
  bool whole = true;
  for (const Piece& piece : pieces) {
    const MemberId member = map.data[piece.chunk];
    if (!recover(member)) {
      whole = false;
    } else if (!data.empty()) {
      std::memcpy(&data[piece.in_request], &page(member)[piece.in_page], piece.length);
    }
  }
  return whole;
}

bool RowEditor::write(const StripeMap& map, std::span<const Piece> pieces, std::span<const std::byte> data) {
  return change(map, pieces, data, {});
}

bool RowEditor::trim(const StripeMap& map, std::span<const Piece> pieces) {
  const MemberSet occupied = member_pages_.occupied(access_.row);
  std::array<Piece, kMostMembers - 1> to_zero;
  std::size_t count = 0;
  MemberSet trimmed;
  for (const Piece& piece : pieces) {
    if (const MemberId member = map.data[piece.chunk]; occupied.contains(member)) {
      to_zero[count++] = piece;
      trimmed |= piece.length == shape_.page_bytes ? member : MemberSet();
    }
  }
  if (!(occupied - trimmed - map.parity).empty()) {
    return count == 0 || change(map, {to_zero.data(), count}, {}, trimmed);
  }
  for (const MemberId member : occupied) {
    wait_for(member_pages_.trim(access_, member));
  }
  return true;
}

bool RowEditor::change(const StripeMap& map, std::span<const Piece> pieces, std::span<const std::byte> data,
                       MemberSet trimmed) {
  MemberSet changed;
  for (const Piece& piece : pieces) {
    changed |= map.data[piece.chunk];
    if (piece.length < shape_.page_bytes && !recover(map.data[piece.chunk])) {
      return false;
    }
  }
  const MemberSet absent = members_.absent(access_.row);
  const bool with_parity = !absent.contains(map.parity) && start_parity(map.parity, changed);
  if (!with_parity && !(changed & absent).empty()) {
    return false;
  }
  end_stage();

  for (const Piece& piece : pieces) {
    const MemberId member = map.data[piece.chunk];
    if (!data.empty()) {
      std::memcpy(&page(member)[piece.in_page], &data[piece.in_request], piece.length);
    } else if (payloads_) {
      std::memset(&page(member)[piece.in_page], 0, piece.length);
    }
    if (trimmed.contains(member)) {
      wait_for(member_pages_.trim(access_, member));
    } else {
      put(member, page(member));
    }
  }
  if (with_parity) {
    add_pages(scratch(), changed);
    put(map.parity, scratch());
  } else {
    member_pages_.mark_lost(map.parity, access_.row);
  }
  return true;
}

// Leaves the XOR of the unchanged data in the scratch page: read from those pages, or taken out of the old
// parity.
bool RowEditor::start_parity(MemberId parity, MemberSet changed) {
  MemberSet first = changed | parity;
  MemberSet second = members_.all() - first;
  if ((second - known_).size() < (first - known_).size()) {
    std::swap(first, second);
  }
  for (const MemberSet sources : {first, second}) {
    if (fetch(sources)) {
      std::ranges::fill(scratch(), std::byte{0});
      add_pages(scratch(), sources);
      ++(sources.empty()            ? counters_.full_stripe_writes
         : sources.contains(parity) ? counters_.read_modify_writes
                                    : counters_.reconstruct_writes);
      return true;
    }
  }
  return false;
}

std::uint32_t RowEditor::move(const StripeMap& from, const StripeMap& to) {
  std::array<MemberId, kMostMembers> destination{};
  destination[raw(from.parity)] = to.parity;
  for (std::uint32_t chunk = 0; chunk + 1 < shape_.members; ++chunk) {
    destination[raw(from.data[chunk])] = to.data[chunk];
  }
  const MemberSet moving =
      members_.all().where([&](MemberId member) { return destination[raw(member)] != member; });
  const MemberSet occupied = member_pages_.occupied(access_.row) & moving;
  const MemberSet recovered = occupied.where([&](MemberId member) { return recover(member); });
  end_stage();
  for (const MemberId member : moving) {
    const MemberId target = destination[raw(member)];
    if (recovered.contains(member)) {
      put(target, page(member));
    } else if (occupied.contains(member)) {
      member_pages_.mark_lost(target, access_.row);
    } else {
      member_pages_.trim(access_, target);
    }
  }
  to_repair_ -= moving;
  return recovered.size();
}

std::uint32_t RowEditor::rebuild(MemberId member) {
  const bool occupied = member_pages_.occupied(access_.row).contains(member);
  const bool recovered = occupied && recover(member);
  end_stage();
  members_.pass_rebuilt_row(member);
  if (recovered) {
    put(member, page(member));
  } else if (occupied) {
    member_pages_.mark_lost(member, access_.row);
  } else {
    member_pages_.trim(access_, member);
  }
  return recovered ? 1 : 0;
}

std::uint32_t RowEditor::copy_to_successors() {
  const MemberSet occupied = member_pages_.occupied(access_.row) & members_.migrating();
  const MemberSet recovered = occupied.where([&](MemberId member) { return recover(member); });
  end_stage();
  for (const MemberId member : occupied) {
    if (recovered.contains(member)) {
      wait_for(member_pages_.write_successor(access_, member, page(member)));
    } else {
      member_pages_.mark_lost(member, access_.row);
    }
  }
  return recovered.size();
}

}  // namespace flashfuse::raid
