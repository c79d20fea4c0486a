// Guesses, from a program's text, at what is worth tracking. Nothing here needs to be true for results to be
// sound.
#pragma once

#include "domains/Flow.h"
#include "domains/State.h"

namespace psi::domains {

struct Hints {
  /// By node, where paths meet.
  std::vector<std::vector<Hint>> atNode;
  /// By variable that a loop's back edges set: what one turn adds to it.
  std::vector<Interval> steps;
  /// Variables that only ever take a few constants.
  llvm::BitVector flags;
  /// Flags, and variables that some condition compares with a constant for equality.
  llvm::BitVector tested;
};

Hints guessHints(const Flow &flow);

} // namespace psi::domains
