// Removes the branches that C's &&, || and ?: leave in a model. Each would cost the prover a join and the
// witness search a fork, at every call.
#pragma once

#include "checker/ir/Module.h"

namespace psi::models {

/// Computes both sides of a branch, where that has no effect, and selects the result.
void straighten(ir::Function &function);

} // namespace psi::models
