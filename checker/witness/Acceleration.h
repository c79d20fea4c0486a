// Sums up any number of turns that follow one route, so that a path passes a loop without unrolling it.
#pragma once

#include "checker/witness/Turn.h"

namespace psi::witness {

struct Accelerated {
  State state;
  bool isExhaustive = false; ///< it took all the turns that the route can, and the path had no other choice
};

/// The path after one or more further turns along the route, each of which moves its counters by constants.
/// Each turn reads the same input, so the result stands for some executions rather than for all.
std::optional<Accelerated> accelerate(Path &path, Findings &findings, llvm::ArrayRef<uint8_t> route,
                                      llvm::ArrayRef<Carried> carried);

} // namespace psi::witness
