// Linear facts about the terms that are not linear. Each holds whatever the variables' values are.
#pragma once

#include "checker/smt/Terms.h"

#include <llvm/ADT/DenseMap.h>

namespace psi::smt {

constexpr bool isNonLinear(Kind kind) { return kind >= Kind::Product && kind <= Kind::PowerOfTwo; }

class Lemmas {
public:
  using List = llvm::SmallVector<Term, 8>;

  explicit Lemmas(Terms &terms) : terms_(terms) {}

  /// They may speak of other non-linear terms, as a quotient's do of its product with the divisor.
  List of(Term term);
  /// Whether those leave the term just one value, given the terms that they speak of.
  bool areExact(Term term) const;
  /// Monotonicity and congruence of two terms of one kind.
  List between(Term first, Term second);
  /// What follows where the operands lie within these bounds, or beyond them; exact at their ends.
  List around(Term term, Bounds first, Bounds second);

  /// The formula under which the term is specified.
  Term defined(Term term);
  /// What the term is where `operand` has this value; NoTerm if that leaves it unspecified.
  Term pinned(Term term, Term operand, Number value);
  /// The operand that is best fixed to make the term linear, given the values that both have now.
  Term operandToPin(Term term, Number first, Number second) const;

private:
  Terms &terms_;
  llvm::DenseMap<std::pair<Term, Term>, List> known_;
};

/// Guesses the ranges of terms from limits on sums. The guesses only choose lemmas, so an error costs no
/// soundness.
class RangeGuess {
public:
  explicit RangeGuess(const Terms &terms) : terms_(terms) {}

  void limit(Term term, Bounds bounds) { limits_.emplace_back(term, bounds); }
  void propagate();
  Bounds of(Term term, unsigned depth = 4) const;

private:
  const Terms &terms_;
  std::vector<std::pair<Term, Bounds>> limits_;
  llvm::DenseMap<Term, Bounds> narrowed_;
};

} // namespace psi::smt
