// What an array tells people about itself and its members. Looking disturbs nothing.
#pragma once

#include <optional>
#include <vector>

#include "array/background_tasks.h"

namespace flashfuse::raid {

class ArrayReport {
 public:
  // Keeps references to all.
  ArrayReport(const Settings& settings, const ArrayShape& shape, const MemberPages& pages,
              const Striping& striping, const BackgroundTasks& tasks, const ArrayLog& log)
      : settings_(settings),
        shape_(shape),
        pages_(pages),
        members_(pages.members()),
        striping_(striping),
        tasks_(tasks),
        log_(log) {}

  Health health() const;  // without what DeviceBase adds
  std::vector<SuperblockReport> superblocks() const;
  Location locate(ByteOffset offset) const;  // throws InputError past the end
  std::optional<MapExtent> extent_at(ByteOffset page_start) const;

  // Pages that their member cannot read, and that parity cannot make up for.
  std::vector<ByteRange> lost_ranges() const;

  // The host's page that is a member's page of that row. Empty for parity, and past the array's end.
  ByteRange host_range(MemberId member, Row row) const;

 private:
  ArrayHealth array_health() const;
  MemberId member_at(ByteOffset offset) const;

  const Settings& settings_;
  const ArrayShape& shape_;
  const MemberPages& pages_;
  const Members& members_;
  const Striping& striping_;
  const BackgroundTasks& tasks_;
  const ArrayLog& log_;
};

}  // namespace flashfuse::raid
