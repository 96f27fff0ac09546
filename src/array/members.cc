// Who the members are: loading, failure, replacement and migration.
#include "array/members.h"

#include <utility>

namespace flashfuse::raid {

Members::Members(const Settings& settings, const ArrayShape& shape, const ArrayRecords& records,
                 DriveBay& bay, EventLog& events)
    : shape_(shape), hot_spare_(settings.array.hot_spare), bay_(bay), events_(events), lost_(records) {
  if (const std::string stored = records.only(ArrayPart::members); !stored.empty()) {
    load(RecordReader(stored));
    return;
  }
  const std::vector<std::uint32_t>& head_start = settings.array.member_wear;
  for (const MemberId member : all()) {
    const std::uint32_t cycles = head_start[raw(member) % head_start.size()];
    const auto [low, high] = settings.flash.endurance.start;
    seats_.push_back({.current = holder(bay.add({low + cycles, high + cycles})), .rows = Row{shape.rows}});
  }
}

void Members::load(RecordReader in) {
  bay_.load(in);
  in.take_into(migrated_rows_, replacements_);
  seats_.resize(shape_.members);
  for (Seat& each : seats_) {
    const auto owner = in.take<Owner>();
    each = {
        {owner, &bay_.drive(owner)}, holder(in.take<Owner>()), in.take<Row>(), in.take<std::uint8_t>() != 0};
  }
}

void Members::save(ArrayRecords& records) {
  RecordWriter out;
  bay_.save(out);
  out.put(migrated_rows_, replacements_);
  for (const Seat& each : seats_) {
    out.put(each.current.owner, each.successor.owner, each.rows, static_cast<std::uint8_t>(each.failed));
  }
  records.put(ArrayPart::members, out);
  lost_.save(records);
}

MemberSet Members::failed() const {
  return all().where([&](MemberId member) { return seat(member).failed; });
}

MemberSet Members::migrating() const {
  return all().where([&](MemberId member) { return seat(member).successor.drive != nullptr; });
}

std::vector<double> Members::ages() const {
  std::vector<double> ages;
  for (const MemberId member : all()) {
    ages.push_back(drive(member).wear().mean);
  }
  return ages;
}

void Members::install(MemberId member, Holder next, Row rows) {
  bay_.remove(seat(member).current.owner);
  seats_[raw(member)] = {.current = next, .rows = rows};
  ++replacements_;
}

void Members::fail(MemberId member, std::string_view reason) {
  events_.note("member {} {}", raw(member), reason);
  Seat& failing = seats_[raw(member)];
  failing.failed = true;
  failing.rows = {};
  bay_.stop(failing.current.owner);
  if (failing.successor.drive != nullptr) {
    events_.note("member {} replaced by its successor: rebuild started", raw(member));
    install(member, failing.successor, migrated_rows_);
  } else if (hot_spare_) {
    replace(member);
  }
}

void Members::replace(MemberId failed_member) {
  events_.note("member {} replaced: rebuild started", raw(failed_member));
  install(failed_member, holder(bay_.add({})), {});
}

bool Members::make_writable() {
  const MemberSet worn_out =
      all().where([&](MemberId member) { return drive(member).read_only(); }) - failed();
  if (!worn_out.empty() && (incomplete() - *worn_out).empty()) {
    fail(*worn_out, "wore out");
    return worn_out.size() == 1;
  }
  return worn_out.empty();
}

void Members::start_migration(MemberSet leaving) {
  migrated_rows_ = {};
  for (const MemberId member : leaving) {
    seats_[raw(member)].successor = holder(bay_.add({}));
  }
}

void Members::pass_migrated_row() {
  migrated_rows_ = migrated_rows_ + 1;
  if (raw(migrated_rows_) == shape_.rows) {
    for (const MemberId member : migrating()) {
      install(member, seat(member).successor, migrated_rows_);
    }
  }
}

}  // namespace flashfuse::raid
