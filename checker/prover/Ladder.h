// Decides one formula at one point, climbing from cheap facts to deep structural invariants and Z3.
#pragma once

#include "checker/smt/Quick.h"
#include "checker/smt/Solver.h"
#include "checker/symbolic/Encoding.h"
#include "checker/symbolic/Slicer.h"

namespace psi::prover {

using ir::NoId;
using smt::NoTerm;
using smt::Term;
using smt::Terms;
using symbolic::Point;
using symbolic::SegmentId;

/// From the cheapest up; deeper structural invariants follow the last.
enum class Method : uint8_t { Constant, Interval, Zone, String, Structural };

/// The k-structural invariant.
constexpr Method structural(unsigned k) {
  return static_cast<Method>(static_cast<unsigned>(Method::Structural) + k - 1);
}

std::string nameOf(Method method);

struct Attempt {
  bool proved = false;
  bool gaveUp = false; ///< the solvers could not tell, or there was no budget left to ask them
  Method method = Method::Constant;
  symbolic::Slice slice; ///< the last that was tried
};

class Ladder {
public:
  /// `budget` is in the quick solver's steps.
  Ladder(symbolic::Encoding &encoding, unsigned depth, uint64_t budget);

  Attempt decide(Point point, Term goal, bool mayUseZ3 = true);
  /// The branches that lead to the segment contradict each other.
  bool isUnreachable(SegmentId segment);

  bool isExhausted() const { return spent() > budget_; }
  uint64_t spent() const;
  uint64_t solverQueries() const { return solver_.queries(); }
  unsigned depth() const { return depth_; }

private:
  bool isInfeasible(const symbolic::Edge &edge);

  symbolic::Encoding &encoding_;
  const unsigned depth_;
  const uint64_t budget_;
  smt::Quick quick_;
  smt::Solver solver_;
  uint64_t slicing_ = 0;
  unsigned deepTries_ = 0; ///< past the second level, since one last gave a proof
  llvm::DenseMap<SegmentId, bool> unreachable_;
};

} // namespace psi::prover
