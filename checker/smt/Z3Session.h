// One Z3 context, with limits on the work of each check.
#pragma once

#include "checker/smt/Solver.h"

#include <z3.h>

namespace psi::smt {

/// Expressions live as long as the session.
class Z3Session {
public:
  Z3Session();
  ~Z3Session();

  Z3_context context() const { return context_; }
  Z3_ast fresh(Z3_sort sort) {
    return Z3_mk_const(context_, Z3_mk_int_symbol(context_, nextSymbol_++), sort);
  }
  Z3_ast numeral(Number value, Z3_sort sort) const;
  /// Owned by the session.
  Z3_solver makeSolver();

  /// Gives up when `spent` reaches `limit`.
  Answer check(Z3_solver solver, uint64_t limit);
  /// In the model of the last Satisfiable check; nothing if it is too large. A bit-vector counts as signed.
  std::optional<Number> value(Z3_ast expression) const;
  uint64_t spent() const { return spent_; }

private:
  class Watchdog;

  Z3_context context_;
  std::unique_ptr<Watchdog> watchdog_;
  std::vector<Z3_solver> solvers_;
  Z3_model model_ = nullptr;
  int nextSymbol_ = 0;
  uint64_t spent_ = 0;
  unsigned resourceCount_ = 0;
};

} // namespace psi::smt
