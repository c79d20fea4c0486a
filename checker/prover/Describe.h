// Says in the user's terms what a goal needs, and why it stayed open.
#pragma once

#include "checker/prover/Ladder.h"
#include "checker/prover/Prover.h"

namespace psi::prover {

/// As a C expression, with `room(p)` for the bytes from p to the end of its buffer.
std::string describe(symbolic::Encoding &encoding, Term formula);

/// A condition on the function's inputs that implies the goal, given the slice; NoTerm if none is in sight.
Term sufficientInputs(symbolic::Encoding &encoding, Term goal, const symbolic::Slice &slice);

struct Obstacle {
  Reason reason = Reason::Caller;
  ir::SymbolId unseenCallee = NoId;
};

Obstacle obstacleTo(symbolic::Encoding &encoding, Term goal, const Attempt &attempt, bool isExhausted);

} // namespace psi::prover
