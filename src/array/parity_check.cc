#include "array/parity_check.h"

#include "array/xor.h"

namespace flashfuse::raid {
namespace {

class RowChecker {
 public:
  RowChecker(const ArrayShape& shape, const MemberPages& member_pages)
      : member_pages_(member_pages),
        members_(member_pages.members()),
        zeros_(shape.page_bytes),
        page_(shape.page_bytes) {}

  bool parity_is_right(Row row) {
    sum_ = zeros_;
    return !member_pages_.unreadable(row).empty() ||
           members_.all().where([&](MemberId member) { return add(members_.drive(member), row); }) !=
               members_.all() ||
           sum_ == zeros_;
  }

  bool copy_is_right(MemberId member, Row row) {
    sum_ = zeros_;
    return member_pages_.unreadable(row).contains(member) || !add(members_.drive(member), row) ||
           !add(members_.successor(member), row) || sum_ == zeros_;
  }

 private:
  bool add(Drive& drive, Row row) {
    try {
      const bool intact = drive.peek(row, page_);
      xor_into(sum_, page_);
      return intact;
    } catch (const StoreError&) {
      return false;  // the drive's own check lists it
    }
  }

  const MemberPages& member_pages_;
  const Members& members_;
  std::vector<std::byte> zeros_;
  std::vector<std::byte> page_;
  std::vector<std::byte> sum_;
};

}  // namespace

std::vector<std::string> check_members(const ArrayShape& shape, const MemberPages& member_pages) {
  const Members& members = member_pages.members();
  std::vector<std::string> problems;
  const auto check_drive = [&](Drive& drive, std::string_view role, MemberId member) {
    for (const std::string& problem : drive.verify()) {
      problems.push_back(fmt::format("{} {}: {}", role, raw(member), problem));
    }
  };
  for (const MemberId member : members.all()) {
    check_drive(members.drive(member), "member", member);
  }
  for (const MemberId member : members.migrating()) {
    check_drive(members.successor(member), "the successor of member", member);
  }

  constexpr std::uint64_t kMostListed = 20;
  std::uint64_t wrong = 0;
  RowChecker checker(shape, member_pages);
  for (Row row{}; raw(row) < shape.rows; row = row + 1) {
    if (!member_pages.occupied(row).empty() && !checker.parity_is_right(row) && ++wrong <= kMostListed) {
      problems.push_back(fmt::format("parity does not match the data in row {}, which starts at offset {}",
                                     raw(row), raw(shape.host_offset(row, 0))));
    }
    for (const MemberId member : row < members.migrated_rows() ? members.migrating() : MemberSet()) {
      if (!checker.copy_is_right(member, row) && ++wrong <= kMostListed) {
        problems.push_back(
            fmt::format("member {} and its successor differ in row {}", raw(member), raw(row)));
      }
    }
  }
  if (wrong > kMostListed) {
    problems.push_back(fmt::format("{} more rows are wrong", wrong - kMostListed));
  }
  return problems;
}

}  // namespace flashfuse::raid
