#include "checker/ir/Evaluate.h"

#include <algorithm>

namespace psi::ir {
namespace {

using Bits = __uint128_t;

std::optional<Wide> divide(Op op, Type type, Wide a, Wide b) {
  if (b == 0)
    return std::nullopt;
  if (!type.isSigned)
    return op == Op::Div ? Bits(a) / Bits(b) : Bits(a) % Bits(b);
  if (b == -1) // the least 128-bit value would trap
    return op == Op::Div ? type.wrap(-Bits(a)) : 0;
  return op == Op::Div ? a / b : a % b;
}

template <class Integer> bool overflows(Op op, Integer a, Integer b, Integer &result) {
  switch (op) {
  case Op::Add: return __builtin_add_overflow(a, b, &result);
  case Op::Sub: return __builtin_sub_overflow(a, b, &result);
  default:
    result = Bits(a) * Bits(b);
    // Dividing back avoids __muloti4, which libgcc lacks.
    if (std::is_same_v<Integer, Wide> && a == Integer(-1))
      return b != 0 && result == b;
    return a != 0 && result / a != b;
  }
}

} // namespace

std::optional<Wide> evaluate(Op op, Type type, Wide a, Wide b) {
  switch (op) {
  case Op::Add: return type.wrap(Bits(a) + Bits(b));
  case Op::Sub: return type.wrap(Bits(a) - Bits(b));
  case Op::Mul: return type.wrap(Bits(a) * Bits(b));
  case Op::Div:
  case Op::Rem: return divide(op, type, a, b);
  case Op::Shl:
  case Op::Shr:
    if (b < 0 || b >= type.bits)
      return std::nullopt;
    if (op == Op::Shl)
      return type.wrap(Bits(a) << b);
    return type.isSigned ? a >> b : Wide(Bits(a) >> b);
  case Op::And: return a & b;
  case Op::Or: return a | b;
  case Op::Xor: return a ^ b;
  case Op::Eq: return a == b;
  case Op::Ne: return a != b;
  case Op::Lt: return type.isSigned ? a < b : Bits(a) < Bits(b);
  case Op::Le: return type.isSigned ? a <= b : Bits(a) <= Bits(b);
  default: return std::nullopt;
  }
}

std::optional<bool> fits(Op op, Type type, Wide a, Wide b) {
  const std::optional<Wide> wrapped = evaluate(op, type, a, b);
  if (!wrapped)
    return std::nullopt;
  switch (op) {
  case Op::Shl: return evaluate(Op::Shr, type, *wrapped, b) == a;
  case Op::Div:
  case Op::Rem: return !type.isSigned || b != -1 || a != -type.max() - 1;
  case Op::Add:
  case Op::Sub:
  case Op::Mul:
    if (Wide exact = 0; type.isSigned)
      return !overflows<Wide>(op, a, b, exact) && exact == *wrapped;
    else if (Bits bits = 0; !overflows<Bits>(op, a, b, bits))
      return bits == Bits(*wrapped);
    return false;
  default: return true;
  }
}

std::string toString(Wide value) {
  std::string text;
  Bits rest = value < 0 ? -Bits(value) : Bits(value);
  do {
    text += static_cast<char>('0' + rest % 10);
    rest /= 10;
  } while (rest != 0);
  if (value < 0)
    text += '-';
  std::reverse(text.begin(), text.end());
  return text;
}

} // namespace psi::ir
