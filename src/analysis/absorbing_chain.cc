#include "analysis/absorbing_chain.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "base/address.h"

namespace flashfuse::analysis {

AbsorbingChain::AbsorbingChain(std::size_t states) : rows_(states, Row{std::vector<Magnitude>(states)}) {}

void AbsorbingChain::add_operation(std::size_t state, Operation operation, Magnitude count) {
  rows_[state].operations[raw(operation)] += count;
}

void AbsorbingChain::Row::add(const Row& other, Magnitude weight) {
  for (std::size_t state = 0; state < to.size(); ++state) {
    to[state] += weight * other.to[state];
  }
  for (std::size_t kind = 0; kind < operations.size(); ++kind) {
    operations[kind] += weight * other.operations[kind];
  }
  absorption += weight * other.absorption;
}

std::vector<std::size_t> AbsorbingChain::reachable_from(std::size_t start) const {
  std::vector<std::size_t> found = {start};
  std::vector<bool> seen(rows_.size());
  seen[start] = true;
  for (std::size_t next = 0; next < found.size(); ++next) {
    for (std::size_t state = 0; state < rows_.size(); ++state) {
      if (!seen[state] && !rows_[found[next]].to[state].is_zero()) {
        seen[state] = true;
        found.push_back(state);
      }
    }
  }
  std::ranges::sort(found);
  return found;
}

AbsorbingChain::Solution AbsorbingChain::solve(std::size_t start) && {
  // The entry is a state that nothing leads back to, so it ends up holding the whole answer.
  Row entry{std::vector<Magnitude>(rows_.size())};
  entry.to[start] = Magnitude(1);

  const std::vector<std::size_t> states = reachable_from(start);
  for (auto state = states.begin(); state != states.end(); ++state) {
    Row& folded = rows_[*state];
    folded.to[*state] = {};
    const Magnitude leaving = std::accumulate(folded.to.begin(), folded.to.end(), folded.absorption);
    if (leaving.is_zero()) {
      return {false, folded.operations};
    }
    const auto fold_into = [&](Row& row) {
      if (const Magnitude entering = std::exchange(row.to[*state], {}); !entering.is_zero()) {
        row.add(folded, entering / leaving);
      }
    };
    fold_into(entry);
    std::for_each(state + 1, states.end(), [&](std::size_t later) { fold_into(rows_[later]); });
  }
  return {true, entry.operations};
}

}  // namespace flashfuse::analysis
