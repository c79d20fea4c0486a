// What conditions and statements do to abstract states.
#pragma once

#include "domains/Disjunction.h"

namespace psi::domains {

/// Alternatives, each a conjunction.
using Cases = llvm::SmallVector<std::vector<Fact>, 2>;

/// Linear cases that cover every outcome, in this state, of a statement that is neither Assume nor Select.
/// They speak of the operands and of `result`, which stands for the target's new value.
Cases casesOf(const Statement &statement, Variable result, const State &state);

void assume(Disjunction &states, const Condition &condition, const Merging &merging);
void execute(Disjunction &states, const Statement &statement, const Merging &merging);

} // namespace psi::domains
