// Z3 behind a small interface. Limits count work, not time, so answers do not depend on the machine's load.
#pragma once

#include "checker/smt/Terms.h"

namespace psi::smt {

enum class Answer : uint8_t { Unsatisfiable, Satisfiable, Unknown };

/// One for each unit of work (a function, a search), so that no answer depends on what a worker did before.
/// Z3 starts only at the first check.
class Solver {
public:
  enum class Mode : uint8_t {
    /// Non-linear terms become linear case splits that allow more than the truth: Unsatisfiable is certain,
    /// and
    /// Satisfiable only means that no proof was found.
    Prove,
    /// Satisfiable is certain too: `value` then gives a model under which Terms::evaluate finds every formula
    /// true.
    Exact,
  };

  Solver(Terms &terms, Mode mode);
  ~Solver();

  void push();
  void pop();
  void add(Term formula);

  /// `limit` is in Z3's resource units; a simple query takes a few hundred.
  Answer check(unsigned limit);
  /// Of a Variable, after Satisfiable and until the next call; one that no formula uses has a value in its
  /// bounds.
  Number value(Term variable) const;

  uint64_t queries() const;
  /// Resource units used so far.
  uint64_t spent() const;

private:
  struct State;
  std::unique_ptr<State> state_;
};

} // namespace psi::smt
