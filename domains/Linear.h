// Building, combining and printing linear expressions and conditions.
#pragma once

#include "domains/Arithmetic.h"
#include "domains/NumericProgram.h"

#include <llvm/ADT/STLFunctionalExtras.h>

#include <optional>

namespace psi::domains {

constexpr Variable NoVariable = ~0U;

inline LinearExpression constantExpression(Number value) { return {{}, value}; }
inline LinearExpression variableExpression(Variable variable) { return {{{variable, 1}}, 0}; }

inline Number coefficientOf(const LinearExpression &expression, Variable variable) {
  for (const auto &term : expression.terms)
    if (term.first == variable)
      return term.second;
  return 0;
}
inline bool mentions(const LinearExpression &expression, Variable variable) {
  return coefficientOf(expression, variable) != 0;
}
inline bool operator==(const LinearExpression &a, const LinearExpression &b) {
  return a.constant == b.constant && a.terms == b.terms;
}

/// `timesA * a + timesB * b`, or nothing if a number in it would not be finite.
std::optional<LinearExpression> combine(Number timesA, const LinearExpression &a, Number timesB,
                                        const LinearExpression &b);
inline std::optional<LinearExpression> difference(const LinearExpression &a, const LinearExpression &b) {
  return combine(1, a, -1, b);
}
LinearExpression negated(LinearExpression expression);
std::optional<LinearExpression> substitute(const LinearExpression &expression, Variable variable,
                                           const LinearExpression &value);
/// Replaces all variables at once; `valueOf` gives null for those that stay.
std::optional<LinearExpression> substitute(const LinearExpression &expression,
                                           llvm::function_ref<const LinearExpression *(Variable)> valueOf);
/// `to` must not occur yet.
void rename(LinearExpression &expression, Variable from, Variable to);

/// An expression as `factor * form + offset`. A form has no constant, its coefficients have no common
/// divisor, and the first is positive; so expressions that bound the same quantity share their form.
struct Factored {
  LinearExpression form;
  Number factor = 1;
  Number offset = 0;
};
Factored factor(LinearExpression expression);

Condition atom(Constraint::Kind kind, LinearExpression expression, Number modulus = 0);
inline Condition allOf(std::vector<Condition> parts) { return {Condition::Kind::All, {}, std::move(parts)}; }
inline Condition anyOf(std::vector<Condition> parts) { return {Condition::Kind::Any, {}, std::move(parts)}; }
/// Holds wherever the condition does not. It is exact, except that a Multiple becomes true.
Condition complement(const Condition &condition);

void forEachAtom(const Condition &condition, llvm::function_ref<void(const Constraint &)> visit);
void forEachRead(const Condition &condition, llvm::function_ref<void(Variable)> visit);
void forEachRead(const Statement &statement, llvm::function_ref<void(Variable)> visit);
void forEachRead(const Edge &edge, llvm::function_ref<void(Variable)> visit);

std::string toString(const LinearExpression &expression);
std::string toString(const Condition &condition);
std::string toString(const NumericProgram &program);

} // namespace psi::domains
