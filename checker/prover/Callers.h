// Settles what a function leaves open by stating it as a precondition and trying it at each call, up the call
// graph.
#pragma once

#include "checker/prover/Analysed.h"
#include "checker/prover/Clusters.h"
#include "checker/prover/Prover.h"

namespace psi::prover {

/// Marks as proved the checks whose open goals all hold in every calling context. It is the last work on each
/// function, and finishes its workspace.
void proveFromCallers(const program::Program &program, const Options &options, const Clusters &clusters,
                      std::vector<Analysed> &functions, Results &results);

} // namespace psi::prover
