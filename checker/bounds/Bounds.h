// Whether loops end, how often they run, and what functions cost.
#pragma once

#include "checker/bounds/Function.h"
#include "checker/prover/Prover.h"

namespace psi::bounds {

/// A row of the `loops` view. An empty string is unknown.
struct LoopResult {
  ir::SiteId site = ir::NoId;
  ir::FunctionId function = ir::NoId;
  bool terminates = false;
  std::string bound;
  std::string complexity;
  std::optional<int64_t> maxIterations;
  std::string assumptions;
  Obstacle obstacle = Obstacle::None;
};

struct Results {
  std::vector<LoopResult> loops;
  std::vector<std::string> complexities; ///< by FunctionId
};

/// Joins what `analyse` found in each function, and settles the checks that loops end.
Results conclude(const program::Program &program, llvm::ArrayRef<FunctionFacts> functions, bool boundsChecked,
                 prover::Results &proofs);

} // namespace psi::bounds
