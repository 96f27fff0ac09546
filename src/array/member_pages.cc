#include "array/member_pages.h"

#include <algorithm>

namespace flashfuse::raid {

MemberSet MemberPages::occupied(Row row) const {
  const MemberSet unknown = unreadable(row);
  const MemberSet written =
      (members_.all() - unknown).where([&](MemberId member) { return members_.drive(member).holds(row); });
  // A single unknown page is the XOR of the others.
  return written.empty() && unknown.size() <= 1 ? written : written | unknown;
}

Completion MemberPages::read(const Access& access, MemberId member, std::span<std::byte> page) {
  Drive& source = members_.drive(member);
  const Completion result = access.requester == Requester::host
                                ? source.read(access.now, shape_.on_member(access.row), page)
                                : source.read_for_array(access.now, access.row, page);
  if (result.status == IoStatus::store_failed) {
    throw StoreError("{}", source.last_store_error());
  }
  return result;
}

template <class Change>
Instant MemberPages::change(const Access& access, MemberId member, const Change& apply) {
  if (access.row >= members_.rebuilt_rows(member)) {
    return access.now;
  }
  const Completion result = apply(members_.drive(member));
  const Completion copy =
      members_.is_mirrored(member, access.row) ? apply(members_.successor(member)) : result;
  set_lost(member, access.row, result.status != IoStatus::ok || copy.status != IoStatus::ok);
  return std::max(result.at, copy.at);
}

Instant MemberPages::write(const Access& access, MemberId member, std::span<const std::byte> page) {
  return change(access, member,
                [&](Drive& target) { return target.write(access.now, shape_.on_member(access.row), page); });
}

Instant MemberPages::trim(const Access& access, MemberId member) {
  return change(access, member, [&](Drive& target) {
    return target.holds(access.row) ? target.trim(access.now, shape_.on_member(access.row))
                                    : Completion{.at = access.now};
  });
}

Instant MemberPages::write_successor(const Access& access, MemberId member, std::span<const std::byte> page) {
  const Completion result = members_.successor(member).write(access.now, shape_.on_member(access.row), page);
  if (result.status != IoStatus::ok) {
    mark_lost(member, access.row);
  }
  return result.at;
}

void MemberPages::mark_lost(MemberId member, Row row) {
  if (row < members_.rebuilt_rows(member)) {
    set_lost(member, row, true);
  }
}

void MemberPages::settle() {
  enclosure_.for_each_running([](Drive& each) { each.undo_log().settle(); });
  marks_changed_ = false;
}

void MemberPages::settle_if_due() {
  if (marks_changed_ || !members_.all()
                             .where([&](MemberId member) { return members_.drive(member).undo_log().full(); })
                             .empty()) {
    settle();
  }
}

std::vector<std::pair<MemberId, PageLoss>> MemberPages::cut_power(Instant now, CutPlan plan) {
  // Tearing is writing, which a worn-out drive refuses: then no row is undone, or its parity would be wrong.
  if (!members_.make_writable()) {
    settle();
  }
  enclosure_.for_each_running([&](Drive& each) { each.prepare_cut(now, plan); });
  std::vector<std::pair<MemberId, PageLoss>> losses;
  const auto cut = [&](MemberId member, Drive& target) {
    for (const PageLoss& loss : target.cut_power(plan)) {
      losses.emplace_back(member, loss);
      if (plan.new_sectors(loss.page) > 0 && loss.effect != CutEffect::torn) {
        mark_lost(member, loss.page);
      }
    }
  };
  for (const MemberId member : members_.all() - members_.failed()) {
    cut(member, members_.drive(member));
  }
  for (const MemberId member : members_.migrating()) {
    cut(member, members_.successor(member));
  }
  return losses;
}

}  // namespace flashfuse::raid
