#include "domains/Equalities.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::domains {
namespace {

constexpr size_t MostRows = 40;
constexpr size_t MostTerms = 10;
constexpr Number LargestCoefficient = Number(1) << 33;

/// Divides by the common divisor of all its numbers.
void shrink(LinearExpression &zero) {
  Number divisor = 0;
  for (const auto &term : zero.terms)
    divisor = gcd(divisor, term.second);
  divisor = gcd(divisor, zero.constant);
  if (divisor <= 1)
    return;
  for (auto &term : zero.terms)
    term.second /= divisor;
  zero.constant /= divisor;
}

bool isModest(const LinearExpression &zero) {
  return zero.terms.size() <= MostTerms && llvm::all_of(zero.terms, [](const auto &term) {
           return magnitude(term.second) <= LargestCoefficient;
         });
}

/// The positive p and the q for which p * a + q * b is zero.
std::pair<Number, Number> cancelling(Number a, Number b) {
  if (magnitude(b) == 1)
    return {1, -a * b};
  Number common = gcd(a, b);
  return {magnitude(b) / common, (b < 0 ? a : -a) / common};
}

/// The smallest coefficient, so that divisibility shows in the solved form; then the latest variable.
Variable choosePivot(const LinearExpression &zero, Variable preferred) {
  auto best = zero.terms.front();
  for (const auto &term : zero.terms)
    if (magnitude(term.second) <= magnitude(best.second))
      best = term;
  return magnitude(coefficientOf(zero, preferred)) == magnitude(best.second) ? preferred : best.first;
}

} // namespace

Equalities::Reduced Equalities::reduce(LinearExpression expression) const {
  Reduced result{std::move(expression), 1};
  for (const Row &row : rows_) {
    Number coefficient = coefficientOf(result.expression, row.pivot);
    if (coefficient == 0)
      continue;
    auto [own, other] = cancelling(coefficient, coefficientOf(row.expression, row.pivot));
    auto next = combine(own, result.expression, other, row.expression);
    if (Number scale = times(result.scale, own); next && isFinite(scale))
      result = {std::move(*next), scale};
  }
  return result;
}

bool Equalities::implies(const LinearExpression &zero) const {
  return reduce(zero).expression == LinearExpression();
}

void Equalities::cancel(Variable variable, const LinearExpression &zero) {
  for (Row &row : rows_) {
    Number coefficient = coefficientOf(row.expression, variable);
    if (coefficient == 0)
      continue;
    auto [own, other] = cancelling(coefficient, coefficientOf(zero, variable));
    row.expression = combine(own, row.expression, other, zero).value_or(LinearExpression());
    shrink(row.expression);
    if (!isModest(row.expression) || !mentions(row.expression, row.pivot))
      row.pivot = NoVariable;
  }
  llvm::erase_if(rows_, [](const Row &row) { return row.pivot == NoVariable; });
}

bool Equalities::add(const LinearExpression &zero, Variable preferred) {
  LinearExpression rest = reduce(zero).expression;
  if (rest.terms.empty())
    return rest.constant == 0;
  shrink(rest);
  if (rows_.size() >= MostRows || !isModest(rest))
    return true;
  Variable pivot = choosePivot(rest, preferred);
  cancel(pivot, rest);
  rows_.push_back({std::move(rest), pivot});
  return true;
}

std::optional<LinearExpression> Equalities::eliminate(Variable variable) {
  auto cost = [&](const Row &row) {
    Number coefficient = magnitude(coefficientOf(row.expression, variable));
    return std::pair(coefficient == 0 ? Infinity : coefficient, row.expression.terms.size());
  };
  auto best = llvm::min_element(rows_, [&](const Row &a, const Row &b) { return cost(a) < cost(b); });
  if (best == rows_.end() || !mentions(best->expression, variable))
    return std::nullopt;
  LinearExpression definition = std::move(best->expression);
  rows_.erase(best);
  cancel(variable, definition);
  return definition;
}

std::vector<LinearExpression> Equalities::extract(llvm::function_ref<bool(const LinearExpression &)> select) {
  std::vector<LinearExpression> taken;
  llvm::erase_if(rows_, [&](const Row &row) {
    if (!select(row.expression))
      return false;
    taken.push_back(row.expression);
    return true;
  });
  return taken;
}

void Equalities::rename(Variable from, Variable to) {
  for (Row &row : rows_) {
    domains::rename(row.expression, from, to);
    if (row.pivot == from)
      row.pivot = to;
  }
}

bool Equalities::includes(const Equalities &other) const {
  return llvm::all_of(rows_, [&](const Row &row) { return other.implies(row.expression); });
}

Equalities Equalities::join(const Equalities &other) const {
  // An equation of both systems is a combination of our rows that the other reduces to nothing. So reduce
  // each row, and run Gaussian elimination on the remainders.
  struct Candidate {
    LinearExpression equation;
    LinearExpression remainder;
  };
  auto leading = [](const LinearExpression &of, const LinearExpression &in) {
    return of.terms.empty() ? in.constant : coefficientOf(in, of.terms.front().first);
  };
  Equalities result;
  std::vector<Candidate> basis;
  for (const Row &row : rows_) {
    Reduced reduced = other.reduce(row.expression);
    std::optional<LinearExpression> equation = combine(reduced.scale, row.expression, 0, {});
    std::optional<LinearExpression> remainder = std::move(reduced.expression);
    for (const Candidate &earlier : basis) {
      if (!equation || !remainder)
        break;
      Number coefficient = leading(earlier.remainder, *remainder);
      if (coefficient == 0)
        continue;
      auto [own, theirs] = cancelling(coefficient, leading(earlier.remainder, earlier.remainder));
      equation = combine(own, *equation, theirs, earlier.equation);
      remainder = combine(own, *remainder, theirs, earlier.remainder);
    }
    if (!equation || !remainder)
      continue;
    if (*remainder == LinearExpression())
      (void)result.add(*equation, row.pivot); // it follows from a satisfiable system
    else
      basis.push_back({std::move(*equation), std::move(*remainder)});
  }
  return result;
}

} // namespace psi::domains
