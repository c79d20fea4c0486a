// Terms as Z3's bit-vectors, each wide enough for all of its values.
#pragma once

#include "checker/smt/Model.h"
#include "checker/smt/Z3Session.h"

namespace psi::smt {

/// Both answers are certain. Gives up when the session has spent `limit`. The solver is left as it was found.
Answer solveAsBitVectors(Z3Session &session, Z3_solver solver, const Terms &terms,
                         llvm::ArrayRef<Term> formulas, uint64_t limit, Model &model);

} // namespace psi::smt
