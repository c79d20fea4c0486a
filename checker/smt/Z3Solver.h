// Decides conjunctions with Z3: as linear integer arithmetic with lemmas, and as bit-vectors for a last try.
#pragma once

#include "checker/smt/Model.h"
#include "checker/smt/Solver.h"

namespace psi::smt {

class Z3Solver {
public:
  explicit Z3Solver(Terms &terms);
  ~Z3Solver();

  /// As Solver::check; `model` is set when the answer is Satisfiable.
  Answer check(llvm::ArrayRef<Term> formulas, Solver::Mode mode, unsigned limit, Model &model);
  /// Both answers are certain.
  Answer checkAsBitVectors(llvm::ArrayRef<Term> formulas, unsigned limit, Model &model);
  uint64_t spent() const;

private:
  struct State;
  std::unique_ptr<State> state_;
};

} // namespace psi::smt
