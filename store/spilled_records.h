// The records of a commit that is too large for memory, such as a preconditioned drive's first. Their values
// wait in a temporary file. One thread fills it, and any may read it afterwards.
#pragma once

#include <map>
#include <string>

#include "base/descriptor.h"
#include "store/database.h"

namespace flashfuse {

class SpilledRecords {
 public:
  // Moves `changes` here, over any earlier values. If the folder's disk refuses, they stay where they are.
  void take(Changes& changes, const std::filesystem::path& folder);

  bool empty() const { return places_.empty(); }

  // Visits these and `later`, whose values win, by rising key. Throws StoreError.
  void merge_with(const Changes& later, const Database::Visitor& visit) const;

 private:
  struct Place {
    off_t offset = 0;
    std::size_t bytes = 0;
  };

  Descriptor file_;
  off_t end_ = 0;
  std::map<std::string, Place> places_;
};

}  // namespace flashfuse
