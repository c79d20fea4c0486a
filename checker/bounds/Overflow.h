// Where a loop's end depends on its counters staying within their types.
#pragma once

#include "checker/bounds/Turns.h"

namespace psi::bounds {

/// Adds to the turns that no counter wraps, nor runs away from the only value that would stop it. Whether
/// that says anything new.
bool assumeNoOverflow(const Loop &loop, Turns &turns);

/// The checks of signed overflow on the loop's way to the next values of these terms.
std::vector<ir::CheckId> overflowChecksBehind(const Loop &loop, const symbolic::Body &body,
                                              llvm::ArrayRef<Term> deciding);

} // namespace psi::bounds
