// Computes the values of terms from those of their variables.
#pragma once

#include "checker/smt/TermMap.h"

namespace psi::smt {

struct Value {
  enum Precision : uint8_t {
    Exact,
    Modular, ///< too large: right only modulo 2^128, which is enough for a Wrap
    Unspecified,
  };
  Number number = 0;
  Precision precision = Exact;

  bool is(Number other) const { return precision == Exact && number == other; }
};

/// Remembers results until `forget`, so that terms which share parts cost their joint size.
class Evaluator {
public:
  using Valuation = llvm::function_ref<Number(Term variable)>;

  /// A formula gives 0 or 1. Operands that cannot matter are not looked at.
  Value evaluate(const Terms &terms, Term term, Valuation valueOf);
  void forget() { ++round_; }
  /// Terms computed so far.
  uint64_t steps() const { return steps_; }

private:
  struct Entry {
    Number number = 0;
    uint64_t round = 0;
    Value::Precision precision = Value::Exact;
  };

  bool known(Term term, unsigned depth) { return entries_[term].round == round_ || compute(term, depth); }
  bool compute(Term term, unsigned depth);
  Value at(Term term) {
    const Entry &entry = entries_[term];
    return {entry.number, entry.precision};
  }

  const Terms *terms_ = nullptr;
  Valuation valueOf_;
  TermMap<Entry> entries_;
  std::vector<Term> postponed_; ///< too deep for the call stack
  uint64_t round_ = 1;
  uint64_t steps_ = 0;
};

} // namespace psi::smt
