// Where a loop's end depends on its counters staying within their types.
#pragma once

#include "checker/bounds/Turns.h"

namespace psi::bounds {

/// It is a mask, a cast to a narrow type, or a step of a hash.
bool isMeantToWrap(const Terms &terms, Term wrap);

/// Adds to the turns that no counter wraps, nor runs away from the only value that would stop it. Whether
/// that says anything new.
bool assumeNoOverflow(const Loop &loop, Turns &turns);

/// The checks of signed overflow on the loop's way to the next values of these terms. NoId stands for
/// one of a callee that may not hold here.
std::vector<ir::CheckId> overflowChecksBehind(const Loop &loop, llvm::ArrayRef<Term> deciding);
/// Likewise, those before the function's last call whose operands have a part of the norm.
std::vector<ir::CheckId> overflowChecksOver(Oracle &oracle, Term norm);

} // namespace psi::bounds
