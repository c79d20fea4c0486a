// Finds what holds of members and variables whenever control passes between functions, or round a loop.
#pragma once

#include "checker/prover/Analysed.h"
#include "checker/prover/Prover.h"

namespace psi::prover {

/// Adds the invariants to the encodings as facts, and returns the functions that gained some.
std::vector<ir::FunctionId> addDataInvariants(const symbolic::Context &context, const Options &options,
                                              std::vector<Analysed> &functions);

} // namespace psi::prover
