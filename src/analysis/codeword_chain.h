// The life of one codeword as a Markov chain, from a clean start to the first read that the code cannot
// correct.
#pragma once

#include "analysis/absorbing_chain.h"
#include "analysis/uber.h"

namespace flashfuse::analysis {

AbsorbingChain::Solution solve_codeword(const Codeword& codeword, WriteBack policy);

}  // namespace flashfuse::analysis
