// The members of an array: which drive is in each slot, and which rows it has.
//
// A failed member has no rows. Its replacement gains them one by one, as the rebuild passes them. During a
// migration a member has a successor, which takes over once it has every row.
#pragma once

#include <string_view>
#include <vector>

#include "array/enclosure.h"
#include "array/member_set.h"
#include "array/striping.h"

namespace flashfuse::raid {

class Members {
 public:
  // Loads the members, or makes new ones. Keeps references to `enclosure` and `events`.
  Members(const Settings& settings, const ArrayShape& shape, const ArrayRecords& records,
          Enclosure& enclosure, EventLog& events);

  MemberSet all() const { return MemberSet::first(shape_.members); }
  MemberSet failed() const;
  MemberSet incomplete() const { return absent(Row{shape_.rows - 1}); }  // failed or being rebuilt
  MemberSet migrating() const;
  Drive& drive(MemberId member) const { return *slot(member).current.drive; }
  Drive& successor(MemberId member) const { return *slot(member).successor.drive; }
  std::vector<double> ages() const;
  std::uint32_t replacements() const { return replacements_; }

  MemberSet absent(Row row) const;

  // A successor takes over at once, and so does a hot spare; the rebuild then has to complete it.
  void fail(MemberId member, std::string_view reason);
  void replace(MemberId failed_member);

  // The same, for a user. These throw InputError if there is no such member, or if data would be lost.
  void fail_on_request(std::uint32_t number);
  void replace_on_request(std::uint32_t number);

  // Fails a worn-out member if the others can do without it. False when one has to stay.
  bool make_writable();

  Row rebuilt_rows(MemberId member) const { return slot(member).rows; }
  void pass_rebuilt_row(MemberId member) { slots_[raw(member)].rows = rebuilt_rows(member) + 1; }

  bool is_mirrored(MemberId member, Row row) const {
    return slot(member).successor.drive != nullptr && row < migrated_rows_;
  }
  void start_migration(MemberSet leaving);
  Row migrated_rows() const { return migrated_rows_; }
  void pass_migrated_row();  // after the last one, the successors take over together

  void save(ArrayRecords& records);

 private:
  struct Holder {
    Owner owner = Owner::none;
    Drive* drive = nullptr;
  };
  struct Slot {
    Holder current;
    Holder successor;
    Row rows{};  // it has those before this one
    bool failed = false;
  };

  const Slot& slot(MemberId member) const { return slots_[raw(member)]; }
  Holder holder(Owner owner) const {
    return {owner, owner == Owner::none ? nullptr : &enclosure_.drive(owner)};
  }
  void load(RecordReader in);
  void install(MemberId member, Holder next, Row rows);
  MemberId named(std::uint32_t number) const;

  ArrayShape shape_;
  bool hot_spare_;
  Enclosure& enclosure_;
  EventLog& events_;

  std::vector<Slot> slots_;
  Row migrated_rows_{};
  std::uint32_t replacements_ = 0;
};

}  // namespace flashfuse::raid
