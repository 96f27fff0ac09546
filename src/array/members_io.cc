// The members' pages: reading, changing, losing, and what a power cut takes back.
#include "array/members.h"

namespace flashfuse::raid {

MemberSet Members::absent(Row row) const {
  return all().where([&](MemberId member) { return row >= seat(member).rows; });
}

MemberSet Members::unreadable(Row row) const { return absent(row) | lost_.members(row); }

MemberSet Members::occupied(Row row) const {
  const MemberSet unknown = unreadable(row);
  const MemberSet written =
      (all() - unknown).where([&](MemberId member) { return drive(member).holds(row); });
  // A single unknown page is the XOR of the others.
  return written.empty() && unknown.size() <= 1 ? written : written | unknown;
}

Completion Members::read(const Access& access, MemberId member, std::span<std::byte> page) {
  Drive& source = drive(member);
  const Completion result = access.requester == Requester::host
                                ? source.read(access.now, shape_.on_member(access.row), page)
                                : source.read_for_array(access.now, access.row, page);
  if (result.status == IoStatus::store_failed) {
    throw StoreError("{}", source.last_store_error());
  }
  return result;
}

template <class Change>
Instant Members::change(const Access& access, MemberId member, const Change& apply) {
  const Seat& target = seat(member);
  if (access.row >= target.rows) {
    return access.now;
  }
  const Completion result = apply(*target.current.drive);
  const bool mirrored = target.successor.drive != nullptr && access.row < migrated_rows_;
  const Completion copy = mirrored ? apply(*target.successor.drive) : result;
  set_lost(member, access.row, result.status != IoStatus::ok || copy.status != IoStatus::ok);
  return std::max(result.at, copy.at);
}

Instant Members::write(const Access& access, MemberId member, std::span<const std::byte> page) {
  return change(access, member,
                [&](Drive& target) { return target.write(access.now, shape_.on_member(access.row), page); });
}

Instant Members::trim(const Access& access, MemberId member) {
  return change(access, member, [&](Drive& target) {
    return target.holds(access.row) ? target.trim(access.now, shape_.on_member(access.row))
                                    : Completion{.at = access.now};
  });
}

Instant Members::write_successor(const Access& access, MemberId member, std::span<const std::byte> page) {
  const Completion result = successor(member).write(access.now, shape_.on_member(access.row), page);
  if (result.status != IoStatus::ok) {
    mark_lost(member, access.row);
  }
  return result.at;
}

void Members::mark_lost(MemberId member, Row row) {
  if (row < seat(member).rows) {
    set_lost(member, row, true);
  }
}

void Members::settle() {
  bay_.for_each_running([](Drive& each) { each.settle(); });
  marks_changed_ = false;
}

void Members::settle_if_due() {
  if (marks_changed_ ||
      !all().where([&](MemberId member) { return drive(member).unflushed_full(); }).empty()) {
    settle();
  }
}

void Members::cut_power(Instant now, const PageFilter& drop) {
  // Undoing is writing, which a worn-out drive refuses: then no row is undone, or its parity would be wrong.
  if (!make_writable()) {
    settle();
  }
  for (const MemberId member : all() - failed()) {
    std::vector<Row> dropped;
    drive(member).cut_power(now, [&](Row row) {
      if (drop(row)) {
        dropped.push_back(row);
      }
      return drop(row);
    });
    if (drive(member).read_only()) {
      std::ranges::for_each(dropped, [&](Row row) { mark_lost(member, row); });
    }
  }
  for (const MemberId member : migrating()) {
    successor(member).cut_power(now, drop);
  }
}

}  // namespace flashfuse::raid
