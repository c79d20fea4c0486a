// Facts about recursive functions, found by assuming them of the inner calls.
#pragma once

#include "checker/prover/Analysed.h"
#include "checker/prover/Prover.h"

namespace psi::prover {

/// Adds bounds on the result to the function's calls of itself, and to its exit.
void boundOwnResult(symbolic::Encoding &encoding, Ladder &ladder);

/// Adds what all calls guarantee of the parameters to the entries of recursive functions and of their nearest
/// callers. Returns the functions that gained facts.
std::vector<ir::FunctionId> boundParameters(const program::Program &program, const Options &options,
                                            std::vector<Analysed> &functions);

} // namespace psi::prover
