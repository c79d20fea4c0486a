// Intervals with congruences.
#pragma once

#include "domains/Arithmetic.h"

#include <llvm/ADT/ArrayRef.h>

namespace psi::domains {

/// The integers from `low` to `high` that leave `residue` when divided by `modulus`. Finite ends are members.
class Interval {
public:
  Interval() = default; ///< all integers
  /// A modulus of zero admits only the residue.
  Interval(Number low, Number high, Number modulus = 1, Number residue = 0);
  static Interval empty() { return {1, 0}; }
  static Interval constant(Number value) { return {value, value}; }
  static Interval atLeast(Number low) { return {low, Infinity}; }
  static Interval atMost(Number high) { return {-Infinity, high}; }
  static Interval multiplesOf(Number modulus) { return {-Infinity, Infinity, modulus, 0}; }

  Number low() const { return low_; }
  Number high() const { return high_; }
  Number modulus() const { return isConstant() ? 0 : modulus_; }
  Number residue() const { return isConstant() ? low_ : residue_; }
  bool isEmpty() const { return low_ > high_; }
  bool isConstant() const { return low_ == high_; }
  bool isEverything() const { return low_ == -Infinity && high_ == Infinity && modulus_ == 1; }
  bool contains(Number value) const { return includes(constant(value)); }
  Interval withEnds(Number low, Number high) const { return {low, high, modulus(), residue()}; }

  bool includes(const Interval &other) const;
  Interval join(const Interval &other) const;
  Interval meet(const Interval &other) const;
  /// Moves each end out to the nearest threshold, or to infinity.
  Interval outToThresholds(llvm::ArrayRef<Number> lowThresholds, llvm::ArrayRef<Number> highThresholds) const;
  /// An end that `next` passes moves out to the nearest threshold, or to infinity.
  Interval widen(const Interval &next, llvm::ArrayRef<Number> lowThresholds = {},
                 llvm::ArrayRef<Number> highThresholds = {}) const;

  /// The x for which `factor * x + offset` is a member.
  Interval preimage(Number factor, Number offset) const;

  friend bool operator==(const Interval &, const Interval &) = default;

private:
  Number low_ = -Infinity;
  Number high_ = Infinity;
  int64_t modulus_ = 1;
  int64_t residue_ = 0;
};

// Each holds every result of the operation of that name in Statement::Kind.
Interval operator+(const Interval &a, const Interval &b);
Interval operator-(const Interval &a);
Interval operator*(const Interval &a, const Interval &b);
Interval operator*(Number factor, const Interval &a);
Interval quotient(const Interval &a, const Interval &b);
Interval remainder(const Interval &a, const Interval &b);
Interval floorQuotient(const Interval &a, const Interval &b);
Interval bitAnd(const Interval &a, const Interval &b);
Interval bitOr(const Interval &a, const Interval &b);
Interval bitXor(const Interval &a, const Interval &b);
Interval powerOfTwo(const Interval &a);
Interval wrap(const Interval &a, Number low, Number high);

} // namespace psi::domains
