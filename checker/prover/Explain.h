// Tells the user what a check rests on, or lacks.
#pragma once

#include "checker/prover/Ladder.h"
#include "checker/prover/Prover.h"

namespace psi::prover {

/// Adds the goal to the claims, with the few facts that bear on it. A later attempt replaces an earlier one.
void explain(symbolic::Encoding &encoding, Term goal, const Attempt &attempt, std::vector<Claim> &claims);

} // namespace psi::prover
