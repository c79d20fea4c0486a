// The groups of functions that no requirement ever leaves.
//
// Requirements pass from a function to its callers and stop at entry points, so most of a library falls apart
// into its files. A small cluster is one task: it needs no other's results, and its encodings can go when it
// is done.
#pragma once

#include "checker/program/Program.h"

namespace psi::prover {

struct Clusters {
  /// With `entriesLift`, requirements pass from entry points to their callers too.
  Clusters(const program::Program &program, bool entriesLift);

  /// A number for each function. Those of a small cluster share one, and rising numbers are similar work.
  std::vector<uint32_t> lots() const;

  std::vector<std::vector<ir::FunctionId>> small; ///< the largest first
  /// Those of the clusters that are too much for one worker.
  std::vector<ir::FunctionId> rest;
};

} // namespace psi::prover
