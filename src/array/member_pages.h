// The members' pages, any of which may be missing: reading, changing, losing, and what a power cut takes
// back.
//
// During a migration, a member's successor gets a copy of every change to the rows that the migration has
// passed.
#pragma once

#include <span>
#include <utility>
#include <vector>

#include "array/lost_pages.h"
#include "array/members.h"

namespace flashfuse::raid {

// A read for the host is counted and accelerated by the member. One for the array's own purposes is not.
enum class Requester : std::uint8_t { host, array };

struct Access {
  Instant now;
  Row row{};
  Requester requester{};
};

class MemberPages {
 public:
  // Keeps references to all but `records`.
  MemberPages(const ArrayShape& shape, const ArrayRecords& records, Members& members, Enclosure& enclosure)
      : shape_(shape), members_(members), enclosure_(enclosure), lost_(records) {}

  const Members& members() const { return members_; }
  const LostPages& lost() const { return lost_; }

  MemberSet unreadable(Row row) const { return members_.absent(row) | lost_.members(row); }
  MemberSet occupied(Row row) const;  // written, as far as can be told

  // A read may throw StoreError. A change to an absent page does nothing, and one that a member refuses loses
  // it.
  Completion read(const Access& access, MemberId member, std::span<std::byte> page);
  Instant write(const Access& access, MemberId member, std::span<const std::byte> page);
  Instant write_successor(const Access& access, MemberId member, std::span<const std::byte> page);
  Instant trim(const Access& access, MemberId member);
  void mark_lost(MemberId member, Row row);

  // Makes the unflushed writes permanent. Marks and cursors cannot be undone by a power cut, so the writes
  // that go with them must not be either.
  void settle();
  void settle_if_due();

  // A row is taken back on every member, or on none.
  std::vector<std::pair<MemberId, PageLoss>> cut_power(Instant now, CutPlan plan);

  void save(ArrayRecords& records) { lost_.save(records); }

 private:
  void set_lost(MemberId member, Row row, bool lost) { marks_changed_ |= lost_.set(member, row, lost); }

  template <class Change>
  Instant change(const Access& access, MemberId member, const Change& apply);

  const ArrayShape& shape_;
  Members& members_;
  Enclosure& enclosure_;
  LostPages lost_;
  bool marks_changed_ = false;
};

}  // namespace flashfuse::raid
