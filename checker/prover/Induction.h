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
  /// Guesses that the goal, about an element that is only chosen after the loop, holds of those passed so
  /// far.
  llvm::SmallVector<Term, 4> guessForElements(SegmentId head, llvm::ArrayRef<Term> tests, Term goal);
  /// It has one value throughout the loop. What is only born after the loop counts as chosen before it, so
  /// that an invariant speaks of every value that it may take.
  bool isFixed(SegmentId head, Term atom) const;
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
