#include "checker/interpreter/Arithmetic.h"

#include "checker/ir/Evaluate.h"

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

} // namespace

std::optional<Wide> compute(Op op, Type type, Wide a, Wide b) {
  return type.isFloat() ? computeFloat(op, type, a, b) : ir::evaluate(op, type, a, b);
}

bool compare(Op op, Type type, Wide a, Wide b) {
  if (!type.isFloat())
    return ir::evaluate(op, type, a, b) == Wide{1};
  const APFloat::cmpResult order = toFloat(type, a).compare(toFloat(type, b));
  switch (op) {
  case Op::Eq: return order == APFloat::cmpEqual;
  case Op::Ne: return order != APFloat::cmpEqual;
  case Op::Lt: return order == APFloat::cmpLessThan;
  default: return order == APFloat::cmpLessThan || order == APFloat::cmpEqual;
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

bool fits(Op op, Type type, Wide a, Wide b) { return ir::fits(op, type, a, b).value_or(true); }

double toDouble(Type type, Wide bits) {
  return rounded(toFloat(type, bits), APFloat::IEEEdouble()).convertToDouble();
}

Wide fromDouble(Type type, double value) {
  return toWide(rounded(APFloat(value), semanticsOf(type)).bitcastToAPInt());
}

} // namespace psi::interpreter
