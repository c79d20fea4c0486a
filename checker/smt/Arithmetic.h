// Arithmetic on Numbers and Bounds that never overflows.
#pragma once

#include "checker/smt/Terms.h"

#include <algorithm>
#include <numeric>

namespace psi::smt {

/// A Number modulo 2^128.
using Bits = unsigned __int128;

constexpr bool isFinite(Number n) { return -Infinity < n && n < Infinity; }
constexpr bool isSmall(Number n) { return n == static_cast<int64_t>(n); }
constexpr Number magnitude(Number n) { return n < 0 ? -n : n; }
constexpr bool isPowerOfTwo(Number n) { return n > 0 && (n & (n - 1)) == 0; }
constexpr Number saturate(Number n) { return std::clamp(n, -Infinity, Infinity); }

/// Of a number that is not negative.
constexpr unsigned bitLength(Number n) {
  const auto upper = static_cast<uint64_t>(n >> 64);
  const auto lower = static_cast<uint64_t>(n);
  return upper ? 128 - __builtin_clzll(upper) : lower ? 64 - __builtin_clzll(lower) : 0;
}

/// The product, or an Infinity of its sign.
constexpr Number times(Number a, Number b) {
  if (isSmall(a) && isSmall(b))
    return saturate(Number(static_cast<int64_t>(a)) * static_cast<int64_t>(b));
  if (bitLength(magnitude(a)) + bitLength(magnitude(b)) > 127)
    return (a < 0) == (b < 0) ? Infinity : -Infinity;
  return saturate(a * b);
}

constexpr Number floorDivide(Number a, Number b) {
  if (isPowerOfTwo(b))
    return a >> (bitLength(b) - 1);
  const Number quotient = a / b;
  return quotient * b != a && (a < 0) != (b < 0) ? quotient - 1 : quotient;
}
constexpr Number ceilDivide(Number a, Number b) { return -floorDivide(-a, b); }

constexpr Number gcd(Number a, Number b) {
  a = magnitude(a);
  b = magnitude(b);
  if (a == 1 || b == 1)
    return 1;
  while (b != 0 && !(isSmall(a) && isSmall(b))) {
    a %= b;
    std::swap(a, b);
  }
  return b == 0 ? a : std::gcd(static_cast<uint64_t>(a), static_cast<uint64_t>(b));
}

constexpr Number sizeOf(Bounds range) { return range.high - range.low + 1; }
constexpr bool isFinite(Bounds b) { return b.low > -Infinity && b.high < Infinity; }
constexpr bool contains(Bounds b, Number n) { return b.low <= n && n <= b.high; }
constexpr Number nearestToZero(Bounds b) { return b.low > 0 ? b.low : b.high < 0 ? b.high : 0; }

/// The number in `range`, whose size is a power of two, that equals `bits` modulo that size.
constexpr Number wrapInto(Bits bits, Bounds range) {
  return range.low + static_cast<Number>((bits - Bits(range.low)) & Bits(range.high - range.low));
}

/// Weakens ends that are too large: a low end is never Infinity, nor a high end -Infinity.
constexpr Bounds makeBounds(Number low, Number high) {
  return {std::clamp(low, -Infinity, Infinity - 2), std::clamp(high, -Infinity + 2, Infinity)};
}
constexpr Bounds hull(Bounds a, Bounds b) { return {std::min(a.low, b.low), std::max(a.high, b.high)}; }
constexpr Bounds meet(Bounds a, Bounds b) { return {std::max(a.low, b.low), std::min(a.high, b.high)}; }

constexpr Bounds operator+(Bounds a, Bounds b) {
  return makeBounds(a.low <= -Infinity || b.low <= -Infinity ? -Infinity : a.low + b.low,
                    a.high >= Infinity || b.high >= Infinity ? Infinity : a.high + b.high);
}

constexpr Bounds operator*(Bounds a, Number factor) {
  if (factor == 1)
    return a;
  if (factor == -1)
    return {-a.high, -a.low};
  const Number first = times(a.low, factor);
  const Number second = times(a.high, factor);
  return factor < 0 ? makeBounds(second, first) : makeBounds(first, second);
}

constexpr Bounds operator*(Bounds a, Bounds b) { return hull(a * b.low, a * b.high); }

/// The k for which some number within `b` lies in `range` moved by k times its size.
constexpr Bounds periodsOf(Bounds b, Bounds range) {
  return {b.low <= -Infinity ? -Infinity : floorDivide(b.low - range.low, sizeOf(range)),
          b.high >= Infinity ? Infinity : floorDivide(b.high - range.low, sizeOf(range))};
}

std::string toDecimal(Number n);

} // namespace psi::smt
