// Shared, normalised terms over mathematical integers. Building a term folds what is constant, so equal sums
// are the same Term and most questions never reach a solver.
#pragma once

#include "domains/Number.h"

#include <llvm/ADT/ArrayRef.h>
#include <llvm/ADT/STLFunctionalExtras.h>
#include <llvm/ADT/SmallVector.h>

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace psi::smt {

using domains::Infinity;
using domains::Number;

/// An integer or a formula: an index into its Terms. Operands have lower indices than the terms that use
/// them.
using Term = uint32_t;
constexpr Term NoTerm = ~0U;

struct Bounds {
  Number low = -Infinity;
  Number high = Infinity;

  bool within(Bounds outer) const { return outer.low <= low && high <= outer.high; }
};

enum class Kind : uint8_t {
  // Integers.
  Constant,
  Variable,      ///< any value within its bounds
  Sum,           ///< constant + the sum of coefficient * operand; no operand is a Constant or a Sum
  Select,        ///< (formula, integer, integer)
  Wrap,          ///< (integer): the number within the bounds that equals it modulo their size
  Product,       ///< of two terms that are not constant
  Quotient,      ///< rounded toward zero; unspecified if the divisor is zero
  Remainder,     ///< of Quotient
  FloorQuotient, ///< by a positive divisor
  BitAnd,
  BitOr,
  BitXor,     ///< in two's complement of unbounded width
  PowerOfTwo, ///< of an exponent in [0, 64); else unspecified
  // Formulas. Negation is pushed inwards, so there is no Not.
  True,
  False,
  AtMostZero,
  Zero,
  NotZero, ///< (integer)
  All,
  Any,
};

/// A view of a term, whose arrays live as long as its Terms.
struct Node {
  Kind kind = Kind::Constant;
  llvm::ArrayRef<Term> operands;
  llvm::ArrayRef<Number> coefficients; ///< of a Sum
  Number constant = 0;                 ///< of a Constant or a Sum
  Bounds bounds;                       ///< of an integer, whatever the variables' values
};

/// constant + the sum of coefficient * term, by rising term.
struct Linear {
  llvm::SmallVector<std::pair<Term, Number>, 4> parts;
  Number constant = 0;
};

/// Owns terms. One thread at a time. A result too large for a Number becomes a new
/// Variable.
class Terms {
public:
  Terms();
  ~Terms();

  [[gnu::always_inline]] Node operator[](Term term) const {
    const Record *record = records_[term];
    const auto *numbers = reinterpret_cast<const Number *>(record);
    Node node{record->kind, {reinterpret_cast<const Term *>(record + 1), record->operands}};
    if (node.kind < Kind::True)
      node.bounds = {numbers[-2], numbers[-1]};
    if (node.kind == Kind::Constant)
      node.constant = numbers[-1];
    if (node.kind == Kind::Sum) {
      node.constant = numbers[-3];
      node.coefficients = {numbers - 3 - record->operands, record->operands};
    }
    return node;
  }
  size_t size() const { return records_.size(); }
  bool isFormula(Term term) const { return (*this)[term].kind >= Kind::True; }
  Bounds bounds(Term term) const { return (*this)[term].bounds; }
  std::optional<Number> constantOf(Term term) const;
  Linear linear(Term term) const;

  Term constant(Number value);
  Term variable(Bounds bounds);
  Term sum(const Linear &linear);
  Term add(Term a, Term b);
  Term plus(Term a, Number b);
  Term subtract(Term a, Term b);
  Term scale(Term a, Number factor);
  Term multiply(Term a, Term b);
  Term quotient(Term a, Term b);
  Term remainder(Term a, Term b);
  Term floorQuotient(Term a, Term b);
  Term bitAnd(Term a, Term b);
  Term bitOr(Term a, Term b);
  Term bitXor(Term a, Term b);
  Term powerOfTwo(Term exponent);
  /// Into `range`, whose size is a power of two.
  Term wrap(Term a, Bounds range);
  Term select(Term condition, Term ifTrue, Term ifFalse);
  Term minimum(Term a, Term b) { return select(atMost(a, b), a, b); }
  Term maximum(Term a, Term b) { return select(atMost(a, b), b, a); }
  /// 1 if the formula holds, else 0; notEqual(indicator(f), 0) is f again.
  Term indicator(Term formula) { return select(formula, constant(1), constant(0)); }

  static constexpr Term True = 0;
  static constexpr Term False = 1;
  Term atMost(Term a, Term b);
  Term less(Term a, Term b) { return atMost(plus(a, 1), b); }
  Term equal(Term a, Term b);
  Term notEqual(Term a, Term b) { return negate(equal(a, b)); }
  Term inRange(Term a, Bounds range);
  Term negate(Term formula);
  Term all(llvm::ArrayRef<Term> formulas);
  Term any(llvm::ArrayRef<Term> formulas);
  Term implies(Term premise, Term conclusion) { return any({negate(premise), conclusion}); }

  /// A term like `node`, which may belong to other Terms and is no Variable, over these operands.
  Term rebuild(const Node &node, llvm::ArrayRef<Term> operands);

  /// The term's value, or a formula's as 0 or 1; nothing where it is unspecified or too large.
  std::optional<Number> evaluate(Term term, llvm::function_ref<Number(Term variable)> valueOf) const;

  /// As a C expression.
  std::string print(Term term, llvm::function_ref<std::string(Term variable)> nameOf) const;

private:
  struct Table;
  /// Terms are most of a run's memory, so each takes only what its kind needs. The operands follow this. An
  /// integer's bounds come just before it, and before those a Sum's coefficients and constant.
  struct Record {
    Kind kind;
    uint32_t operands;
  };

  std::unique_ptr<Table> table_;
  std::vector<const Record *> records_;
};

} // namespace psi::smt
