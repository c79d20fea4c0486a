// Arithmetic on Numbers that never overflows.
#pragma once

#include "domains/Number.h"

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <string>

namespace psi::domains {

inline bool isFinite(Number n) { return -Infinity < n && n < Infinity; }
inline bool fitsWord(Number n) { return -INT64_MAX <= n && n <= INT64_MAX; }
inline Number magnitude(Number n) { return n < 0 ? -n : n; }
inline Number saturate(Number n) { return std::clamp(n, -Infinity, Infinity); }

/// Saturates at Infinity; zero times anything is zero.
inline Number times(Number a, Number b) {
  if (fitsWord(a) && fitsWord(b))
    return saturate(Number(static_cast<int64_t>(a)) * static_cast<int64_t>(b));
  Number product = 0;
  if (__builtin_mul_overflow(a, b, &product))
    return (a < 0) == (b < 0) ? Infinity : -Infinity;
  return saturate(product);
}

/// For a positive divisor. Infinity stays.
inline Number divideDown(Number n, Number divisor) {
  if (divisor == 1 || !isFinite(n))
    return n;
  Number quotient = fitsWord(n) && fitsWord(divisor) ? static_cast<int64_t>(n) / static_cast<int64_t>(divisor)
                                                     : n / divisor;
  return quotient * divisor > n ? quotient - 1 : quotient;
}
inline Number divideUp(Number n, Number divisor) { return -divideDown(-n, divisor); }
/// In [0, divisor), for a finite n.
inline Number modulo(Number n, Number divisor) { return n - divideDown(n, divisor) * divisor; }

inline Number gcd(Number a, Number b) {
  a = magnitude(a);
  b = magnitude(b);
  if (a == 1 || b == 1)
    return 1;
  while (!fitsWord(a) || !fitsWord(b)) {
    if (b == 0)
      return a;
    a %= b;
    std::swap(a, b);
  }
  return std::gcd(static_cast<int64_t>(a), static_cast<int64_t>(b));
}

inline std::string toString(Number n) {
  if (!isFinite(n))
    return n < 0 ? "-inf" : "inf";
  if (fitsWord(n))
    return std::to_string(static_cast<int64_t>(n));
  return toString(n / 10) + static_cast<char>('0' + magnitude(n % 10));
}

} // namespace psi::domains
