// What is kept of a function after its own checks were tried.
#pragma once

#include "checker/prover/Flatten.h"
#include "checker/prover/Induction.h"

namespace psi::prover {

/// A part of a check that the function cannot prove by itself.
struct OpenGoal {
  ir::CheckId check = NoId;
  Point point;
  Term goal = NoTerm; ///< NoTerm for a duty
};

struct Analysed {
  std::unique_ptr<symbolic::Encoding> encoding; ///< null if the analysis failed
  symbolic::Summary summary;
  std::optional<Inlinable> inlinable;
  std::vector<ir::ValueId> inlined; ///< its calls that were
  std::vector<OpenGoal> open;
  Induction::Tried tried;
  uint64_t solverQueries = 0;
  bool isBroken = false; ///< later work on it failed, so the encoding may only be kept alive
};

} // namespace psi::prover
