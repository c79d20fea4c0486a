// The types of IR values. Aggregates have none: they live in memory.
#pragma once

#include <cstdint>

namespace psi::ir {

/// Holds every value of every integer type up to 127 bits; an unsigned 128-bit value is kept as its bits.
using Wide = __int128;

struct Type {
  enum class Kind : uint8_t { Void, Integer, Pointer, Float };

  Kind kind = Kind::Void;
  bool isSigned = false;
  uint16_t bits = 0; ///< at most 128; 1 for a boolean; 80 for x87's long double

  static constexpr Type none() { return {}; }
  static constexpr Type boolean() { return integer(1, false); }
  static constexpr Type integer(unsigned bits, bool isSigned) {
    return {Kind::Integer, isSigned, static_cast<uint16_t>(bits)};
  }
  static constexpr Type pointer(unsigned bits) { return {Kind::Pointer, false, static_cast<uint16_t>(bits)}; }
  static constexpr Type floating(unsigned bits) { return {Kind::Float, true, static_cast<uint16_t>(bits)}; }

  constexpr bool isVoid() const { return kind == Kind::Void; }
  constexpr bool isInteger() const { return kind == Kind::Integer; }
  constexpr bool isBoolean() const { return *this == boolean(); }
  constexpr bool isPointer() const { return kind == Kind::Pointer; }
  constexpr bool isFloat() const { return kind == Kind::Float; }
  constexpr unsigned bytes() const { return (bits + 7U) / 8U; }

  /// The range of an integer type of fewer than 128 bits.
  constexpr Wide min() const { return isSigned ? -(Wide(1) << (bits - 1)) : 0; }
  constexpr Wide max() const {
    return static_cast<Wide>((static_cast<__uint128_t>(1) << (bits - isSigned)) - 1);
  }

  /// The value of this integer type that has the low bits of `value`.
  constexpr Wide wrap(Wide value) const {
    const unsigned spare = 128U - bits;
    const __uint128_t high = static_cast<__uint128_t>(value) << spare;
    return isSigned ? static_cast<Wide>(high) >> spare : static_cast<Wide>(high >> spare);
  }

  friend constexpr bool operator==(Type, Type) = default;
};

} // namespace psi::ir
