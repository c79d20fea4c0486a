#include "checker/interpreter/Arithmetic.h"

#include <llvm/ADT/APFloat.h>
#include <llvm/ADT/APSInt.h>

namespace psi::interpreter {
namespace {

using ir::Op;
using ir::Type;
using ir::Wide;
using llvm::APFloat;
using Bits = __uint128_t;

constexpr auto Nearest = APFloat::rmNearestTiesToEven;

llvm::APInt toInteger(unsigned width, Wide value) {
  const uint64_t words[] = {static_cast<uint64_t>(value), static_cast<uint64_t>(value >> 64)};
  return llvm::APInt(128, words).zextOrTrunc(width);
}

Wide toWide(const llvm::APInt &value) {
  const llvm::APInt all = value.zextOrTrunc(128);
  return static_cast<Wide>(static_cast<Bits>(all.getRawData()[1]) << 64 | all.getRawData()[0]);
}

const llvm::fltSemantics &semanticsOf(Type type) {
  switch (type.bits) {
  case 16: return APFloat::IEEEhalf();
  case 32: return APFloat::IEEEsingle();
  case 64: return APFloat::IEEEdouble();
  case 80: return APFloat::x87DoubleExtended();
  default: return APFloat::IEEEquad();
  }
}

APFloat toFloat(Type type, Wide bits) {
  const llvm::fltSemantics &semantics = semanticsOf(type);
  return {semantics, toInteger(APFloat::getSizeInBits(semantics), bits)};
}

APFloat rounded(APFloat value, const llvm::fltSemantics &semantics) {
  bool losesInformation = false;
  value.convert(semantics, Nearest, &losesInformation);
  return value;
}

std::optional<Wide> computeFloat(Op op, Type type, Wide a, Wide b) {
  APFloat result = toFloat(type, a);
  const APFloat other = toFloat(type, b);
  switch (op) {
  case Op::Add: result.add(other, Nearest); break;
  case Op::Sub: result.subtract(other, Nearest); break;
  case Op::Mul: result.multiply(other, Nearest); break;
  case Op::Div: result.divide(other, Nearest); break;
  case Op::Rem: result.mod(other); break;
  default: return std::nullopt;
  }
  return toWide(result.bitcastToAPInt());
}

Wide divide(Op op, Type type, Wide a, Wide b) {
  const auto x = static_cast<Bits>(a);
  const auto y = static_cast<Bits>(b);
  if (!type.isSigned)
    return static_cast<Wide>(op == Op::Div ? x / y : x % y);
  if (b == -1) // the host would trap on the least value
    return op == Op::Div ? static_cast<Wide>(-x) : 0;
  return op == Op::Div ? a / b : a % b;
}

template <typename Integer> bool overflows(Op op, Integer a, Integer b, Integer &result) {
  switch (op) {
  case Op::Add: return __builtin_add_overflow(a, b, &result);
  case Op::Sub: return __builtin_sub_overflow(a, b, &result);
  default: return __builtin_mul_overflow(a, b, &result);
  }
}

} // namespace

std::optional<Wide> compute(Op op, Type type, Wide a, Wide b) {
  if (type.isFloat())
    return computeFloat(op, type, a, b);
  const auto x = static_cast<Bits>(a);
  const auto y = static_cast<Bits>(b);
  switch (op) {
  case Op::Add: return type.wrap(static_cast<Wide>(x + y));
  case Op::Sub: return type.wrap(static_cast<Wide>(x - y));
  case Op::Mul: return type.wrap(static_cast<Wide>(x * y));
  case Op::And: return a & b;
  case Op::Or: return a | b;
  case Op::Xor: return a ^ b;
  case Op::Div:
  case Op::Rem:
    if (b == 0)
      return std::nullopt;
    return type.wrap(divide(op, type, a, b));
  case Op::Shl:
  case Op::Shr:
    if (b < 0 || b >= type.bits)
      return std::nullopt;
    if (op == Op::Shl)
      return type.wrap(static_cast<Wide>(x << y));
    return type.isSigned ? a >> b : static_cast<Wide>(x >> y);
  default: return std::nullopt;
  }
}

bool compare(Op op, Type type, Wide a, Wide b) {
  bool less = type.isSigned ? a < b : static_cast<Bits>(a) < static_cast<Bits>(b);
  bool equal = a == b;
  if (type.isFloat()) {
    const APFloat::cmpResult order = toFloat(type, a).compare(toFloat(type, b));
    less = order == APFloat::cmpLessThan;
    equal = order == APFloat::cmpEqual;
  }
  switch (op) {
  case Op::Eq: return equal;
  case Op::Ne: return !equal;
  case Op::Lt: return less;
  default: return less || equal;
  }
}

std::optional<Wide> convert(Type from, Type to, Wide value) {
  if (!from.isFloat() && !to.isFloat())
    return to.wrap(value);
  if (from.isFloat() && to.isFloat())
    return toWide(rounded(toFloat(from, value), semanticsOf(to)).bitcastToAPInt());
  if (to.isFloat()) {
    APFloat result(semanticsOf(to));
    result.convertFromAPInt(toInteger(128, value), from.isSigned, Nearest);
    return toWide(result.bitcastToAPInt());
  }
  llvm::APSInt result(to.bits, !to.isSigned);
  bool isExact = false;
  if (toFloat(from, value).convertToInteger(result, APFloat::rmTowardZero, &isExact) == APFloat::opInvalidOp)
    return std::nullopt;
  return to.wrap(toWide(result));
}

bool fits(Op op, Type type, Wide a, Wide b) {
  if (op == Op::Div || op == Op::Rem)
    return !type.isSigned || b != -1 || a == 0 || compute(Op::Sub, type, 0, a) != a;
  if (op == Op::Shl) {
    const std::optional<Wide> shifted = compute(Op::Shl, type, a, b);
    return shifted ? compute(Op::Shr, type, *shifted, b) == a : a == 0;
  }
  if (type.bits == 128 && !type.isSigned) {
    Bits result = 0;
    return !overflows<Bits>(op, a, b, result);
  }
  Wide result = 0;
  return !overflows<Wide>(op, a, b, result) && type.wrap(result) == result;
}

double toDouble(Type type, Wide bits) {
  return rounded(toFloat(type, bits), APFloat::IEEEdouble()).convertToDouble();
}

Wide fromDouble(Type type, double value) {
  return toWide(rounded(APFloat(value), semanticsOf(type)).bitcastToAPInt());
}

} // namespace psi::interpreter
