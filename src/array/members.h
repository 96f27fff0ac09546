// The members of an array as pages that may be missing: which drive each is, which rows it has, and which are
// lost.
//
// A failed member has no rows. Its replacement gains them one by one, as the rebuild passes them. During a
// migration a member has a successor, which gets a copy of every change to the rows that the migration has
// passed.
#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "array/drive_bay.h"
#include "array/lost_pages.h"
#include "array/member_set.h"
#include "array/striping.h"

namespace flashfuse::raid {

// A read for the host is counted and accelerated by the member. One for the array's own purposes is not.
enum class Requester : std::uint8_t { host, array };

struct Access {
  Instant now;
  Row row{};
  Requester requester{};
};

class Members {
 public:
  // Loads the members, or makes new ones. Keeps references to `bay` and `events`.
  Members(const Settings& settings, const ArrayShape& shape, const ArrayRecords& records, DriveBay& bay,
          EventLog& events);

  MemberSet all() const { return MemberSet::first(shape_.members); }
  MemberSet failed() const;
  MemberSet incomplete() const { return absent(Row{shape_.rows - 1}); }  // failed or being rebuilt
  MemberSet migrating() const;
  Drive& drive(MemberId member) const { return *seat(member).current.drive; }
  Drive& successor(MemberId member) const { return *seat(member).successor.drive; }
  std::vector<double> ages() const;
  std::uint32_t replacements() const { return replacements_; }
  std::uint64_t lost_pages() const { return lost_.count(); }

  MemberSet absent(Row row) const;
  MemberSet unreadable(Row row) const;  // absent or marked lost
  MemberSet occupied(Row row) const;    // written, as far as can be told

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
  void cut_power(Instant now, const PageFilter& drop);

  // A successor takes over at once, and so does a hot spare; the rebuild then has to complete it.
  void fail(MemberId member, std::string_view reason);
  void replace(MemberId failed_member);

  // Fails a worn-out member if the others can do without it. False when one has to stay.
  bool make_writable();

  Row rebuilt_rows(MemberId member) const { return seat(member).rows; }
  void pass_rebuilt_row(MemberId member) { seats_[raw(member)].rows = rebuilt_rows(member) + 1; }

  void start_migration(MemberSet leaving);
  Row migrated_rows() const { return migrated_rows_; }
  void pass_migrated_row();  // after the last one, the successors take over together

  void save(ArrayRecords& records);

 private:
  struct Holder {
    Owner owner = Owner::none;
    Drive* drive = nullptr;
  };
  struct Seat {
    Holder current;
    Holder successor;
    Row rows{};  // it has those before this one
    bool failed = false;
  };

  const Seat& seat(MemberId member) const { return seats_[raw(member)]; }
  Holder holder(Owner owner) const { return {owner, owner == Owner::none ? nullptr : &bay_.drive(owner)}; }
  void load(RecordReader in);
  void install(MemberId member, Holder next, Row rows);
  void set_lost(MemberId member, Row row, bool lost) { marks_changed_ |= lost_.set(member, row, lost); }

  template <class Change>
  Instant change(const Access& access, MemberId member, const Change& apply);

  ArrayShape shape_;
  bool hot_spare_;
  DriveBay& bay_;
  EventLog& events_;

  std::vector<Seat> seats_;
  Row migrated_rows_{};
  std::uint32_t replacements_ = 0;
  LostPages lost_;
  bool marks_changed_ = false;
};

}  // namespace flashfuse::raid
