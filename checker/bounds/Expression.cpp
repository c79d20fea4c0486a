#include "checker/bounds/Expression.h"

#include "checker/smt/Arithmetic.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/StringExtras.h>

#include <bit>

namespace psi::bounds {
namespace {

using Kind = Expression::Kind;
using smt::Bounds;
using smt::Infinity;

constexpr size_t LargestExpression = 120;
constexpr size_t LargestMinimum = 12; ///< a longer one is harder to read than it is worth
constexpr Number LargestNumber = Number(1) << 100;

bool same(const Expression &a, const Expression &b) {
  return a.kind == b.kind && a.constant == b.constant && a.divisor == b.divisor && a.name == b.name &&
         a.coefficients == b.coefficients && std::ranges::equal(a.operands, b.operands, same);
}

Expression asSum(const Expression &a) {
  return a.kind == Kind::Sum ? a : Expression{.coefficients = {1}, .operands = {a}, .premises = a.premises};
}

Limit finish(Expression made, Premises premises) {
  const auto isHuge = [](Number n) { return smt::magnitude(n) > LargestNumber; };
  if (made.size() > LargestExpression || isHuge(made.constant) || isHuge(made.divisor) ||
      llvm::any_of(made.coefficients, isHuge))
    return std::nullopt;
  made.premises = premises;
  return made;
}

/// In lowest terms.
Limit finishSum(Expression sum, Premises premises) {
  if (!finish(sum, premises))
    return std::nullopt;
  Number common = sum.divisor;
  for (const Number coefficient : sum.coefficients)
    common = smt::gcd(common, coefficient);
  // Every operand stands for an integer, so the constant may be rounded.
  sum.constant = smt::floorDivide(sum.constant, common);
  sum.divisor /= common;
  for (Number &coefficient : sum.coefficients)
    coefficient /= common;
  const bool isPlain = sum.constant == 0 && sum.divisor == 1 && sum.coefficients == std::vector<Number>{1};
  return finish(isPlain ? sum.operands.front() : sum, premises);
}

/// a + factor * b, not yet in lowest terms.
Expression combine(const Expression &a, Number factor, const Expression &b) {
  Expression sum = asSum(a);
  const Expression other = asSum(b);
  const Number common = smt::gcd(sum.divisor, other.divisor);
  const Number first = other.divisor / common;
  const Number second = smt::times(factor, sum.divisor / common);
  sum.divisor = smt::times(sum.divisor, first);
  sum.constant = smt::times(sum.constant, first) + smt::times(other.constant, second);
  for (Number &coefficient : sum.coefficients)
    coefficient = smt::times(coefficient, first);
  for (size_t index = 0; index < other.operands.size(); ++index) {
    const Expression &operand = other.operands[index];
    const size_t at = llvm::find_if(sum.operands, [&](const Expression &e) { return same(e, operand); }) -
                      sum.operands.begin();
    if (at == sum.operands.size()) {
      sum.operands.push_back(operand);
      sum.coefficients.push_back(0);
    }
    sum.coefficients[at] += smt::times(other.coefficients[index], second);
    if (sum.coefficients[at] == 0) {
      sum.operands.erase(sum.operands.begin() + at);
      sum.coefficients.erase(sum.coefficients.begin() + at);
    }
  }
  return sum;
}

/// As far as their forms show.
bool isAtMost(const Expression &a, const Expression &b) {
  if (combine(b, -1, a).range().low >= 0)
    return true;
  const auto isBelow = [&](const Expression &part) { return isAtMost(part, b); };
  const auto isAbove = [&](const Expression &part) { return isAtMost(a, part); };
  return (a.kind == Kind::Max && llvm::all_of(a.operands, isBelow)) ||
         (a.kind == Kind::Min && llvm::any_of(a.operands, isBelow)) ||
         (b.kind == Kind::Max && llvm::any_of(b.operands, isAbove));
}

Limit extreme(Kind kind, const Expression &a, const Expression &b) {
  Expression made{.kind = kind};
  const auto beats = [&](const Expression &x, const Expression &y) {
    return kind == Kind::Max ? isAtMost(y, x) : isAtMost(x, y);
  };
  for (const Expression *side : {&a, &b})
    for (const Expression &next :
         side->kind == kind ? llvm::ArrayRef(side->operands) : llvm::ArrayRef(*side)) {
      if (llvm::any_of(made.operands, [&](const Expression &kept) { return beats(kept, next); }))
        continue;
      llvm::erase_if(made.operands, [&](const Expression &kept) { return beats(next, kept); });
      made.operands.push_back(next);
    }
  if (const auto number = llvm::find_if(made.operands, std::mem_fn(&Expression::isConstant));
      number != made.operands.end())
    std::rotate(number, number + 1, made.operands.end());
  return finish(made.operands.size() == 1 ? made.operands.front() : made, a.premises | b.premises);
}

std::string asFactor(const Expression &a) { return a.kind == Kind::Sum ? "(" + a.text() + ")" : a.text(); }

std::string sumText(const Expression &sum) {
  std::string text;
  unsigned pieces = 0;
  const auto append = [&](Number coefficient, const std::string &operand) {
    text += pieces++ == 0 ? (coefficient < 0 ? "-" : "") : (coefficient < 0 ? " - " : " + ");
    const std::string number = smt::toDecimal(smt::magnitude(coefficient));
    text += operand.empty() ? number : number == "1" ? operand : number + " * " + operand;
  };
  for (const bool isAdded : {true, false}) {
    for (const auto &[coefficient, operand] : llvm::zip(sum.coefficients, sum.operands))
      if ((coefficient > 0) == isAdded)
        append(coefficient, operand.text());
    if (isAdded && pieces == 0 && sum.constant > 0)
      append(sum.constant, "");
  }
  const bool leads = sum.constant > 0 && llvm::all_of(sum.coefficients, [](Number c) { return c < 0; });
  if (!leads && (sum.constant != 0 || pieces == 0))
    append(sum.constant, "");
  if (sum.divisor == 1)
    return text;
  return (pieces > 1 ? "(" + text + ")" : text) + " / " + smt::toDecimal(sum.divisor);
}

auto meritOf(const Expression &a) {
  return std::tuple(std::popcount(a.premises & Assumptions), a.premises & ComputedValue, a.growth());
}

} // namespace

std::string describeAssumptions(Premises premises) {
  constexpr const char *Names[] = {"acyclic list", "distinct pointers", "terminated string", "finite input",
                                   "no overflow"};
  std::vector<std::string> names;
  for (const auto [bit, name] : llvm::enumerate(Names))
    if ((premises >> bit & 1) != 0)
      names.emplace_back(name);
  return llvm::join(names, ", ");
}

Growth Growth::operator*(Growth other) const {
  return degree + other.degree >= Exponential ? Growth{Exponential}
                                              : Growth{degree + other.degree, logs + other.logs};
}

Growth Growth::of(Growth inner) const {
  if (inner == Growth{})
    return {};
  return degree * inner.degree >= Exponential || degree == Exponential
             ? Growth{Exponential}
             : Growth{degree * inner.degree, degree * inner.logs + logs};
}

std::string Growth::text() const {
  if (degree == Exponential)
    return "O(2^n)";
  const auto power = [](unsigned exponent) { return exponent > 1 ? "^" + std::to_string(exponent) : ""; };
  std::vector<std::string> factors;
  if (degree > 0)
    factors.push_back("n" + power(degree));
  if (logs > 0)
    factors.push_back("log" + power(logs) + " n");
  return "O(" + (factors.empty() ? "1" : llvm::join(factors, " ")) + ")";
}

Bounds Expression::range(llvm::ArrayRef<Bounds> parameters) const {
  using smt::operator+;
  using smt::operator*;
  if (kind == Kind::Symbol) {
    const Bounds given = parameter < parameters.size() ? parameters[parameter] : Bounds{};
    return isNatural ? Bounds{std::max<Number>(given.low, 0), std::max<Number>(given.high, 0)} : given;
  }
  if (kind == Kind::Sum) {
    Bounds sum{constant, constant};
    for (const auto &[coefficient, operand] : llvm::zip(coefficients, operands))
      sum = sum + operand.range(parameters) * coefficient;
    const auto divide = [&](Number n) { return smt::isFinite(n) ? smt::floorDivide(n, divisor) : n; };
    return {divide(sum.low), divide(sum.high)};
  }
  Bounds all = operands.front().range(parameters);
  if (kind == Kind::Log2)
    return {0, all.high >= Infinity ? Infinity : smt::bitLength(std::max<Number>(all.high, 1)) - 1};
  for (const Expression &operand : llvm::drop_begin(operands)) {
    const Bounds next = operand.range(parameters);
    all = kind == Kind::Product ? Bounds{0, (all * next).high}
          : kind == Kind::Max   ? Bounds{std::max(all.low, next.low), std::max(all.high, next.high)}
                                : Bounds{std::min(all.low, next.low), std::min(all.high, next.high)};
  }
  return all;
}

Growth Expression::growth(llvm::ArrayRef<Growth> parameters) const {
  if (kind == Kind::Symbol)
    return parameter < parameters.size() ? parameters[parameter] : LinearGrowth;
  Growth all = kind == Kind::Min ? Growth{Growth::Exponential} : Growth{};
  for (const auto [index, operand] : llvm::enumerate(operands)) {
    if (kind == Kind::Sum && coefficients[index] < 0 && operand.isNatural)
      continue;
    const Growth next = operand.growth(parameters);
    all = kind == Kind::Product ? all * next : kind == Kind::Min ? std::min(all, next) : std::max(all, next);
  }
  return kind == Kind::Log2 ? Growth{0, 1}.of(all) : all;
}

void Expression::forEachSymbol(llvm::function_ref<void(const Expression &)> visit) const {
  if (kind == Kind::Symbol)
    visit(*this);
  for (const Expression &operand : operands)
    operand.forEachSymbol(visit);
}

size_t Expression::size() const {
  size_t total = 1;
  for (const Expression &operand : operands)
    total += operand.size();
  return total;
}

std::string Expression::text() const {
  const auto listed = [&] {
    return llvm::join(llvm::map_range(operands, std::mem_fn(&Expression::text)), ", ");
  };
  switch (kind) {
  case Kind::Sum: return sumText(*this);
  case Kind::Symbol: return name;
  case Kind::Product: return llvm::join(llvm::map_range(operands, asFactor), " * ");
  case Kind::Max: return "max(" + listed() + ")";
  case Kind::Min: return "min(" + listed() + ")";
  case Kind::Log2: return "log2(" + listed() + ")";
  }
  return {};
}

Limit constant(Number value) { return finish({.constant = value}, 0); }

Limit symbol(std::string name, bool isNatural, uint32_t parameter) {
  return Expression{
      .kind = Kind::Symbol, .name = std::move(name), .parameter = parameter, .isNatural = isNatural};
}

Limit restingOn(Limit limit, Premises premises) {
  if (limit)
    limit->premises |= premises;
  return limit;
}

Limit operator+(const Limit &a, const Limit &b) {
  if (!a || !b)
    return std::nullopt;
  if (a->kind != Kind::Max || !b->isConstant() || b->constant == 0)
    return finishSum(combine(*a, 1, *b), a->premises | b->premises);
  Limit all = a->operands.front() + b;
  for (const Expression &operand : llvm::drop_begin(a->operands))
    all = greater(all, operand + b);
  return restingOn(all, a->premises);
}

Limit scaled(const Limit &a, Number factor) {
  return a ? finishSum(factor == 0 ? Expression{} : combine({}, factor, *a), a->premises) : a;
}

Limit divided(const Limit &a, Number divisor) {
  if (!a || divisor == 1)
    return a;
  Expression sum = asSum(*a);
  sum.divisor = smt::times(sum.divisor, divisor);
  return finishSum(std::move(sum), a->premises);
}

Limit operator*(const Limit &a, const Limit &b) {
  for (const Limit *side : {&a, &b})
    if (*side && (*side)->isConstant() && (*side)->constant == 0)
      return *side;
  if (!a || !b)
    return std::nullopt;
  if (a->isConstant() || b->isConstant())
    return restingOn(a->isConstant() ? scaled(b, a->constant) : scaled(a, b->constant),
                     a->premises | b->premises);
  Expression made{.kind = Kind::Product};
  for (const Expression *side : {&*a, &*b})
    llvm::append_range(made.operands,
                       side->kind == Kind::Product ? llvm::ArrayRef(side->operands) : llvm::ArrayRef(*side));
  return finish(std::move(made), a->premises | b->premises);
}

Limit greater(const Limit &a, const Limit &b) { return a && b ? extreme(Kind::Max, *a, *b) : std::nullopt; }

Limit halvings(const Limit &a) {
  if (a && (a->isConstant() || a->range().high <= 1))
    return restingOn(constant(smt::bitLength(std::max<Number>(a->range().high, 0))), a->premises);
  const Limit positive = greater(a, constant(1));
  return positive ? finish({.kind = Kind::Log2, .operands = {*positive}}, a->premises) + constant(1)
                  : positive;
}

Limit better(const Limit &a, const Limit &b) {
  if (!a || !b)
    return a ? a : b;
  if (meritOf(*a) != meritOf(*b))
    return meritOf(*a) < meritOf(*b) ? a : b;
  return isAtMost(*b, *a) && !isAtMost(*a, *b) ? b : a;
}

Limit lesser(const Limit &a, const Limit &b) {
  const Limit both = a && b && meritOf(*a) == meritOf(*b) && a->size() + b->size() <= LargestMinimum
                         ? extreme(Kind::Min, *a, *b)
                         : std::nullopt;
  return both ? both : better(a, b);
}

} // namespace psi::bounds
