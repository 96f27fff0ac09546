#include "analysis/codeword_chain.h"

#include <algorithm>
#include <utility>

#include "analysis/binomial.h"

namespace flashfuse::analysis {
namespace {

// For each number of wrong cells there are two states: waiting for the host, and about to read a second time.
// All numbers past the code's strength are one, `ruined_`. Only the two writing states lead to fewer wrong
// cells.
class CodewordChain {
 public:
  CodewordChain(const Codeword& codeword, WriteBack policy)
      : policy_(policy),
        ruined_(codeword.correctable + 1),
        trigger_(errors_that_trigger(codeword, policy)),
        reading_(codeword.read_share),
        writing_(1 - codeword.read_share),
        disturbed_(codeword.code_bits, codeword.disturb, ruined_),
        misread_(codeword.code_bits, codeword.false_read, ruined_),
        miswritten_(codeword.code_bits, codeword.write_fault, ruined_),
        chain_(write_back() + 1) {
    for (std::uint32_t wrong = 0; wrong <= ruined_; ++wrong) {
      add_host_operation(wrong);
      add_second_read(wrong);
    }
    add_write(host_write(), Operation::host_write);
    add_write(write_back(), Operation::write_back);
  }

  AbsorbingChain::Solution solve() && { return std::move(chain_).solve(waiting(0)); }

 private:
  using StateOf = std::size_t (*)(std::uint32_t wrong);

  static std::size_t waiting(std::uint32_t wrong) { return std::size_t{2} * wrong; }
  static std::size_t rereading(std::uint32_t wrong) { return waiting(wrong) + 1; }
  std::size_t host_write() const { return waiting(ruined_ + 1); }
  std::size_t write_back() const { return host_write() + 1; }

  // The fewest errors in a read that make the policy act.
  static std::uint32_t errors_that_trigger(const Codeword& codeword, WriteBack policy) {
    switch (policy) {
      case WriteBack::off:
        return codeword.correctable + 1;
      case WriteBack::after_read:
        return 0;
      case WriteBack::after_threshold:
        return codeword.write_back_threshold();
      default:
        return 1;
    }
  }

  void add_host_operation(std::uint32_t wrong) {
    const std::size_t state = waiting(wrong);
    chain_.add_transition(state, host_write(), writing_);
    chain_.add_operation(state, Operation::host_read, reading_);

    const std::uint32_t to_trigger = trigger_ - std::min(trigger_, wrong);
    const std::uint32_t to_fail = ruined_ - wrong;
    const Magnitude triggered = reading_ * misread_.between(to_trigger, to_fail);
    chain_.add_absorption(state, reading_ * misread_.at_least(to_fail));
    add_faults(state, reading_ * misread_.between(0, to_trigger), wrong, disturbed_, waiting);
    if (policy_ == WriteBack::after_persistent) {
      add_faults(state, triggered, wrong, disturbed_, rereading);
    } else {
      chain_.add_transition(state, write_back(), triggered);
    }
  }

  // It cannot fail: the first read has already given the data.
  void add_second_read(std::uint32_t wrong) {
    const std::size_t state = rereading(wrong);
    chain_.add_operation(state, Operation::second_read, Magnitude(1));
    chain_.add_transition(state, write_back(), wrong == 0 ? misread_.at_least(1) : Magnitude(1));
    if (wrong == 0) {
      add_faults(state, misread_.exactly(0), 0, disturbed_, waiting);
    }
  }

  void add_write(std::size_t state, Operation operation) {
    chain_.add_operation(state, operation, Magnitude(1));
    add_faults(state, Magnitude(1), 0, miswritten_, waiting);
  }

  // With `chance`, the state is left for one that has `faults` more than `wrong` wrong cells.
  void add_faults(std::size_t state, Magnitude chance, std::uint32_t wrong, const Binomial& faults,
                  StateOf next) {
    for (std::uint32_t total = wrong; total < ruined_; ++total) {
      chain_.add_transition(state, next(total), chance * faults.exactly(total - wrong));
    }
    chain_.add_transition(state, next(ruined_), chance * faults.at_least(ruined_ - wrong));
  }

  WriteBack policy_;
  std::uint32_t ruined_;
  std::uint32_t trigger_;
  Magnitude reading_;
  Magnitude writing_;
  Binomial disturbed_;
  Binomial misread_;
  Binomial miswritten_;
  AbsorbingChain chain_;
};

}  // namespace

AbsorbingChain::Solution solve_codeword(const Codeword& codeword, WriteBack policy) {
  return CodewordChain(codeword, policy).solve();
}

}  // namespace flashfuse::analysis
