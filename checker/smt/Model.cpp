#include "checker/smt/Model.h"

#include "checker/smt/Arithmetic.h"
#include "checker/smt/Evaluator.h"

#include <llvm/ADT/BitVector.h>
#include <llvm/ADT/STLExtras.h>

namespace psi::smt {

Number Model::value(Term variable) const {
  const auto found = values_.find(variable);
  return found == values_.end() ? nearestToZero(terms_->bounds(variable)) : found->second;
}

bool Model::satisfies(llvm::ArrayRef<Term> formulas) const {
  Evaluator evaluator;
  return llvm::all_of(formulas, [&](Term formula) {
    return evaluator.evaluate(*terms_, formula, [&](Term variable) { return value(variable); }).is(1);
  });
}

std::vector<Term> partsOf(const Terms &terms, llvm::ArrayRef<Term> roots) {
  llvm::BitVector seen(static_cast<unsigned>(terms.size()));
  for (const Term root : roots)
    seen.set(root);
  std::vector<Term> parts;
  for (int term = seen.find_last(); term >= 0; term = seen.find_prev(term)) {
    parts.push_back(term);
    for (const Term operand : terms[term].operands)
      seen.set(operand);
  }
  std::reverse(parts.begin(), parts.end());
  return parts;
}

} // namespace psi::smt
