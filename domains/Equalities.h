// Linear equalities between variables (Karr's domain).
#pragma once

#include "domains/Linear.h"

#include <llvm/ADT/ArrayRef.h>

namespace psi::domains {

/// A satisfiable system in solved form. An equation whose numbers grow too large is dropped, which is sound.
class Equalities {
public:
  /// `expression` is zero, and no other row mentions `pivot`.
  struct Row {
    LinearExpression expression;
    Variable pivot = NoVariable;
  };
  /// `scale` times some expression, with the pivots replaced; `scale` is positive.
  struct Reduced {
    LinearExpression expression;
    Number scale = 1;
  };

  llvm::ArrayRef<Row> rows() const { return rows_; }
  Reduced reduce(LinearExpression expression) const;
  bool implies(const LinearExpression &zero) const;

  /// Returns false if the system then has no solution. It is solved for `preferred` where that can be done.
  [[nodiscard]] bool add(const LinearExpression &zero, Variable preferred = NoVariable);
  /// Projects the variable out. Returns the equation that defined it, if there was one.
  std::optional<LinearExpression> eliminate(Variable variable);
  /// Removes the rows that `select` picks, and returns them.
  std::vector<LinearExpression> extract(llvm::function_ref<bool(const LinearExpression &)> select);
  void rename(Variable from, Variable to);

  bool includes(const Equalities &other) const;
  /// The affine hull. Ascending chains are finite, so it is also the widening.
  Equalities join(const Equalities &other) const;

private:
  void cancel(Variable variable, const LinearExpression &zero);

  std::vector<Row> rows_;
};

} // namespace psi::domains
