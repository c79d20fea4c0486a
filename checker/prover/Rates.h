// How fast the values of a loop change, and what follows for each of its turns.
#pragma once

#include "checker/prover/Ladder.h"

namespace psi::prover {

class Rates {
public:
  Rates(symbolic::Encoding &encoding, SegmentId head)
      : encoding_(encoding), values_(encoding.values), terms_(encoding.terms), paths_(encoding.paths),
        head_(head) {}

  /// Guesses that the carried atom changes by no more than its greatest step for each turn that a counter
  /// counts.
  llvm::SmallVector<Term, 2> guessSums(Term atom);
  /// What surely holds of the carried atom if the loop divides another until that is zero, and so has few
  /// turns.
  llvm::SmallVector<Term, 2> boundByDigits(Term atom, Ladder &ladder);

private:
  smt::Bounds rangeAt(Point point, Term term);
  smt::Bounds stepsOf(Term atom);
  Term progressOf(Term atom);
  /// How many divisions take the atom to zero; 0 if some turn does not divide it.
  unsigned digitsOf(Term atom);

  symbolic::Encoding &encoding_;
  symbolic::Values &values_;
  Terms &terms_;
  symbolic::Paths &paths_;
  const SegmentId head_;
};

} // namespace psi::prover
