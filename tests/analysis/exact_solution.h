// The codeword's chain again, the textbook way: (I - Q) x = b by Gaussian elimination, with 4,096-bit
// numbers. A step here is a host operation together with all that the policy does after it.
#pragma once

#include <gmpxx.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "analysis/uber.h"

namespace flashfuse::analysis {

class ExactSolution {
 public:
  ExactSolution(const Codeword& code, WriteBack policy) : code_(code), states_(code.correctable + 2) {
    mpf_set_default_prec(4096);
    disturbed_ = binomial(code.disturb);
    misread_ = binomial(code.false_read);
    miswritten_ = binomial(code.write_fault);
    for (std::size_t wrong = 0; wrong < states_; ++wrong) {
      rows_.push_back(equation(wrong, policy));
    }
    for (std::size_t pivot = states_; pivot-- > 1;) {
      for (std::size_t row = 0; row < pivot; ++row) {
        const mpf_class factor = rows_[row][pivot] / rows_[pivot][pivot];
        for (std::size_t column = 0; column < states_ + 2; ++column) {
          rows_[row][column] -= factor * rows_[pivot][column];
        }
      }
    }
  }

  double log10_transitions() const { return log10(rows_[0][states_] / rows_[0][0]); }
  double log10_write_backs() const { return log10(rows_[0][states_ + 1] / rows_[0][0]); }

 private:
  using Numbers = std::vector<mpf_class>;

  static double log10(const mpf_class& number) {
    long exponent = 0;
    const double mantissa = mpf_get_d_2exp(&exponent, number.get_mpf_t());
    return std::log10(mantissa) + static_cast<double>(exponent) * std::log10(2.0);
  }

  // The last entry holds all that is left.
  Numbers binomial(double chance) const {
    const mpf_class miss = 1 - mpf_class(chance);
    mpf_class term;
    mpf_pow_ui(term.get_mpf_t(), miss.get_mpf_t(), code_.code_bits);
    Numbers terms(states_);
    terms.back() = 1;
    for (std::size_t hits = 0; hits + 1 < states_; ++hits) {
      terms[hits] = term;
      terms.back() -= term;
      term = term * chance / miss * (code_.code_bits - hits) / (hits + 1);
    }
    return terms;
  }

  // The row of I - Q, then the transitions and the write-backs of one step.
  Numbers equation(std::size_t wrong, WriteBack policy) const {
    Numbers row(states_ + 2);
    const auto move = [&](const mpf_class& chance, std::size_t from, const Numbers& faults) {
      for (std::size_t more = 0; more < states_; ++more) {
        row[std::min(from + more, states_ - 1)] -= chance * faults[more];
      }
    };
    mpf_class left_alone;
    mpf_class read_again;
    mpf_class written_back;
    for (std::size_t errors = wrong; errors <= code_.correctable; ++errors) {
      const bool writes = policy == WriteBack::after_read ||
                          (policy == WriteBack::after_error && errors > 0) ||
                          (policy == WriteBack::after_threshold && errors >= code_.write_back_threshold());
      const bool rereads = policy == WriteBack::after_persistent && errors > 0;
      (writes    ? written_back
       : rereads ? read_again
                 : left_alone) += code_.read_share * misread_[errors - wrong];
    }
    const mpf_class cleared = wrong == 0 ? mpf_class(read_again * disturbed_[0] * misread_[0]) : mpf_class(0);
    written_back += read_again - cleared;
    move(left_alone + cleared, wrong, disturbed_);
    move(written_back + 1 - code_.read_share, 0, miswritten_);
    row[wrong] += 1;
    row[states_] = 1 + read_again + written_back;
    row[states_ + 1] = written_back;
    return row;
  }

  Codeword code_;
  std::size_t states_;
  Numbers disturbed_;
  Numbers misread_;
  Numbers miswritten_;
  std::vector<Numbers> rows_;
};

}  // namespace flashfuse::analysis
