// Proves a goal, and where that needs more of a loop, guesses invariants and keeps the inductive ones.
#pragma once

#include "checker/prover/Ladder.h"

#include <llvm/ADT/DenseSet.h>

namespace psi::prover {

class Induction {
public:
  /// Candidates that were tried, with their loop's head. It outlives one Induction so that none is retried.
  using Tried = llvm::DenseSet<std::pair<SegmentId, Term>>;

  Induction(symbolic::Encoding &encoding, Ladder &ladder, Tried &tried)
      : encoding_(encoding), values_(encoding.values), terms_(encoding.terms), paths_(encoding.paths),
        ladder_(ladder), tried_(tried) {}

  /// The invariants that it finds stay in the encoding.
  Attempt prove(Point point, Term goal);

private:
  struct Candidate {
    Term formula = NoTerm;
    bool mayBeConditional = false; ///< worth keeping even if it holds only when it holds at the start
    Term premise = Terms::True;
    symbolic::FactId fact = NoId;
  };

  /// Whether any invariant was added.
  bool strengthen(Point point, Term goal, llvm::ArrayRef<Term> atoms, unsigned depth);
  llvm::SmallVector<Term, 8> carriedBehind(llvm::ArrayRef<Term> atoms);
  std::vector<Candidate> guess(SegmentId head, llvm::ArrayRef<Term> carried, Point point, Term goal);
  /// That a value changes by no more than its greatest step for each turn that a counter counts.
  llvm::SmallVector<Term, 4> guessRates(SegmentId head, Term atom);
  smt::Bounds rangeAt(Point point, Term term);
  void keepInductive(SegmentId head, std::vector<Candidate> &candidates);
  bool isAbout(SegmentId head, Term formula);
  /// The formula over the values that arrive along an edge: 0 is the way in, the others are back edges.
  Term along(SegmentId head, Term formula, unsigned edge);

  symbolic::Encoding &encoding_;
  symbolic::Values &values_;
  Terms &terms_;
  symbolic::Paths &paths_;
  Ladder &ladder_;
  Tried &tried_;
};

} // namespace psi::prover
