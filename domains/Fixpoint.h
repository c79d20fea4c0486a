// The fixpoint engine.
#pragma once

#include "domains/Disjunction.h"
#include "domains/Hints.h"

namespace psi::domains {

/// The states in which a loop's head is reached.
struct HeadStates {
  Disjunction entering;  ///< from outside the loop
  Disjunction returning; ///< along its back edges
  Disjunction all;
};

struct Fixpoint {
  std::vector<HeadStates> atHead; ///< by node
  bool exhaustedBudget = false;
};

/// States speak of the variables that are live, that the head's edges set, or that its hints mention. The
/// budget limits the growth of `context.work`.
Fixpoint findFixpoint(const Flow &flow, const Hints &hints, Context &context, uint64_t budget);

} // namespace psi::domains
