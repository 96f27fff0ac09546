// A Markov chain that runs until it is absorbed, and the operations that it is expected to make on the way.
//
// It is solved by folding one state at a time into those that lead to it. The chance of leaving a state is
// the sum of its ways out, never one less the chance of staying, so tiny chances keep all their digits.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "analysis/magnitude.h"

namespace flashfuse::analysis {

enum class Operation : std::uint8_t { host_read, host_write, second_read, write_back };
using OperationCounts = std::array<Magnitude, 4>;  // by Operation

class AbsorbingChain {
 public:
  struct Solution {
    bool absorbed = true;
    OperationCounts operations;  // if it is never absorbed: those of one turn of the cycle that it stays in
  };

  // Solving takes time in the square of `states` when few transitions lead to a lower number, else in the
  // cube.
  explicit AbsorbingChain(std::size_t states);

  // The transitions and absorptions of each state must add up to one.
  void add_transition(std::size_t from, std::size_t to, Magnitude chance) { rows_[from].to[to] += chance; }
  void add_absorption(std::size_t from, Magnitude chance) { rows_[from].absorption += chance; }

  // Each visit to `state` makes `count` such operations, on average.
  void add_operation(std::size_t state, Operation operation, Magnitude count);

  Solution solve(std::size_t start) &&;

 private:
  struct Row {
    std::vector<Magnitude> to;
    Magnitude absorption;
    OperationCounts operations;

    void add(const Row& other, Magnitude weight);
  };

  std::vector<std::size_t> reachable_from(std::size_t start) const;

  std::vector<Row> rows_;
};

}  // namespace flashfuse::analysis
