#include "analysis/uber.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "analysis/binomial.h"
#include "analysis/codeword_chain.h"
#include "base/address.h"
#include "base/error.h"

namespace flashfuse::analysis {
namespace {

constexpr std::uint32_t kMostCodeBits = 1 << 20;
constexpr std::uint32_t kMostCorrectable = 1000;

void require_chance(std::string_view name, double chance) {
  if (std::isnan(chance) || chance < 0 || chance > 1) {
    throw InputError("the {} must be a probability from 0 to 1, not {}", name, chance);
  }
}

// The Hamming bound: the check bits must be able to name every pattern of errors that is to be corrected.
bool code_can_exist(const Codeword& code) {
  // At a chance of one half every pattern weighs 2^-code_bits, so the bound is that these weigh 2^-data_bits.
  const Magnitude patterns = Binomial(code.code_bits, 0.5, code.correctable).between(0, code.correctable + 1);
  constexpr double kRounding = 1e-7;  // a perfect code meets the bound exactly
  return patterns < Magnitude::from_log(kRounding - code.data_bits * std::numbers::ln2);
}

void require_possible(const Codeword& code) {
  require_chance("disturb rate", code.disturb);
  require_chance("false-read rate", code.false_read);
  require_chance("write-fault rate", code.write_fault);
  require_chance("read share", code.read_share);
  if (!std::isfinite(code.write_energy) || code.write_energy <= 0) {
    throw InputError("the energy of a write must be above 0, not {}", code.write_energy);
  }
  if (code.data_bits == 0 || code.code_bits < code.data_bits) {
    throw InputError(
        "a codeword of {} bits cannot hold {} data bits: it needs at least one, and room for all",
        code.code_bits, code.data_bits);
  }
  if (code.code_bits > kMostCodeBits || code.correctable > kMostCorrectable) {
    throw InputError("a codeword may have at most {} bits and correct at most {}", kMostCodeBits,
                     kMostCorrectable);
  }
  if (!code_can_exist(code)) {
    throw InputError("no code corrects {} of {} bits with only {} check bits (the Hamming bound)",
                     code.correctable, code.code_bits, code.code_bits - code.data_bits);
  }
  if (code.threshold && (*code.threshold == 0 || *code.threshold > code.correctable)) {
    throw InputError("the threshold must be from 1 to the number of correctable bits, {}, not {}",
                     code.correctable, *code.threshold);
  }
}

}  // namespace

std::uint32_t Codeword::write_back_threshold() const {
  return threshold.value_or(std::max(1U, (correctable + 1) / 2));
}

Reliability analyse(const Codeword& codeword, WriteBack policy) {
  require_possible(codeword);
  const AbsorbingChain::Solution life = solve_codeword(codeword, policy);
  const auto count = [&](Operation operation) { return life.operations[raw(operation)]; };
  const Magnitude reads = count(Operation::host_read);

  Reliability result{policy};
  if (life.absorbed) {
    const Magnitude per_bit(1.0 / codeword.data_bits);
    result.transitions = std::accumulate(life.operations.begin(), life.operations.end(), Magnitude());
    result.host_reads = reads;
    result.uber = per_bit / *result.transitions;
    result.uber_per_read = per_bit / reads;
  }
  if (!reads.is_zero()) {
    result.write_backs_per_read = count(Operation::write_back) / reads;
  }
  const Magnitude write(codeword.write_energy);
  const Magnitude host_energy = reads + write * count(Operation::host_write);
  const Magnitude own_energy = count(Operation::second_read) + write * count(Operation::write_back);
  result.relative_energy = Magnitude(1) + own_energy / host_energy;
  return result;
}

std::vector<Reliability> rank_policies(const Codeword& codeword) {
  std::vector<Reliability> ranking;
  ranking.reserve(kWriteBackNames.size());
  for (std::size_t policy = 0; policy < kWriteBackNames.size(); ++policy) {
    ranking.push_back(analyse(codeword, static_cast<WriteBack>(policy)));
  }
  // Rounded, so that noise in the last digits does not put a costly policy ahead of an equally good one.
  const auto merit = [](const Reliability& result) {
    return std::pair(std::round(result.uber_per_read.log10() * 1e9), result.relative_energy.log10());
  };
  std::ranges::stable_sort(ranking, {}, merit);
  return ranking;
}

}  // namespace flashfuse::analysis
