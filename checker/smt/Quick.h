// Settles easy conjunctions in microseconds, so that few reach Z3.
#pragma once

#include "checker/smt/Terms.h"

namespace psi::smt {

enum class QuickAnswer : uint8_t {
  RefutedByBounds,    ///< unsatisfiable, by ranges of single terms alone
  RefutedByRelations, ///< unsatisfiable, by adding up linear facts
  RefutedByCases,     ///< unsatisfiable, after splitting on Any, Select, Wrap or NotZero
  Satisfiable,        ///< certain: there is a model under which Terms::evaluate finds every formula true
  Unknown,
};

constexpr bool isRefuted(QuickAnswer answer) { return answer <= QuickAnswer::RefutedByCases; }

class Quick {
public:
  /// Where the search for a model begins.
  enum class Start : uint8_t {
    NearZero,  ///< no answer depends on an earlier one
    LastModel, ///< faster where questions share most of their formulas
  };

  explicit Quick(Terms &terms, Start start = Start::NearZero);
  ~Quick();

  /// Whether the formulas can all hold. The first is the one in doubt, and guides the search. `budget` counts
  /// steps of about 50 nanoseconds.
  QuickAnswer check(llvm::ArrayRef<Term> formulas, unsigned budget);
  /// Of a Variable, after Satisfiable and until the next question.
  Number value(Term variable) const;
  /// Steps used so far.
  uint64_t spent() const;

private:
  struct State;
  std::unique_ptr<State> state_;
};

} // namespace psi::smt
