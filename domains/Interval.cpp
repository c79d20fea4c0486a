#include "domains/Interval.h"

namespace psi::domains {
namespace {

/// Ends beyond this are rounded outwards, which leaves room to align them.
constexpr Number LargestEnd = Number(1) << 120;
constexpr Number LargestModulus = Number(1) << 62;
/// How many candidates are tried in search of a residue that meets two congruences.
constexpr Number ResidueSearch = 256;

Interval hullOf(std::initializer_list<Number> ends) { return {std::min(ends), std::max(ends)}; }

Number divideTowardZero(Number n, Number divisor) {
  return n < 0 ? divideUp(n, divisor) : divideDown(n, divisor);
}

/// The least 2^k - 1 that is at least n.
Number allOnes(Number n) {
  Number ones = 0;
  while (ones < n && ones < Infinity)
    ones = 2 * ones + 1;
  return saturate(ones);
}

/// 2^k, where the lowest k bits are the same in all members.
Number knownLowBits(const Interval &a) {
  return a.isConstant() ? LargestModulus : a.modulus() & -a.modulus();
}

Interval bitNot(const Interval &a) { return -a + Interval::constant(-1); }

/// The range of a two's complement type just wide enough for both.
Interval signedWidthOf(const Interval &a, const Interval &b) {
  Number ones = allOnes(std::max({a.high(), b.high(), -a.low() - 1, -b.low() - 1}));
  return {-ones - 1, ones};
}

} // namespace

Interval::Interval(Number low, Number high, Number modulus, Number residue) {
  if (!isFinite(modulus) || !isFinite(residue))
    modulus = 1;
  if (modulus == 0) {
    low = std::max(low, residue);
    high = std::min(high, residue);
    modulus = 1;
  }
  bool isEmpty = low > high;
  low = low < -LargestEnd ? -Infinity : std::min(low, LargestEnd);
  high = high > LargestEnd ? Infinity : std::max(high, -LargestEnd);
  if (modulus != 1) {
    modulus = magnitude(modulus);
    if (modulus > LargestModulus)
      modulus = gcd(modulus, LargestModulus);
    residue = modulo(residue, modulus);
    if (isFinite(low))
      low += modulo(residue - low, modulus);
    if (isFinite(high))
      high -= modulo(high - residue, modulus);
  }
  isEmpty = isEmpty || low > high;
  low_ = isEmpty ? 1 : low;
  high_ = isEmpty ? 0 : high;
  if (low_ < high_ && modulus != 1) {
    modulus_ = static_cast<int64_t>(modulus);
    residue_ = static_cast<int64_t>(residue);
  }
}

bool Interval::includes(const Interval &other) const {
  if (other.isEmpty())
    return true;
  if (other.low_ < low_ || other.high_ > high_)
    return false;
  return modulus_ == 1 ||
         (modulo(other.modulus(), modulus_) == 0 && modulo(other.residue(), modulus_) == residue_);
}

Interval Interval::join(const Interval &other) const {
  if (isEmpty() || other.isEmpty())
    return isEmpty() ? other : *this;
  return {std::min(low_, other.low_), std::max(high_, other.high_),
          gcd(gcd(modulus(), other.modulus()), residue() - other.residue()), residue()};
}

Interval Interval::meet(const Interval &other) const {
  if (modulus_ < other.modulus_)
    return other.meet(*this);
  Number low = std::max(low_, other.low_);
  Number high = std::min(high_, other.high_);
  if (other.modulus_ == 1)
    return {low, high, modulus_, residue_};
  Number common = gcd(modulus_, other.modulus_);
  if (modulo(residue_ - other.residue_, common) != 0)
    return empty();
  Number candidates = other.modulus_ / common;
  if (candidates <= ResidueSearch)
    for (Number residue = residue_;; residue += modulus_)
      if (modulo(residue, other.modulus_) == other.residue_)
        return {low, high, candidates * modulus_, residue};
  return {low, high, modulus_, residue_};
}

Interval Interval::widen(const Interval &next, llvm::ArrayRef<Number> lowThresholds,
                         llvm::ArrayRef<Number> highThresholds) const {
  Interval both = join(next);
  if (isEmpty() || both == *this)
    return both;
  Interval wide = both.outToThresholds(lowThresholds, highThresholds);
  return both.withEnds(both.low_ < low_ ? wide.low_ : low_, both.high_ > high_ ? wide.high_ : high_);
}

Interval Interval::outToThresholds(llvm::ArrayRef<Number> lowThresholds,
                                   llvm::ArrayRef<Number> highThresholds) const {
  Number low = -Infinity;
  Number high = Infinity;
  for (Number threshold : lowThresholds)
    if (threshold <= low_)
      low = std::max(low, threshold);
  for (Number threshold : highThresholds)
    if (threshold >= high_)
      high = std::min(high, threshold);
  return withEnds(low, high);
}

Interval Interval::preimage(Number factor, Number offset) const {
  Interval products = offset == 0 ? *this : *this + constant(-offset);
  if (factor < 0) {
    products = -products;
    factor = -factor;
  }
  if (factor == 1 || products.isEmpty())
    return products;
  products = products.meet(multiplesOf(factor));
  if (products.isEmpty())
    return products;
  Number low = divideUp(products.low_, factor);
  Number high = divideDown(products.high_, factor);
  if (products.modulus_ % factor == 0 && products.residue_ % factor == 0)
    return {low, high, products.modulus_ / factor, products.residue_ / factor};
  return {low, high};
}

Interval operator+(const Interval &a, const Interval &b) {
  if (a.isEmpty() || b.isEmpty())
    return Interval::empty();
  return {isFinite(a.low()) && isFinite(b.low()) ? a.low() + b.low() : -Infinity,
          isFinite(a.high()) && isFinite(b.high()) ? a.high() + b.high() : Infinity,
          gcd(a.modulus(), b.modulus()), a.residue() + b.residue()};
}

Interval operator-(const Interval &a) { return {-a.high(), -a.low(), a.modulus(), -a.residue()}; }

Interval operator*(Number factor, const Interval &a) {
  if (factor == 1)
    return a;
  return factor == -1 ? -a : Interval::constant(factor) * a;
}

Interval operator*(const Interval &a, const Interval &b) {
  if (a.isEmpty() || b.isEmpty())
    return Interval::empty();
  Interval hull = hullOf({times(a.low(), b.low()), times(a.low(), b.high()), times(a.high(), b.low()),
                          times(a.high(), b.high())});
  Number modulus = times(a.modulus(), b.modulus());
  for (Number step : {times(a.modulus(), b.residue()), times(b.modulus(), a.residue())})
    modulus = isFinite(step) && isFinite(modulus) ? gcd(modulus, step) : 1;
  return {hull.low(), hull.high(), modulus, times(a.residue(), b.residue())};
}

Interval quotient(const Interval &a, const Interval &b) {
  if (a.isEmpty() || b.isEmpty())
    return Interval::empty();
  if (b.contains(0))
    return {};
  if (b.low() < 0)
    return (-quotient(a, -b.meet(Interval::atMost(-1)))).join(quotient(a, b.meet(Interval::atLeast(1))));
  return hullOf({divideTowardZero(a.low(), b.low()), divideTowardZero(a.low(), b.high()),
                 divideTowardZero(a.high(), b.low()), divideTowardZero(a.high(), b.high())});
}

Interval remainder(const Interval &a, const Interval &b) {
  if (a.isEmpty() || b.isEmpty())
    return Interval::empty();
  if (b.contains(0))
    return {};
  if (a.isConstant() && b.isConstant())
    return Interval::constant(a.low() % b.low());
  Number largest = std::max(-b.low(), b.high());
  if (isFinite(largest))
    --largest;
  return {std::clamp<Number>(a.low(), -largest, 0), std::clamp<Number>(a.high(), 0, largest),
          gcd(a.modulus(), gcd(b.modulus(), b.residue())), a.residue()};
}

Interval floorQuotient(const Interval &a, const Interval &b) {
  if (a.isEmpty() || b.isEmpty())
    return Interval::empty();
  if (b.low() <= 0)
    return {};
  return hullOf({divideDown(a.low(), b.low()), divideDown(a.low(), b.high()), divideDown(a.high(), b.low()),
                 divideDown(a.high(), b.high())});
}

Interval bitAnd(const Interval &a, const Interval &b) {
  if (a.isEmpty() || b.isEmpty())
    return Interval::empty();
  if (a.isConstant() && b.isConstant())
    return Interval::constant(a.low() & b.low());
  Number low = a.low() >= 0 || b.low() >= 0 ? 0 : signedWidthOf(a, b).low();
  Number high = std::max(a.high(), b.high());
  if (a.low() >= 0 || b.high() < 0)
    high = std::min(high, a.high());
  if (b.low() >= 0 || a.high() < 0)
    high = std::min(high, b.high());
  Number known = std::min(knownLowBits(a), knownLowBits(b));
  Number zeros = std::max(gcd(knownLowBits(a), a.residue()), gcd(knownLowBits(b), b.residue()));
  return zeros > known ? Interval(low, high, zeros, 0)
                       : Interval(low, high, known, a.residue() & b.residue());
}

Interval bitOr(const Interval &a, const Interval &b) { return bitNot(bitAnd(bitNot(a), bitNot(b))); }

Interval bitXor(const Interval &a, const Interval &b) {
  if (a.isEmpty() || b.isEmpty())
    return Interval::empty();
  if (a.isConstant() && b.isConstant())
    return Interval::constant(a.low() ^ b.low());
  Interval width = signedWidthOf(a, b);
  return {a.low() >= 0 && b.low() >= 0 ? 0 : width.low(), width.high(),
          std::min(knownLowBits(a), knownLowBits(b)), a.residue() ^ b.residue()};
}

Interval powerOfTwo(const Interval &a) {
  if (a.isEmpty())
    return a;
  if (a.low() < 0 || a.high() >= 64)
    return {};
  Number least = Number(1) << a.low();
  return {least, Number(1) << a.high(), least, 0};
}

Interval wrap(const Interval &a, Number low, Number high) {
  if (Interval(low, high).includes(a))
    return a;
  if (!isFinite(low) || !isFinite(high))
    return {low, high};
  Number size = high - low + 1;
  if (isFinite(a.low()) && isFinite(a.high()))
    if (Number turns = divideDown(a.low() - low, size); turns == divideDown(a.high() - low, size))
      return a + Interval::constant(-turns * size);
  return {low, high, gcd(a.modulus(), size), a.residue()};
}

} // namespace psi::domains
