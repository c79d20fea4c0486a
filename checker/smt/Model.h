// Values for the variables of some formulas.
#pragma once

#include "checker/smt/Terms.h"

#include <llvm/ADT/DenseMap.h>

namespace psi::smt {

/// A Variable that was not set has the value nearest to zero.
class Model {
public:
  explicit Model(const Terms &terms) : terms_(&terms) {}

  void set(Term variable, Number value) { values_[variable] = value; }
  Number value(Term variable) const;
  bool satisfies(llvm::ArrayRef<Term> formulas) const;

private:
  const Terms *terms_;
  llvm::DenseMap<Term, Number> values_;
};

/// The terms that the roots are made of, themselves included, by rising index: operands come first.
std::vector<Term> partsOf(const Terms &terms, llvm::ArrayRef<Term> roots);

} // namespace psi::smt
