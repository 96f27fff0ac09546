// Prints the table of reclaim policies in docs/policies.md, and fails if `adaptive` does not win it.
#include <cmath>
#include <future>
#include <numeric>

#include "support/rig.h"

namespace flashfuse {
namespace {

constexpr std::uint64_t kSeeds = 5;
constexpr std::uint64_t kHostReads = 400'000;
constexpr std::uint64_t kPagesRead = 1024;
constexpr std::array<std::string_view, 3> kPolicies = {"threshold", "check-refresh", "adaptive"};

enum class Pattern : std::uint8_t { hammer, zipf, sequential };
constexpr std::array<std::string_view, 3> kPatternNames = {"hammer", "Zipf", "sequential"};

// Younger flash takes more reads to harm, so each host read stands for more of them.
struct Wear {
  std::uint32_t cycles;
  std::uint32_t acceleration;
};
constexpr auto kWears = std::to_array<Wear>({{0, 2000}, {3000, 600}, {8000, 80}, {12'000, 15}});

struct Totals {
  std::uint64_t lost = 0;
  std::uint64_t moved = 0;
  std::uint64_t check_reads = 0;
  bool always_moved = true;
};

class PagePicker {
 public:
  PagePicker(Pattern pattern, std::uint64_t seed)
      : pattern_(pattern), random_(seed), first_(random_.below(kPagesRead)) {
    double sum = 0;
    for (std::uint64_t rank = 1; rank <= kPagesRead; ++rank) {
      cumulative_.push_back(sum += 1 / static_cast<double>(rank));
    }
  }

  std::uint64_t next() {
    constexpr std::uint64_t kScatter = 389;  // odd, so it permutes the pages
    if (pattern_ == Pattern::zipf) {
      const auto rank =
          std::ranges::lower_bound(cumulative_, random_.unit() * cumulative_.back()) - cumulative_.begin();
      return (first_ + rank * kScatter) % kPagesRead;
    }
    return pattern_ == Pattern::hammer ? first_ : first_++ % kPagesRead;
  }

 private:
  Pattern pattern_;
  Random random_;
  std::uint64_t first_;
  std::vector<double> cumulative_;
};

// Relocation is plain, so that every refresh moves a whole superblock and the policies differ only in when.
Totals run(std::string_view policy, Pattern pattern, Wear wear) {
  Totals totals;
  for (std::uint64_t seed = 1; seed <= kSeeds; ++seed) {
    ModelRig rig({"size=32MiB", "fill=100", "geometry.superblock_width=2", "geometry.pages_per_block=96",
                  "policy.relocation=plain", "errors.block_spread=0.15", "endurance.failure_rate=0",
                  fmt::format("policy.reclaim={}", policy), fmt::format("wear={}", wear.cycles),
                  fmt::format("seed={}", seed)},
                 "tlc", wear.acceleration);
    PagePicker pages(pattern, seed);
    for (std::uint64_t i = 0; i < kHostReads; ++i) {
      rig.read_page(pages.next());
    }
    const FlashCounters flash = rig.flash();
    totals.moved += flash.total_programmed() - flash.programmed_for(Cause::metadata);
    totals.check_reads += flash.check_reads;
    totals.always_moved = totals.always_moved && flash.refreshes > 0;
    for (std::uint64_t page = 0; page < rig.pages(); ++page) {
      totals.lost += rig.where(page).lost ? 1 : 0;
    }
  }
  return totals;
}

// Returns what does not hold.
std::vector<std::string> judge(const std::array<Totals, 3>& row, Wear wear) {
  const auto& [threshold, check_refresh, adaptive] = row;
  std::vector<std::string> faults;
  const auto require = [&](bool holds, const char* fault) {
    if (!holds) {
      faults.emplace_back(fault);
    }
  };
  require(std::ranges::all_of(row, &Totals::always_moved), "a policy never had to move data");
  require(adaptive.lost == 0, "adaptive lost data");
  require(threshold.lost > 0 || adaptive.moved <= threshold.moved, "adaptive moved more than threshold");
  require(check_refresh.lost > 0 || adaptive.moved <= check_refresh.moved,
          "adaptive moved more than check-refresh");
  require(wear.cycles > 3000 || 20 * adaptive.moved <= threshold.moved,
          "adaptive is not 20 times below threshold");
  return faults;
}

bool print_row(Pattern pattern, Wear wear) {
  std::array<std::future<Totals>, 3> runs;
  for (std::size_t i = 0; i < kPolicies.size(); ++i) {
    runs[i] = std::async(std::launch::async, run, kPolicies[i], pattern, wear);
  }
  const std::array<Totals, 3> row = {runs[0].get(), runs[1].get(), runs[2].get()};
  fmt::print("| {} | {} | {} |", wear.cycles, kPatternNames[raw(pattern)],
             format_count(kHostReads * wear.acceleration));
  for (const Totals& totals : row) {
    fmt::print(" {} / {} / {} |", totals.lost, format_count(totals.moved), format_count(totals.check_reads));
  }
  const std::vector<std::string> faults = judge(row, wear);
  fmt::print("{}\n", faults.empty() ? "" : " FAILED: " + join({faults.begin(), faults.end()}, "; "));
  return faults.empty();
}

}  // namespace
}  // namespace flashfuse

int main() try {
  using namespace flashfuse;
  fmt::print("Each cell is pages lost / pages moved / check reads, summed over {} seeds.\n\n", kSeeds);
  fmt::print(
      "| wear | pattern | reads a seed | `threshold` | `check-refresh` | `adaptive` "
      "|\n|--:|---|--:|--:|--:|--:|\n");
  bool holds = true;
  for (const Wear wear : kWears) {
    for (const Pattern pattern : {Pattern::hammer, Pattern::zipf, Pattern::sequential}) {
      holds = print_row(pattern, wear) && holds;
    }
  }
  return holds ? 0 : 1;
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
