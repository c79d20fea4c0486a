// What each instruction other than a call does to a state.
#include "checker/ir/Descriptors.h"
#include "checker/ir/Evaluate.h"
#include "checker/ownership/Explorer.h"

namespace psi::ownership {

using namespace ir;
using Origin = Universe::Origin;

namespace {

bool isTracked(Type type) { return (type.isInteger() || type.isPointer()) && type.bits <= 64; }

} // namespace

Term Explorer::fresh(Type type) {
  if (fresh_ == NoTerm)
    fresh_ = universe_.unknown(type);
  return fresh_;
}

Term Explorer::valueOf(State &state, ValueId id) {
  const Instruction &value = at(id);
  switch (value.op) {
  case Op::Constant:
    return isTracked(value.type) ? terms_.constant(value.imm) : universe_.unknown(value.type);
  case Op::Address: return universe_.addressOf(value.index);
  case Op::Local: return frame().locals.at(id);
  case Op::IsExact: return universe_.zero;
  default: break;
  }
  if (state.slot(frame().depth, id) == NoTerm)
    state.setSlot(frame().depth, id, universe_.unknown(value.type));
  return state.slot(frame().depth, id);
}

Term Explorer::calculate(const Instruction &value, Term a, Term b) {
  const std::optional<Number> left = terms_.constantOf(a);
  const std::optional<Number> right = terms_.constantOf(b);
  if (left && right) {
    const std::optional<Wide> result = evaluate(value.op, value.type, *left, *right);
    return result ? terms_.constant(*result) : fresh(value.type);
  }
  if (value.type.isBoolean() && value.op >= Op::And) {
    const Term x = terms_.notEqual(a, universe_.zero);
    const Term y = terms_.notEqual(b, universe_.zero);
    const Term both = terms_.all({x, y});
    const Term either = terms_.any({x, y});
    return terms_.indicator(value.op == Op::And  ? both
                            : value.op == Op::Or ? either
                                                 : terms_.all({either, terms_.negate(both)}));
  }
  const bool isShift = value.op == Op::Shl || value.op == Op::Shr;
  if (isShift ? !terms_.bounds(b).within({0, value.type.bits - 1})
              : (value.op == Op::Div || value.op == Op::Rem) && right <= 0)
    return fresh(value.type);
  Term exact = NoTerm;
  switch (value.op) {
  case Op::Add: exact = terms_.add(a, b); break;
  case Op::Sub: exact = terms_.subtract(a, b); break;
  case Op::Mul: exact = terms_.multiply(a, b); break;
  case Op::Div: return terms_.quotient(a, b);
  case Op::Rem: return terms_.remainder(a, b);
  case Op::Shl: exact = terms_.multiply(a, terms_.powerOfTwo(b)); break;
  case Op::Shr: return terms_.floorQuotient(a, terms_.powerOfTwo(b));
  case Op::And: return terms_.bitAnd(a, b);
  case Op::Or: return terms_.bitOr(a, b);
  default: return terms_.bitXor(a, b);
  }
  return value.has(Flag::NoWrap) ? exact : terms_.wrap(exact, Universe::boundsOf(value.type));
}

Term Explorer::compare(State &state, const Instruction &value, Term a, Term b) {
  if (value.op == Op::Lt || value.op == Op::Le)
    return value.op == Op::Lt ? terms_.less(a, b) : terms_.atMost(a, b);
  const bool areBases = universe_.baseOf(a) == a && universe_.baseOf(b) == b;
  const bool differ =
      areBases && a != b && (universe_.areApart(a, b) || state.isUnshared(a) || state.isUnshared(b));
  const Term same = differ ? Terms::False : terms_.equal(a, b);
  return value.op == Op::Eq ? same : terms_.negate(same);
}

Term Explorer::convert(State &state, Term value, Type from, Type to) {
  if (!isTracked(from) || !isTracked(to) || from.isPointer() != to.isPointer())
    edit(state).share(value);
  if (!isTracked(from) || !isTracked(to))
    return fresh(to);
  const smt::Bounds range = Universe::boundsOf(to);
  if (from == to || Universe::boundsOf(from).within(range) ||
      universe_.implies(state.facts, terms_.inRange(value, range)))
    return value;
  return terms_.wrap(value, range);
}

Term Explorer::compute(State &state, const Instruction &value) {
  const Type type = at(value.operands[0]).type;
  const Term a = valueOf(state, value.operands[0]);
  const Term b = value.operands.size() > 1 ? valueOf(state, value.operands[1]) : NoTerm;
  switch (value.op) {
  case Op::Select: {
    const Term condition = terms_.notEqual(a, universe_.zero);
    const Term otherwise = valueOf(state, value.operands[2]);
    if (!universe_.isPossible(state.facts, condition))
      return otherwise;
    if (b == otherwise || universe_.implies(state.facts, condition))
      return b;
    edit(state).share(b);
    edit(state).share(otherwise);
    return isTracked(value.type) ? terms_.select(condition, b, otherwise) : fresh(value.type);
  }
  case Op::Cast: return convert(state, a, type, value.type);
  case Op::Narrow: return a;
  case Op::Member: return terms_.plus(a, value.imm);
  case Op::Offset: {
    // An index that was made of pointers says nothing about which object this points into.
    const bool isPlain =
        isTracked(at(value.operands[1]).type) &&
        llvm::none_of(universe_.variablesOf(b), [&](Term v) { return universe_.baseOf(v) == v; });
    const Term moved = terms_.add(a, isPlain ? terms_.scale(b, value.imm) : fresh(Type::none()));
    if (universe_.baseOf(moved) != universe_.baseOf(a))
      edit(state).share(a);
    return moved;
  }
  case Op::Difference: return fresh(value.type);
  default: break;
  }
  if (!isTracked(type) || !isTracked(at(value.operands[1]).type))
    return fresh(value.type);
  return value.op >= Op::Eq ? terms_.indicator(compare(state, value, a, b)) : calculate(value, a, b);
}

Term Explorer::load(State &state, ValueId id) {
  const Instruction &value = at(id);
  const program::ValueRef here{frame().outline.id, id};
  const Term address = valueOf(state, value.operands[0]);
  const Term base = universe_.baseOf(address);
  if (!isTracked(value.type) || value.imm != 0) {
    if (!value.has(Flag::BitField) && value.has(Flag::Punned))
      edit(state).shareContents(base);
    return fresh(value.type);
  }
  // Other members and elements are too many to ask about.
  if (universe_.originOf(base) == Origin::Global && value.type.isInteger())
    if (const std::optional<program::Range> range = program_.rangeOfLoad(here);
        range && range->low == range->high)
      return terms_.constant(range->low);
  const Cell *known = state.cellAt(address);
  const bool isVolatile = value.has(Flag::Volatile);
  if (known != nullptr && known->type == value.type && !isVolatile)
    return known->value;
  return edit(state).load({address, base, fresh(value.type), value.type, program_.placeOfAccess(here)},
                          isVolatile);
}

void Explorer::write(State &state, ValueId id) {
  const Instruction &value = at(id);
  const program::Place place = program_.placeOfAccess({frame().outline.id, id});
  const Term address = valueOf(state, value.operands[0]);
  const auto bytes = [&](Number each) -> std::optional<Number> {
    const std::optional<Number> count = terms_.constantOf(valueOf(state, value.operands.back()));
    return count ? std::optional(*count * each) : std::nullopt;
  };
  Editor editor = edit(state);
  switch (value.op) {
  case Op::Store:
    if (const Type type = at(value.operands[1]).type; isTracked(type) && value.imm == 0)
      editor.store({address, universe_.baseOf(address), valueOf(state, value.operands[1]), type, place},
                   value.has(Flag::Volatile));
    else
      editor.clobber(address, (value.imm + type.bits + 7) / 8, place);
    return;
  case Op::Copy: return editor.copy(address, valueOf(state, value.operands[1]), bytes(1), place);
  case Op::Fill: return editor.clobber(address, bytes(at(value.operands[1]).type.bytes()), place);
  case Op::Overwrite: return editor.clobber(address, bytes(value.imm), place);
  default: return editor.clobber(address, std::nullopt, place);
  }
}

/// False if this keeps the duty.
bool Explorer::setGhost(State &state, const Instruction &set) {
  const Ghost slot = subject_ == Subject::Lock ? Ghost::LockDepth : DescriptorSlot;
  if (!state.owes() || subject_ == Subject::Object || set.imm != static_cast<Wide>(slot) ||
      set.operands.size() < 2 ||
      !universe_.implies(state.facts, terms_.equal(valueOf(state, set.operands[1]), state.subject)))
    return true;
  if (subject_ == Subject::Descriptor) {
    const Instruction &to = at(set.operands[0]);
    return to.op != Op::Constant || to.imm == static_cast<Wide>(DescriptorState::Open);
  }
  constexpr uint32_t MaxNesting = 4;
  switch (lockStepOf(frame().outline.function, set)) {
  case LockStep::Clear: return false;
  case LockStep::Take: return true;
  case LockStep::Unnest: return state.nesting-- != 0;
  case LockStep::Nest:
    if (++state.nesting > MaxNesting)
      fail(Result::Loop);
    return true;
  }
  return true;
}

bool Explorer::execute(State &state, ValueId id) {
  const Instruction &value = at(id);
  Frame &current = frame();
  Term result = NoTerm;
  switch (value.op) {
  case Op::Parameter:
    result = state.slot(current.depth, argumentSlot(value.index));
    result = result == NoTerm ? fresh(value.type) : result;
    break;
  case Op::Allocate:
    if (fresh_ == NoTerm) {
      const bool isStack = value.imm == static_cast<Wide>(Storage::Stack);
      fresh_ = universe_.newObject(isStack ? Origin::Stack : Origin::Heap);
      if (isStack)
        current.stack.emplace_back(fresh_, program_.placeOfBytes({current.outline.id, id}));
    }
    edit(state).addObject(result = fresh_);
    break;
  case Op::Begin:
  case Op::Release: {
    const Term pointer = valueOf(state, value.operands[0]);
    if (state.owes() && subject_ == Subject::Object &&
        (universe_.baseOf(pointer) == state.subject ||
         universe_.implies(state.facts, terms_.equal(pointer, state.subject))))
      return false;
    edit(state).release(pointer, program_.placeOfBytes({current.outline.id, value.operands[0]}));
    return true;
  }
  case Op::Load: result = load(state, id); break;
  case Op::VaArg: result = fresh(value.type); [[fallthrough]];
  case Op::VaStart:
  case Op::Store:
  case Op::Copy:
  case Op::Fill:
  case Op::Overwrite: write(state, id); break;
  case Op::GhostSet: return setGhost(state, value);
  case Op::Check:
    if (const Instruction &condition = at(value.operands[0]); condition.op == Op::IsLive) {
      edit(state).noteLive(valueOf(state, condition.operands[0]));
      return true;
    }
    [[fallthrough]];
  case Op::Assume: return edit(state).assume(truthOf(state, value.operands[0]));
  case Op::Owe: return true;
  default: result = isComputed(value.op) ? compute(state, value) : fresh(value.type); break;
  }
  if (result != NoTerm)
    state.setSlot(current.depth, id, result);
  return true;
}

} // namespace psi::ownership
