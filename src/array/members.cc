#include "array/members.h"

#include <utility>

namespace flashfuse::raid {

Members::Members(const Settings& settings, const ArrayShape& shape, const ArrayRecords& records,
                 Enclosure& enclosure, EventLog& events)
    : shape_(shape), hot_spare_(settings.array.hot_spare), enclosure_(enclosure), events_(events) {
  if (const std::string stored = records.only(ArrayPart::members); !stored.empty()) {
    load(RecordReader(stored));
    return;
  }
  const std::vector<std::uint32_t>& head_start = settings.array.member_wear;
  for (const MemberId member : all()) {
    const std::uint32_t cycles = head_start[raw(member) % head_start.size()];
    const auto [low, high] = settings.flash.endurance.start;
    slots_.push_back(
        {.current = holder(enclosure.add({low + cycles, high + cycles})), .rows = Row{shape.rows}});
  }
}

void Members::load(RecordReader in) {
  enclosure_.load(in);
  in.take_into(migrated_rows_, replacements_);
  slots_.resize(shape_.members);
  for (Slot& each : slots_) {
    const auto owner = in.take<Owner>();
    each = {{owner, &enclosure_.drive(owner)},
            holder(in.take<Owner>()),
            in.take<Row>(),
            in.take<std::uint8_t>() != 0};
  }
  enclosure_.load_additions(in);
}

void Members::save(ArrayRecords& records) {
  RecordWriter out;
  enclosure_.save(out);
  out.put(migrated_rows_, replacements_);
  for (const Slot& each : slots_) {
    out.put(each.current.owner, each.successor.owner, each.rows, static_cast<std::uint8_t>(each.failed));
  }
  enclosure_.save_additions(out);
  records.put(ArrayPart::members, out);
}

MemberSet Members::failed() const {
  return all().where([&](MemberId member) { return slot(member).failed; });
}

MemberSet Members::absent(Row row) const {
  return all().where([&](MemberId member) { return row >= slot(member).rows; });
}

MemberSet Members::migrating() const {
  return all().where([&](MemberId member) { return slot(member).successor.drive != nullptr; });
}

std::vector<double> Members::ages() const {
  std::vector<double> ages;
  for (const MemberId member : all()) {
    ages.push_back(drive(member).report().wear().mean);
  }
  return ages;
}

void Members::install(MemberId member, Holder next, Row rows) {
  enclosure_.remove(slot(member).current.owner);
  slots_[raw(member)] = {.current = next, .rows = rows};
  ++replacements_;
}

void Members::fail(MemberId member, std::string_view reason) {
  events_.note("member {} {}", raw(member), reason);
  Slot& failing = slots_[raw(member)];
  failing.failed = true;
  failing.rows = {};
  enclosure_.stop(failing.current.owner);
  if (failing.successor.drive != nullptr) {
    events_.note("member {} replaced by its successor: rebuild started", raw(member));
    install(member, failing.successor, migrated_rows_);
  } else if (hot_spare_) {
    replace(member);
  }
}

void Members::replace(MemberId failed_member) {
  events_.note("member {} replaced: rebuild started", raw(failed_member));
  install(failed_member, holder(enclosure_.add({})), {});
}

MemberId Members::named(std::uint32_t number) const {
  if (number >= shape_.members) {
    throw InputError("there is no member {}: this array has members 0 to {}", number, shape_.members - 1);
  }
  return static_cast<MemberId>(number);
}

void Members::fail_on_request(std::uint32_t number) {
  if (failed().contains(named(number))) {
    throw InputError("member {} has already failed", number);
  }
  fail(named(number), "failed: injected");
}

void Members::replace_on_request(std::uint32_t number) {
  const MemberId member = named(number);
  if (!failed().contains(member)) {
    if (const MemberSet others = incomplete() - member; !others.empty()) {
      throw InputError(
          "replacing member {} would lose data, because member {} has failed or is being rebuilt", number,
          raw(*others));
    }
    fail(member, "was taken out");
  }
  if (failed().contains(member)) {
    replace(member);
  }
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
    slots_[raw(member)].successor = holder(enclosure_.add({}));
  }
}

void Members::pass_migrated_row() {
  migrated_rows_ = migrated_rows_ + 1;
  if (raw(migrated_rows_) == shape_.rows) {
    for (const MemberId member : migrating()) {
      install(member, slot(member).successor, migrated_rows_);
    }
  }
}

}  // namespace flashfuse::raid
