// Abstract interpretation of a numeric program.
#pragma once

#include "domains/NumericProgram.h"

namespace psi::domains {

struct Invariants {
  /// By node. For a loop head: what holds whenever it is entered, of the variables that the loop sets and of
  /// how they relate to the others, as an All of atoms and at most one Any. True for other nodes.
  std::vector<Condition> atHead;
  bool exhaustedBudget = false; ///< the invariants are still sound, but weaker
};

/// `budget` counts abstract operations, so the result does not depend on the machine or its load.
Invariants inferInvariants(const NumericProgram &program, uint64_t budget);

/// Enough for ordinary code, and in proportion to the size of the program's loops.
uint64_t defaultBudget(const NumericProgram &program);

} // namespace psi::domains
