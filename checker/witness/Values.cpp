// The instructions that compute a value from others.
#include "checker/interpreter/Arithmetic.h"
#include "checker/witness/Executor.h"
#include "checker/witness/Objects.h"

namespace psi::witness {
namespace {

using ir::Flag;
using ir::Instruction;
using ir::Op;
using ir::Type;
using smt::Terms;

/// A deeper term, such as a checksum of input, costs the solvers more than it can tell.
constexpr unsigned MaxDepth = 48;

} // namespace

Value Executor::evaluate(const Instruction &instruction) {
  const Op op = instruction.op;
  if (op >= Op::Add && op <= Op::Xor)
    return {calculate(instruction)};
  if (op >= Op::Eq && op <= Op::Le)
    return {compare(instruction)};
  if (op >= Op::IsNull && op <= Op::IsExact)
    return ask(instruction);
  switch (op) {
  case Op::Constant:
    if (instruction.type.isPointer())
      return toPointer(path_, {path_.constant(instruction.imm)});
    return {fromBits(instruction.type, instruction.imm)};
  case Op::Parameter: return state_.frame().arguments[instruction.index];
  case Op::Address: return addressOf(path_, instruction.index);
  case Op::Undefined:
  case Op::Unknown: return choose(instruction, Origin::Unknown);
  case Op::Input: return choose(instruction, Origin::Input);
  case Op::Select: return select(instruction);
  case Op::Cast: return cast(operandType(instruction, 0), instruction.type, operand(instruction, 0));
  case Op::Offset:
  case Op::Member: {
    Value pointer = operand(instruction, 0);
    pointer.term = op == Op::Member
                       ? terms_.plus(pointer.term, instruction.imm)
                       : terms_.sum({{{pointer.term, 1}, {integerOperand(instruction, 1), instruction.imm}}});
    return pointer;
  }
  case Op::Narrow: return narrow(operand(instruction, 0), instruction.imm);
  case Op::Difference: return {difference(instruction)};
  default: return access(instruction);
  }
}

Term Executor::fromBits(Type type, std::optional<ir::Wide> bits) {
  const bool isHeld = bits && (type.bits <= 80 || Bounds{*bits, *bits}.within(boundsOf(type)));
  return isHeld ? path_.constant(*bits) : path_.variable(type, Origin::Unknown);
}

Value Executor::choose(const Instruction &instruction, Origin origin) {
  Value value = arbitrary(path_, instruction.type, origin);
  if (instruction.op != Op::Undefined) {
    value.taint.doubts |= Taint::External;
    state_.lastExternalValue = state_.now.steps + 1;
  }
  if (!instruction.type.isVoid())
    path_.log(Event::Kind::Choice, instruction, value);
  return value;
}

Value Executor::select(const Instruction &instruction) {
  const Term condition = path_.asFormula(operand(instruction, 0).term);
  const Value first = operand(instruction, 1);
  const Value second = operand(instruction, 2);
  if (first.object != second.object || first.low != second.low || first.high != second.high)
    return path_.prefer(condition) ? first : second;
  // The lesser of two lengths is often known, and a plain term keeps all that follows simple.
  if (instruction.has(Flag::InModel) && !path_.probe && !instruction.type.isBoolean() &&
      path_.originOf(condition) == Origin::Input)
    if (const bool holds = path_.valueOf(condition) != 0;
        path_.isCertain(holds ? condition : terms_.negate(condition)))
      return holds ? first : second;
  Value result = first;
  result.term = instruction.type.isBoolean()
                    ? terms_.select(condition, path_.asFormula(first.term), path_.asFormula(second.term))
                    : terms_.select(condition, path_.asInteger(first.term), path_.asInteger(second.term));
  return result;
}

Term Executor::exactResult(Op op, Term a, Term b) {
  switch (op) {
  case Op::Add: return terms_.add(a, b);
  case Op::Sub: return terms_.subtract(a, b);
  case Op::Mul: return terms_.multiply(a, b);
  case Op::Div: return terms_.quotient(a, b);
  case Op::Rem: return terms_.remainder(a, b);
  case Op::And: return terms_.bitAnd(a, b);
  case Op::Or: return terms_.bitOr(a, b);
  case Op::Xor: return terms_.bitXor(a, b);
  case Op::Shl: return terms_.multiply(a, terms_.powerOfTwo(b));
  default: return terms_.floorQuotient(a, terms_.powerOfTwo(b));
  }
}

Term Executor::calculate(const Instruction &instruction) {
  const Op op = instruction.op;
  const Type type = instruction.type;
  if (type.isFloat())
    return calculateFloat(instruction);
  if (type.isBoolean() && op >= Op::And) {
    const Term a = path_.asFormula(operand(instruction, 0).term);
    const Term b = path_.asFormula(operand(instruction, 1).term);
    return op == Op::And  ? terms_.all({a, b})
           : op == Op::Or ? terms_.any({a, b})
                          : terms_.select(a, terms_.negate(b), b);
  }
  Term a = integerOperand(instruction, 0);
  Term b = integerOperand(instruction, 1);
  for (Term *term : {&a, &b})
    if (!terms_.constantOf(*term) && path_.reasoner.depthOf(*term) > MaxDepth) {
      if (path_.originOf(*term) != Origin::Input)
        return path_.variable(type, Origin::Unknown);
      *term = path_.constant(path_.concretise(*term));
    }
  if (const auto x = terms_.constantOf(a), y = terms_.constantOf(b); x && y)
    return fromBits(type, interpreter::compute(op, type, *x, *y));
  context_.work += 4;
  if (op == Op::Div || op == Op::Rem)
    path_.require(terms_.notEqual(b, context_.zero), Ground::Given);
  if (op == Op::Shl || op == Op::Shr)
    path_.require(terms_.inRange(b, {0, std::min<Number>(type.bits, 64) - 1}), Ground::Given);
  if (state_.isOver)
    return context_.zero;
  const Term exact = exactResult(op, a, b);
  const bool mayWrap =
      op == Op::Add || op == Op::Sub || op == Op::Mul || op == Op::Shl || (op == Op::Div && type.isSigned);
  return mayWrap && !instruction.has(Flag::NoWrap) && !rulesOutWrapping(instruction, exact)
             ? path_.wrap(exact, type)
             : exact;
}

Term Executor::calculateFloat(const Instruction &instruction) {
  const Term a = operand(instruction, 0).term;
  const Term b = operand(instruction, 1).term;
  if (std::max(path_.originOf(a), path_.originOf(b)) == Origin::Unknown)
    return path_.variable(instruction.type, Origin::Unknown);
  const Number x = path_.concretise(a);
  const Number y = path_.concretise(b);
  return fromBits(instruction.type, interpreter::compute(instruction.op, instruction.type, x, y));
}

Term Executor::compareIntegers(Op op, Term a, Term b) {
  switch (op) {
  case Op::Eq: return terms_.equal(a, b);
  case Op::Ne: return terms_.notEqual(a, b);
  case Op::Lt: return terms_.less(a, b);
  default: return terms_.atMost(a, b);
  }
}

Term Executor::compareFloats(Op op, Type type, Term a, Term b) {
  if (std::max(path_.originOf(a), path_.originOf(b)) == Origin::Unknown)
    return path_.variable(Type::boolean(), Origin::Unknown);
  // Finite floats are in the order of their magnitudes' bits.
  if (type.bits <= 64 && !(terms_.constantOf(a) && terms_.constantOf(b))) {
    const Number sign = Number{1} << (type.bits - 1);
    const Number greatest = interpreter::fromDouble(type, std::numeric_limits<double>::infinity()) - 1;
    const auto isFinite = [&](Term bits) {
      return terms_.any(
          {terms_.atMost(bits, path_.constant(greatest)), terms_.inRange(bits, {sign, sign + greatest})});
    };
    const auto rankOf = [&](Term bits) {
      return terms_.select(terms_.less(bits, path_.constant(sign)), bits,
                           terms_.subtract(path_.constant(sign), bits));
    };
    const Term areFinite = terms_.all({isFinite(a), isFinite(b)});
    if (path_.reasoner.solve(state_.facts, areFinite) && path_.require(areFinite, Ground::Guess))
      return compareIntegers(op, rankOf(a), rankOf(b));
  }
  const Number x = path_.concretise(a);
  return interpreter::compare(op, type, x, path_.concretise(b)) ? Terms::True : Terms::False;
}

Term Executor::comparePointers(Op op, Value a, Value b) {
  if (a.object == b.object)
    return compareIntegers(op, a.term, b.term);
  const bool isOrder = op == Op::Lt || op == Op::Le;
  const auto answer = [&](Term areEqual) { return op == Op::Eq ? areEqual : terms_.negate(areEqual); };
  if (!isOrder && (a.object == NullObject || b.object == NullObject))
    return answer(terms_.all(
        {state_.objects[a.object].isNull, state_.objects[b.object].isNull, terms_.equal(a.term, b.term)}));
  const auto isPlaced = [&](ObjectId id) {
    return id == NullObject || (state_.objects[id].isForeign && state_.objects[id].symbol == NoId);
  };
  if (!isPlaced(a.object) || !isPlaced(b.object))
    return isOrder ? path_.variable(Type::boolean(), Origin::Unknown) : answer(Terms::False);
  const Term first = toInteger(path_, a);
  const Term formula = compareIntegers(isOrder ? op : Op::Eq, first, toInteger(path_, b));
  if (isOrder)
    return formula;
  const bool dropsFirst =
      state_.objects[b.object].contents || (!state_.objects[a.object].contents && a.object > b.object);
  state_.equality = {formula, dropsFirst ? b.object : a.object, dropsFirst ? a.object : b.object};
  return answer(formula);
}

Term Executor::compare(const Instruction &instruction) {
  const Type type = operandType(instruction, 0);
  if (type.isPointer())
    return comparePointers(instruction.op, operand(instruction, 0), operand(instruction, 1));
  const Term a = integerOperand(instruction, 0);
  const Term b = integerOperand(instruction, 1);
  if (type.isFloat())
    return compareFloats(instruction.op, type, a, b);
  context_.work += terms_.constantOf(a) && terms_.constantOf(b) ? 0 : 5;
  return compareIntegers(instruction.op, a, b);
}

Term Executor::difference(const Instruction &instruction) {
  const Value a = operand(instruction, 0);
  const Value b = operand(instruction, 1);
  if (a.object == b.object)
    return terms_.subtract(a.term, b.term);
  const auto addressOf = [&](const Value &pointer) {
    const bool exists = path_.assumeNotNull(pointer.object);
    path_.guessed |= !exists && pointer.object != NullObject;
    return exists ? terms_.add(startAddress(path_, pointer.object), pointer.term) : pointer.term;
  };
  const Term first = addressOf(a);
  return terms_.subtract(first, addressOf(b));
}

Value Executor::cast(Type from, Type to, const Value &value) {
  if (from == to || (from.isPointer() && to.isPointer()))
    return value;
  if (from.isPointer()) {
    // The search makes up where unseen code put its objects.
    path_.guessed |= value.object != NoObject && state_.objects[value.object].isForeign;
    return cast(context_.target.sizeType(), to, {.term = toInteger(path_, value), .taint = value.taint});
  }
  if (to.isPointer())
    return toPointer(path_, value);
  Value result{.term = path_.settle(path_.asInteger(value.term)), .taint = value.taint};
  if (from.isInteger() && to.isInteger()) {
    if (!boundsOf(from).within(boundsOf(to)))
      result.term = path_.wrap(result.term, to);
  } else if (path_.originOf(result.term) == Origin::Unknown) {
    result.term = path_.variable(to, Origin::Unknown);
  } else {
    result.term = fromBits(to, interpreter::convert(from, to, path_.concretise(result.term)));
  }
  return result;
}

Value Executor::narrow(const Value &pointer, Number bytes) {
  Value result = pointer;
  result.low = pointer.low == NoTerm ? pointer.term : terms_.maximum(pointer.low, pointer.term);
  result.high = terms_.plus(pointer.term, bytes);
  if (pointer.high != NoTerm)
    result.high = terms_.minimum(pointer.high, result.high);
  return result;
}

} // namespace psi::witness
