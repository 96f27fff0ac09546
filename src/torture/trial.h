// One fault, the state that it left, and the judgement on that state.
#pragma once

#include <nlohmann/json.hpp>
#include <string>
#include <vector>

#include "torture/disk/disk_state.h"
#include "torture/judgement.h"

namespace flashfuse::torture {

struct Trial {
  std::string fault;              // for people
  Json details = Json::object();  // for programs
  DiskState state;
  std::vector<ByteRange> failed;  // writes that the drive refused
  Judgement judgement;
};

// As it goes from one process to another.
Json encode(const Trial& trial);
Trial decode_trial(const Json& json);

// Its entry in the report.
Json trial_json(const Trial& trial, std::size_t number);

}  // namespace flashfuse::torture
