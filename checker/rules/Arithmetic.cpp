// The checks of integer operators: division by zero, shift counts and signed overflow.
#include "checker/rules/Plant.h"

namespace psi::rules {

using namespace ir;

namespace {

void checkShiftCount(Planter &planter, Subject subject, ValueId count, unsigned bits) {
  const Type type = planter.typeOf(count);
  const bool canReachWidth = type.bits > 8 || type.max() >= bits;
  ValueId valid = canReachWidth ? planter.compare(Op::Lt, count, bits) : planter.truth(true);
  if (type.isSigned)
    valid = planter.ask(Op::And, {planter.ask(Op::Le, {planter.constant(type, 0), count}), valid});
  planter.check(Fault::ShiftCount, subject, valid, {count, planter.size(bits)});
}

/// Tells the analyses that the operation after the Mark needs no wrapping.
void noteNoWrap(Planter &planter, const Instruction &mark, llvm::ArrayRef<ValueId> rest) {
  for (const ValueId id : rest) {
    Instruction &next = planter[id];
    if (next.op == Op::Mark)
      return;
    if (next.op == static_cast<Op>(mark.imm) && next.operands == mark.operands) {
      next.set(Flag::NoWrap);
      return;
    }
  }
}

} // namespace

void plantArithmetic(Planter &planter, const Instruction &mark, llvm::ArrayRef<ValueId> rest) {
  const auto op = static_cast<Op>(mark.imm);
  const ValueId a = mark.operands[0];
  const ValueId b = mark.operands[1];
  const Type type = planter.typeOf(a);
  const Subject subject{mark.site};
  const bool divides = op == Op::Div || op == Op::Rem;
  if (divides)
    planter.check(Fault::DivisionByZero, subject, planter.compare(Op::Ne, b, 0));
  if (op == Op::Shl || op == Op::Shr)
    checkShiftCount(planter, subject, b, type.bits);

  // -fwrapv does not define INT_MIN / -1, which traps.
  const bool grows = op == Op::Add || op == Op::Sub || op == Op::Mul || op == Op::Shl;
  const bool mayOverflow = divides || (grows && !planter.module.sites[mark.site].wraps);
  if (!type.isSigned || !mayOverflow || !planter.isOn(Rule::SignedOverflow))
    return;
  if (op == Op::Shl)
    planter.check(Fault::NegativeShift, subject, planter.ask(Op::Le, {planter.constant(type, 0), a}), {a});
  const ValueId fits = planter.ask(Op::Fits, {a, b}, static_cast<Wide>(divides ? Op::Div : op));
  planter.check(Fault::Overflow, subject, fits, {a, b, planter.size(mark.imm)});
  noteNoWrap(planter, mark, rest);
}

} // namespace psi::rules
