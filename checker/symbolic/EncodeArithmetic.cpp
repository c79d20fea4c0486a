// Machine integers as mathematical ones. A wrap is added only where the facts do not rule it out.
#include "checker/symbolic/Encoder.h"

namespace psi::symbolic {
namespace {

using ir::Op;

bool isPowerOfTwo(Number value) { return value > 0 && (value & (value - 1)) == 0; }

} // namespace

Term Encoder::fitted(Term exact, ir::Type type) {
  const Bounds range = boundsOf(type);
  if (terms.bounds(exact).within(range))
    return exact;
  const Term wrapped = terms.wrap(exact, range);
  return terms.constantOf(wrapped) || !holds(terms.inRange(exact, range)) ? wrapped : exact;
}

Term Encoder::bitwise(Op op, ir::Type type, Term a, Term b) {
  if (terms.constantOf(a))
    std::swap(a, b);
  const std::optional<Number> mask = terms.constantOf(b);
  const Number ones = type.wrap(-1);
  if (mask && op == Op::Xor && *mask == ones)
    return terms.subtract(b, a);
  // Clearing the low bits rounds down, which a linear solver understands.
  if (mask && op == Op::And && isPowerOfTwo(ones - *mask + 1)) {
    const Number step = ones - *mask + 1;
    return terms.scale(terms.floorQuotient(a, terms.constant(step)), step);
  }
  return op == Op::And ? terms.bitAnd(a, b) : op == Op::Or ? terms.bitOr(a, b) : terms.bitXor(a, b);
}

Term Encoder::exactly(Op op, ir::Type type, Term a, Term b) {
  const std::optional<Number> constant = terms.constantOf(b);
  switch (op) {
  case Op::Add: return terms.add(a, b);
  case Op::Sub: return terms.subtract(a, b);
  case Op::Mul: return terms.multiply(a, b);
  case Op::Div: return !type.isSigned && constant > 0 ? terms.floorQuotient(a, b) : terms.quotient(a, b);
  case Op::Rem:
    return !type.isSigned && constant && isPowerOfTwo(*constant) ? terms.wrap(a, {0, *constant - 1})
                                                                 : terms.remainder(a, b);
  case Op::Shl: return terms.multiply(a, terms.powerOfTwo(b));
  case Op::Shr: return terms.floorQuotient(a, terms.powerOfTwo(b));
  default: return bitwise(op, type, a, b);
  }
}

Value Encoder::compute(const ir::Instruction &instruction) {
  const ir::Type type = function.values[instruction.operands[0]].type;
  const bool isQuestion = instruction.op == Op::Fits;
  const Op op = isQuestion ? static_cast<Op>(instruction.imm) : instruction.op;
  if (!type.isInteger() || type.bits > 64)
    return fresh(instruction.type, Cause::Arithmetic);
  if (type.isBoolean() && op >= Op::And) {
    const Term a = formula(instruction.operands[0]);
    const Term b = formula(instruction.operands[1]);
    if (op == Op::Xor)
      return {terms.any({terms.all({a, terms.negate(b)}), terms.all({terms.negate(a), b})})};
    return {op == Op::And ? terms.all({a, b}) : terms.any({a, b})};
  }

  const Term a = integer(instruction.operands[0]);
  Term b = integer(instruction.operands[1]);
  Term isDefined = Terms::True;
  if (op == Op::Shl || op == Op::Shr)
    isDefined = terms.inRange(b, {0, type.bits - 1});
  else if (op == Op::Div || op == Op::Rem)
    isDefined = terms.notEqual(b, values.zero);
  if (isDefined == Terms::False)
    return fresh(instruction.type, Cause::Arithmetic);
  // Adding a huge unsigned constant is how C subtracts a small one.
  if (const auto constant = terms.constantOf(b); !isQuestion && !instruction.has(ir::Flag::NoWrap) &&
                                                 !type.isSigned && op <= Op::Mul && constant > type.max() / 2)
    b = terms.constant(*constant - type.max() - 1);

  Term result = exactly(op, type, a, b);
  if (isQuestion && op == Op::Div)
    return {
        terms.any({terms.notEqual(a, terms.constant(type.min())), terms.notEqual(b, terms.constant(-1))})};
  if (isQuestion)
    result = values.asInteger(terms.inRange(result, boundsOf(type)));
  else if (!instruction.has(ir::Flag::NoWrap) &&
           (op <= Op::Mul || op == Op::Shl || (op == Op::Div && type.isSigned)))
    result = fitted(result, type);
  if (!holds(isDefined))
    result = terms.select(isDefined, result, fresh(instruction.type, Cause::Arithmetic).term);
  return {result};
}

Value Encoder::compare(const ir::Instruction &instruction) {
  const Value a = operand(instruction.operands[0]);
  const Value b = operand(instruction.operands[1]);
  if (a.isEmpty() || b.isEmpty() || a.isPointer() != b.isPointer())
    return fresh(instruction.type, Cause::Arithmetic);
  if (instruction.op == Op::Eq || instruction.op == Op::Ne) {
    const Term same = a.isPointer() ? values.equal(a.pointer, b.pointer)
                                    : terms.equal(values.asInteger(a.term), values.asInteger(b.term));
    return {instruction.op == Op::Eq ? same : terms.negate(same)};
  }
  const Term rise = a.isPointer() ? values.distance(a.pointer, b.pointer)
                                  : terms.subtract(values.asInteger(b.term), values.asInteger(a.term));
  return {terms.atMost(instruction.op == Op::Lt ? values.one : values.zero, rise)};
}

Value Encoder::cast(const ir::Instruction &instruction) {
  const ir::Type from = function.values[instruction.operands[0]].type;
  const ir::Type to = instruction.type;
  const Value value = operand(instruction.operands[0]);
  if (value.isEmpty() || to.isFloat())
    return fresh(to, Cause::Arithmetic);
  if (from.isPointer())
    return to.isPointer() ? value
           : to.bits > 64
               ? fresh(to, Cause::Arithmetic)
               : Value{terms.wrap(values.attribute(value.pointer, Attribute::Address), boundsOf(to))};
  const Term number = values.asInteger(value.term);
  if (to.isPointer())
    return {.pointer = values.fromInteger(terms.wrap(number, boundsOf(values.target.sizeType())))};
  if (from.bits < to.bits ? to.isSigned || !from.isSigned : from == to)
    return {number};
  if (to.bits >= 120)
    return from.bits <= 64 && holds(terms.atMost(values.zero, number)) ? Value{number}
                                                                       : fresh(to, Cause::Arithmetic);
  return {fitted(number, to)};
}

} // namespace psi::symbolic
