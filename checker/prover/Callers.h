// Settles what a function leaves open by stating it as a precondition and trying it at each call, up the call
// graph.
#pragma once

#include "checker/prover/Analysed.h"
#include "checker/prover/Prover.h"

namespace psi::prover {

/// Marks as proved the checks whose open goals all hold in every calling context.
void proveFromCallers(const program::Program &program, const Options &options,
                      std::vector<Analysed> &functions, Results &results);

} // namespace psi::prover
