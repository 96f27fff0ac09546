// The file systems that a run searches, each with its recording and its plan: one, or several with
// --thorough.
#pragma once

#include <deque>
#include <memory>

#include "torture/plans/plan.h"

namespace flashfuse::torture {

struct Search {
  Experiment experiment;
  Recording recording;
  std::unique_ptr<Plan> plan;

  // Its type, and any mount options.
  std::string file_system() const;
};

class Searches {
 public:
  // Records each in a rig of its own inside `scratch`. Only the first must be possible.
  Searches(const Request& request, const std::filesystem::path& scratch, const std::filesystem::path& logs);

  const Search& first() const { return searches_.front(); }
  std::size_t trials() const;
  std::size_t jobs() const;

  // The trials of all are numbered together, from 0.
  struct Place {
    const Search& search;
    std::size_t index = 0;
  };
  Place place_of(std::size_t trial) const;

  // The report's `coverage`, `explored` and `not_explored`.
  Json describe() const;

 private:
  void add(Experiment experiment);
  void add_other_file_systems(const Request& request);
  void plan_all();
  std::filesystem::path new_rig_folder();

  std::filesystem::path scratch_;
  std::filesystem::path logs_;
  std::size_t rigs_ = 0;
  std::deque<Search> searches_;
  std::vector<std::string> left_out_;
};

}  // namespace flashfuse::torture
