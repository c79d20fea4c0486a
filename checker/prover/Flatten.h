// Inlines small callees, so that their results and effects are known exactly.
#pragma once

#include "checker/symbolic/Body.h"

#include <llvm/ADT/DenseSet.h>
#include <llvm/ADT/STLFunctionalExtras.h>

namespace psi::prover {

/// A body without its obligations, ready to be copied into callers.
struct Inlinable {
  symbolic::Body body;
  unsigned size = 0;
};

symbolic::Body flatten(const program::Program &program, ir::FunctionId function,
                       llvm::function_ref<const Inlinable *(ir::FunctionId)> inlinable);

/// Nothing if the body is too large. Its `open` checks stay as assumptions; the others tell nothing new.
std::optional<Inlinable> makeInlinable(const program::Program &program, symbolic::Body body,
                                       const llvm::DenseSet<ir::CheckId> &open);

} // namespace psi::prover
