// Guesses the quantities that a loop may use up. A wrong guess costs time, never soundness.
#pragma once

#include "checker/bounds/Turns.h"

#include <llvm/ADT/SetVector.h>

namespace psi::bounds {

using TermSet = llvm::SmallSetVector<Term, 8>;

/// Terms of the loop's head that resemble one from inside the loop; maybe only given distinct pointers.
TermSet project(const Loop &loop, Term term, bool pastAliases = false);

/// Terms of the head that the guards keep positive.
TermSet normsOf(const Loop &loop, llvm::ArrayRef<Term> guards);
TermSet normsOf(const Loop &loop, const Turns &turns);

/// Takes for tests too what callees say of the results that the turns test, and the values of counters that
/// they do not return with. Whether there was any.
bool addTestsOfCallees(const Loop &loop, Turns &turns);

/// The tests in the loop, its inner loops included.
std::vector<Term> guardsIn(const Loop &loop);

/// The small constant limits that the loop's invariants and checks put on its values, such as an array's
/// size.
std::vector<Term> smallLimitsIn(const Loop &loop);

/// The atoms that the loop computes, and from which the seeds get their values in this turn or a later one.
llvm::SmallSetVector<Term, 16> sourcesOf(const Loop &loop, llvm::ArrayRef<Term> seeds);

} // namespace psi::bounds
