// How a trial ended.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

#include "torture/process/shell.h"

namespace flashfuse::torture {

enum class Outcome : std::uint8_t { passed, noticed, failed, unmountable };
// As JSON has them. Text says "passed" for "sound".
inline constexpr std::array<std::string_view, 4> kOutcomeNames = {"sound", "noticed", "failed",
                                                                  "unmountable"};

struct Judgement {
  Outcome outcome = Outcome::passed;
  std::optional<int> status;  // of the check, or of a recovery that failed, if it ran to its end
  std::string symptom;        // such as "the check exited 1"
  std::string printed;

  static Judgement of_command(std::string_view name, const Ending& ending);
  static Judgement of_refusal(const Failure& refusal);  // to mount

  bool needs_explaining() const { return outcome >= Outcome::failed; }

  // The symptom and the last line printed, with numbers and hashes left out. Failures are grouped by it.
  std::string signature() const;
};

// The last that is not blank.
std::string last_line(std::string_view text);

}  // namespace flashfuse::torture
