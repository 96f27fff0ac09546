// Runs read attacks for tools/studies/reclaim. Each line of standard input is one run:
//
//   ATTACK READS ACCELERATION SEED PROFILE [KEY=VALUE]...
//
// and is answered by a line with the pages lost, the pages moved and the pages that checks read.
#include <iostream>
#include <iterator>
#include <sstream>

#include "base/error.h"
#include "support/read_attacks.h"

int main() try {
  using namespace flashfuse;
  for (std::string line; std::getline(std::cin, line);) {
    std::istringstream words(line);
    std::string attack;
    std::uint64_t reads = 0;
    std::uint32_t acceleration = 0;
    std::uint64_t seed = 0;
    std::string profile;
    if (!(words >> attack >> reads >> acceleration >> seed >> profile) || acceleration == 0) {
      throw InputError("'{}' is not ATTACK READS ACCELERATION SEED PROFILE [KEY=VALUE]...", line);
    }
    const Assignments given(std::istream_iterator<std::string>(words), {});
    ModelRig rig(Assignments{"fill=100", fmt::format("seed={}", seed)} + given, profile, acceleration);
    const auto pattern =
        static_cast<Attack>(parse_choice(attack, {kAttackNames.begin(), kAttackNames.end()}));
    const AttackOutcome outcome = Attacker(rig, seed).run(pattern, reads);
    std::cout << outcome.lost << ' ' << outcome.moved << ' ' << outcome.check_reads << '\n' << std::flush;
  }
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
