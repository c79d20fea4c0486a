// Symbolic upper limits on integers, what they rest on, and how fast they grow.
#pragma once

#include "checker/smt/Terms.h"

namespace psi::bounds {

using smt::Number;

/// A set of things that a result rests on.
using Premises = uint64_t;
constexpr Premises AcyclicList = 1;
constexpr Premises DistinctPointers = 2;
constexpr Premises TerminatedString = 4;
constexpr Premises FiniteInput = 8;
constexpr Premises NoOverflow = 16;
constexpr Premises Assumptions = 31;
/// It names a value that an earlier loop, a product or a shift computed, whose size in terms of the inputs is
/// unknown.
constexpr Premises ComputedValue = 32;
/// That the overflow checks of a function's nth loop hold. Loops may share a bit.
constexpr Premises checksOfLoop(unsigned nth) { return Premises(128) << nth % 57; }
/// The same, for the argument on which a function calls itself.
constexpr Premises ChecksOfDescent = 64;

/// As the `loops` view lists them.
std::string describeAssumptions(Premises premises);

/// The class of n^degree * log(n)^logs.
struct Growth {
  static constexpr unsigned Exponential = 1000;

  unsigned degree = 0;
  unsigned logs = 0;

  friend auto operator<=>(const Growth &, const Growth &) = default;
  Growth operator*(Growth other) const;
  /// The class when n itself grows as `inner` does.
  Growth of(Growth inner) const;
  std::string text() const;
};
constexpr Growth LinearGrowth{1, 0};

/// Only symbols are ever subtracted, so it stays a limit whether `/` and `log2` are exact or round down.
struct Expression {
  enum class Kind : uint8_t {
    Sum, ///< (constant + the sum of coefficient * operand) / divisor
    Symbol,
    Product,
    Max,
    Min,
    Log2,
  };
  static constexpr uint32_t NoParameter = ~0U;

  Kind kind = Kind::Sum;
  Number constant = 0;
  Number divisor = 1;
  std::vector<Number> coefficients;
  std::vector<Expression> operands;
  std::string name;
  uint32_t parameter = NoParameter; ///< the position of the parameter that a symbol is
  bool isNatural = false;           ///< of a symbol: it is never negative
  Premises premises = 0;            ///< of the whole; an operand's mean nothing

  bool isConstant() const { return kind == Kind::Sum && operands.empty(); }
  /// With the parameters in these ranges, by position, and the other symbols unbounded.
  smt::Bounds range(llvm::ArrayRef<smt::Bounds> parameters = {}) const;
  /// Likewise; the other symbols grow linearly.
  Growth growth(llvm::ArrayRef<Growth> parameters = {}) const;
  void forEachSymbol(llvm::function_ref<void(const Expression &)> visit) const;
  size_t size() const;
  std::string text() const;
};

/// Nothing where no limit is known. The operations below give nothing for nothing, and for what grows too
/// large.
using Limit = std::optional<Expression>;

Limit constant(Number value);
Limit symbol(std::string name, bool isNatural, uint32_t parameter = Expression::NoParameter);
Limit restingOn(Limit limit, Premises premises);
Limit operator+(const Limit &a, const Limit &b);
/// The factor may be negative only for a symbol.
Limit scaled(const Limit &a, Number factor);
Limit divided(const Limit &a, Number divisor);
/// Of two that are not negative. Zero times nothing is zero.
Limit operator*(const Limit &a, const Limit &b);
Limit greater(const Limit &a, const Limit &b);
inline Limit atLeastZero(const Limit &a) { return greater(a, constant(0)); }
/// How often a number up to `a` can be halved, rounding down, while it is positive.
Limit halvings(const Limit &a);

/// Of two limits on one quantity: the one that assumes less, or grows slower, or is smaller.
Limit better(const Limit &a, const Limit &b);
/// The same, but their minimum where neither is better.
Limit lesser(const Limit &a, const Limit &b);

} // namespace psi::bounds
