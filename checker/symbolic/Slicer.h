// The k-structural invariant at a point, sliced to what some terms depend on.
#pragma once

#include "checker/symbolic/Paths.h"

namespace psi::symbolic {

struct Slice {
  llvm::SmallVector<Term, 16> formulas; ///< all hold at the point
  llvm::SmallVector<Term, 16> atoms;    ///< those found relevant, nearest first
  bool couldDeepen = false;             ///< a greater k would add something
  uint32_t steps = 0;
};

/// With k = 1 the slice holds facts from dominators. Each further level says what held on each way into a
/// relevant join, one more nesting deep. Ways that plainly contradict a later fact are left out, and a join
/// with one way left takes no level. The slice is only true of the executions in which `supposed` holds.
Slice sliceAt(Values &values, const Paths &paths, Point point, llvm::ArrayRef<Term> seeds, unsigned k,
              Term supposed = Terms::True);

} // namespace psi::symbolic
