// The instructions that touch memory or ask about ghost state.
#include "checker/interpreter/Arithmetic.h"
#include "checker/interpreter/Machine.h"
#include "checker/witness/Duties.h"
#include "checker/witness/Executor.h"
#include "checker/witness/Objects.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::witness {
namespace {

using ir::Flag;
using ir::Instruction;
using ir::Op;
using ir::Type;
using smt::Terms;

constexpr unsigned MaxBitFieldBytes = 14;

Term truth(bool holds) { return holds ? Terms::True : Terms::False; }

/// A size that the caller's data holds is taken not to be zero, as the program allocates that much untested.
void assumeNotEmpty(Path &path, Term size) {
  const auto isInSize = [&](const Value &argument) {
    return path.terms[argument.term].kind == smt::Kind::Variable &&
           path.reasoner.mentions(size, argument.term);
  };
  if (path.originOf(size) != Origin::Foreign || llvm::any_of(*path.state.arguments, isInSize))
    return;
  if (const Term isPositive = path.terms.less(path.context.zero, size);
      path.reasoner.solve(path.state.facts, isPositive))
    path.require(isPositive, Ground::Guess);
}

/// Where a bit-field lies in the unsigned integer that its bytes spell.
struct BitField {
  BitField(const Instruction &instruction, Type type, const ir::Target &target)
      : bytes((static_cast<unsigned>(instruction.imm) + type.bits + 7) / 8) {
    const auto first = static_cast<unsigned>(instruction.imm);
    weight = bytes > MaxBitFieldBytes
                 ? 0
                 : Number{1} << (target.bigEndian ? 8 * bytes - first - type.bits : first);
  }
  unsigned bytes;
  Number weight; ///< of its lowest bit; 0 if terms cannot hold it
};

} // namespace

/// Whether there are bytes to touch; the path goes on only where they lie in a live object.
bool Executor::reach(const Value &pointer, Term bytes, bool writes) {
  const Object &object = state_.objects[pointer.object];
  if (bytes == context_.zero)
    return false;
  if (pointer.object == NullObject || !object.isLive || object.isAlias || (writes && !object.isWritable)) {
    path_.require(terms_.equal(bytes, context_.zero), Ground::Given);
    return false;
  }
  if (object.isForeign)
    return path_.require(terms_.negate(object.isNull), Ground::Given);
  return path_.require(inBounds({pointer.term, pointer.object}, bytes), Ground::Given);
}

void Executor::noteScrambled(ObjectId object) {
  state_.changes += state_.isWatched(object) ? 1 : 0;
  if (path_.probe)
    path_.probe->scrambled.push_back(object);
}

void Executor::endLife(ObjectId id) {
  Object &object = state_.objects.edit(id);
  object.isLive = false;
  object.contents = {};
  object.epoch = state_.doubts.size();
  object.endedAfter = state_.facts.constraints.size();
}

Value Executor::load(const Instruction &instruction) {
  Value pointer = operand(instruction, 0);
  pointer.term = path_.settle(pointer.term);
  const Type type = instruction.type;
  Value value{context_.zero};
  if (!instruction.has(Flag::BitField)) {
    if (reach(pointer, path_.constant(type.bytes()), false))
      value = contents_.load(pointer, type, path_.here());
  } else if (const BitField field(instruction, type, context_.target); field.weight == 0) {
    path_.abandon();
  } else if (reach(pointer, path_.constant(field.bytes), false)) {
    value = contents_.loadRaw(pointer, field.bytes, path_.here());
    value.term = path_.wrap(terms_.floorQuotient(value.term, path_.constant(field.weight)), type);
  }
  if (instruction.has(Flag::Volatile)) {
    // A device may change its registers, whatever was written to them.
    const Object &object = state_.objects[pointer.object];
    const bool isStale = object.isForeign && terms_.constantOf(value.term);
    value.taint.doubts |= Taint::External | (isStale ? Taint::Guessed : 0);
    state_.lastExternalValue = state_.now.steps + 1;
  }
  return value;
}

void Executor::store(const Instruction &instruction) {
  Value pointer = operand(instruction, 0);
  pointer.term = path_.settle(pointer.term);
  Value value = operand(instruction, 1);
  Type type = operandType(instruction, 1);
  value.taint.doubts |= pointer.taint.doubts | (!type.isPointer() && inGuessedTurn() ? Taint::Guessed : 0);
  if (instruction.has(Flag::BitField)) {
    const BitField field(instruction, type, context_.target);
    if (field.weight == 0 || !reach(pointer, path_.constant(field.bytes), true))
      return path_.abandon();
    const Value old = contents_.loadRaw(pointer, field.bytes, path_.here());
    const Type bits = Type::integer(type.bits, false);
    const Term replaced = path_.wrap(terms_.floorQuotient(old.term, path_.constant(field.weight)), bits);
    const Term change = terms_.subtract(path_.wrap(path_.asInteger(value.term), bits), replaced);
    value = {.term = terms_.add(old.term, terms_.scale(change, field.weight)),
             .taint = value.taint | old.taint};
    type = Type::integer(8 * field.bytes, false);
  }
  if (!reach(pointer, path_.constant(type.bytes()), true))
    return;
  contents_.store(pointer, type, value);
  const ir::Function &function = context_.module.functions[path_.here().function];
  state_.hasRelinked |= type.isPointer() && state_.objects[pointer.object].isForeign &&
                        function.values[instruction.operands[0]].op == Op::Load;
  const bool isDriven =
      llvm::any_of(state_.frame().loops, [](const Activation &loop) { return loop.isForeignDriven; });
  if (isDriven || state_.isDoubtful(pointer.taint))
    state_.objects.edit(pointer.object).isFilledByGuess = true;
}

/// Copy, Fill and Overwrite.
void Executor::writeRange(const Instruction &instruction) {
  Value to = operand(instruction, 0);
  to.term = path_.settle(to.term);
  const Term count = integerOperand(instruction, instruction.op == Op::Overwrite ? 1 : 2);
  const unsigned unit = instruction.op == Op::Copy   ? 1
                        : instruction.op == Op::Fill ? operandType(instruction, 1).bytes()
                                                     : static_cast<unsigned>(instruction.imm);
  const Term bytes = terms_.scale(count, unit);
  if (!reach(to, bytes, true))
    return;
  const Term end = terms_.add(to.term, bytes);
  // What is written depends on how much is.
  to.taint |= operand(instruction, instruction.operands.size() - 1).taint;
  if (instruction.op == Op::Copy) {
    const Value from = operand(instruction, 1);
    if (!reach(from, bytes, false))
      return;
    if (path_.probe)
      path_.probe->loads.push_back({from.object});
    contents_.copy(to, from, bytes, {state_.frame().function, instruction.operands[1]});
  } else if (instruction.op == Op::Fill) {
    Value value = operand(instruction, 1);
    value.taint |= to.taint;
    contents_.write(to.object, contents_.repeated(to.term, end, operandType(instruction, 1), value));
  } else {
    const bool isInput = instruction.has(Flag::FromInput);
    if (isInput && !path_.require(terms_.atMost(bytes, path_.constant(InputLimit)), Ground::Guess))
      return;
    const Source source{.origin = isInput ? Origin::Input : Origin::Unknown,
                        .nonZeroBytes = instruction.has(Flag::NonZero) ? unit : 0,
                        .object = to.object,
                        .offset = to.term,
                        .bytes = isInput ? bytes : NoTerm,
                        .moment = state_.now};
    contents_.write(to.object, contents_.fromSource(to.term, end, source));
    if (isInput)
      path_.log(Event::Kind::Text, instruction, to).count = count;
  }
  noteScrambled(to.object);
}

Value Executor::access(const Instruction &instruction) {
  const Type pointerType = context_.target.pointerType();
  switch (instruction.op) {
  case Op::Load: return load(instruction);
  case Op::Store: store(instruction); return {};
  case Op::Local: return allocate(path_, path_.constant(instruction.imm), ir::Storage::Stack);
  case Op::Allocate: {
    const Term size = integerOperand(instruction, 0);
    path_.require(terms_.inRange(size, {0, context_.target.maxObjectSize()}), Ground::Given);
    assumeNotEmpty(path_, size);
    const Value start = allocate(path_, size, static_cast<ir::Storage>(instruction.imm));
    path_.log(Event::Kind::Change, instruction, start).count = size;
    ++state_.changes;
    return start;
  }
  case Op::Begin: {
    Object &object = state_.objects.edit(operand(instruction, 0).object);
    object.isLive = true;
    object.isExposed = false;
    object.contents = {};
    object.begun = state_.now.steps + 1;
    object.epoch = state_.doubts.size();
    return {};
  }
  case Op::Release: {
    const Value pointer = operand(instruction, 0);
    if (!path_.assumeNotNull(pointer.object))
      return {};
    if (state_.objects[pointer.object].storage != ir::Storage::Stack)
      noteScrambled(pointer.object);
    endLife(pointer.object);
    path_.log(Event::Kind::Change, instruction, pointer);
    if (state_.isDoubtful(pointer.taint))
      state_.objects.edit(pointer.object).isAlias = true;
    Duties(path_, findings_).released(pointer.object);
    return {};
  }
  case Op::VaStart:
    if (const Value list = operand(instruction, 0);
        reach(list, path_.constant(std::max<Number>(instruction.imm, 1)), true)) {
      const Term end = terms_.plus(list.term, instruction.imm);
      contents_.write(list.object,
                      contents_.repeated(list.term, end, Type::integer(8, false), {context_.zero}));
      contents_.store(list, pointerType, {context_.zero, state_.frame().extraArguments});
    }
    return {};
  case Op::VaArg: {
    const Value list = operand(instruction, 0);
    if (!reach(list, path_.constant(pointerType.bytes()), true))
      return {context_.zero};
    Value slot = contents_.load(list, pointerType);
    if (!reach(slot, path_.constant(interpreter::ArgumentSlotBytes), false))
      return {context_.zero};
    const Value argument = contents_.load(slot, instruction.type);
    slot.term = terms_.plus(slot.term, interpreter::ArgumentSlotBytes);
    contents_.store(list, pointerType, slot);
    return argument;
  }
  default: writeRange(instruction); return {};
  }
}

// Questions.

/// The offset at which the pointer's bounds end; not set if they do not.
Term Executor::endOf(const Value &pointer) {
  const Object &object = state_.objects[pointer.object];
  if (object.isForeign)
    return pointer.high;
  return pointer.high == NoTerm ? object.size : terms_.minimum(pointer.high, object.size);
}

Term Executor::inBounds(const Value &pointer, Term bytes) {
  const Object &object = state_.objects[pointer.object];
  const Term end = terms_.add(pointer.term, bytes);
  llvm::SmallVector<Term, 5> parts{terms_.atMost(context_.zero, bytes)};
  if (!object.isForeign)
    parts.append({terms_.atMost(context_.zero, pointer.term), terms_.atMost(end, object.size)});
  if (pointer.low != NoTerm)
    parts.append({terms_.atMost(pointer.low, pointer.term), terms_.atMost(end, pointer.high)});
  context_.work += terms_.constantOf(end) ? 1 : 10;
  return terms_.all(parts);
}

/// ObjectOffset and StorageOf, which for a foreign object are up to unseen code.
Value Executor::askWhere(const Instruction &instruction) {
  const Value pointer = operand(instruction, 0);
  const bool wantsOffset = instruction.op == Op::ObjectOffset;
  if (const Object &object = state_.objects[pointer.object]; !object.isForeign || object.symbol != NoId)
    return {wantsOffset ? pointer.term : path_.constant(static_cast<Number>(object.storage))};
  Object &object = state_.objects.edit(pointer.object);
  Term &known = wantsOffset ? object.startOfForeign : object.storageOfForeign;
  if (known == NoTerm)
    known = wantsOffset ? path_.variable({0, InputLimit}, Origin::Foreign)
                        : path_.variable({1, 255}, Origin::Foreign, static_cast<Number>(ir::Storage::Heap));
  const Value answer{wantsOffset ? terms_.add(known, pointer.term) : known};
  path_.log(Event::Kind::Choice, instruction, answer);
  return answer;
}

Value Executor::askString(const Instruction &instruction) {
  Value pointer = operand(instruction, 0);
  pointer.term = path_.settle(pointer.term);
  const Object &object = state_.objects[pointer.object];
  if (object.isAlias)
    path_.abandon();
  if (!object.isLive) // its bytes are gone, so nothing ends the string
    return {path_.variable(instruction.type, Origin::Unknown)};
  if (!path_.assumeNotNull(pointer.object) || !path_.prefer(inBounds(pointer, context_.zero)))
    return {.term = context_.zero,
            .taint = {pointer.object != NullObject && state_.objects[pointer.object].isForeign
                          ? Taint::Guessed
                          : 0}};
  const bool seeksInput = instruction.op == Op::IsInput;
  const Contents::String string =
      contents_.measure(pointer, endOf(pointer), std::max<unsigned>(instruction.imm, 1),
                        {state_.frame().function, instruction.operands[0]}, seeksInput);
  return seeksInput ? Value{.term = truth(string.holdsInput), .taint = string.length.taint} : string.length;
}

Value Executor::ask(const Instruction &instruction) {
  switch (instruction.op) {
  case Op::IsExact: return {Terms::True};
  case Op::GhostGet: return getGhost(instruction);
  case Op::GhostSet: setGhost(instruction); return {};
  case Op::ObjectOffset:
  case Op::StorageOf: return askWhere(instruction);
  case Op::StringLength:
  case Op::IsInput: return askString(instruction);
  case Op::Fits: {
    const auto op = static_cast<Op>(instruction.imm);
    const Type type = operandType(instruction, 0);
    const Term a = integerOperand(instruction, 0);
    const Term b = integerOperand(instruction, 1);
    if (const auto x = terms_.constantOf(a), y = terms_.constantOf(b); x && y)
      return {truth(interpreter::fits(op, type, *x, *y))};
    context_.work += 10;
    if (type.bits > 64)
      return {path_.variable(Type::boolean(), Origin::Unknown)};
    if (op == Op::Div || op == Op::Rem)
      return {terms_.any(
          {terms_.notEqual(a, path_.constant(type.min())), terms_.notEqual(b, path_.constant(-1))})};
    return {terms_.inRange(exactResult(op, a, b), boundsOf(type))};
  }
  default: break;
  }

  const Value pointer = operand(instruction, 0);
  const Object &object = state_.objects[pointer.object];
  switch (instruction.op) {
  case Op::IsNull: return {object.isNull};
  case Op::InBounds: return {inBounds(pointer, integerOperand(instruction, 1))};
  case Op::SameObject: return {truth(pointer.object == operand(instruction, 1).object)};
  case Op::IsWritable: return {truth(object.isWritable)};
  case Op::Room: {
    const Term end = endOf(pointer);
    if (end == NoTerm && context_.target.maxObjectSize() < ForeignReach)
      return {path_.constant(context_.target.maxObjectSize())};
    return {terms_.subtract(end == NoTerm ? object.size : end, pointer.term)};
  }
  case Op::IsLive: {
    const bool mayBeUnlinked = !object.isLive && object.isForeign && state_.hasRelinked;
    Value answer{.term = truth(object.isLive),
                 .taint = {object.isAlias || mayBeUnlinked ? Taint::Guessed : 0}};
    for (uint32_t index = object.epoch; !object.isLive && index < state_.doubts.size(); ++index)
      if (state_.doubts[index].firstDecision < object.endedAfter && object.storage != ir::Storage::Stack)
        answer.taint.doubts |= State::bitOfDoubt(index);
    return answer;
  }
  default: { // Initialised
    const Term bytes = instruction.has(Flag::BitField) ? path_.constant(1) : integerOperand(instruction, 1);
    if (!object.isLive || object.isForeign)
      return {Terms::True};
    const uint32_t epoch = object.epoch;
    Value answer{contents_.isWritten({path_.settle(pointer.term), pointer.object}, bytes)};
    if (answer.term == Terms::True)
      return answer;
    answer.term = terms_.implies(inBounds({pointer.term, pointer.object}, bytes), answer.term);
    answer.taint = contents_.doubtsOn(epoch, [&] {
      return context_.program.placeOfBytes({state_.frame().function, instruction.operands[0]});
    });
    answer.taint.doubts |= state_.objects[pointer.object].isFilledByGuess ? Taint::Guessed : 0;
    return answer;
  }
  }
}

uint32_t Executor::findGhost(const Value &pointer, unsigned slot) {
  for (uint32_t index = 0; index < state_.ghosts.size(); ++index)
    if (const GhostCell &cell = state_.ghosts[index];
        cell.object == pointer.object && cell.slot == slot &&
        !path_.prefer(terms_.notEqual(cell.offset, pointer.term)))
      return index;
  const Object &object = state_.objects[pointer.object];
  const bool isLock =
      slot == static_cast<unsigned>(ir::Ghost::LockDepth) ||
      (slot == static_cast<unsigned>(ir::Ghost::LockRecursive) && context_.guide.hasRecursiveLocks());
  const bool isOlder = object.isForeign || (object.symbol != NoId && !context_.startsProgram);
  const Term initial = isLock && isOlder ? path_.variable({0, 1}, Origin::Foreign) : NoTerm;
  Value value{initial == NoTerm ? context_.zero : initial};
  // The slots from here on are for the protocols of users' models, of which unseen code may have done a part.
  constexpr unsigned FirstUsersSlot = 16;
  if (slot >= FirstUsersSlot && (isOlder || (pointer.object == NullObject && !context_.startsProgram)))
    value.taint.doubts |= Taint::Guessed;
  return state_.ghosts.append(
      {pointer.object, pointer.term, slot, state_.objects[pointer.object].epoch, value, initial});
}

Value Executor::getGhost(const Instruction &instruction) {
  const Value pointer = instruction.operands.empty() ? Value{context_.zero} : operand(instruction, 0);
  const GhostCell cell = state_.ghosts[findGhost(pointer, static_cast<unsigned>(instruction.imm))];
  Value value = cell.value;
  for (uint32_t index = cell.epoch; index < state_.doubts.size(); ++index)
    if (context_.program.maySetGhost(state_.doubts[index].call, static_cast<ir::Ghost>(cell.slot)))
      value.taint.doubts |= State::bitOfDoubt(index);
  value.taint.doubts |= state_.objects[pointer.object].isAlias ? Taint::Guessed : 0;
  return value;
}

void Executor::setGhost(const Instruction &instruction) {
  const Value pointer = instruction.operands.size() < 2 ? Value{context_.zero} : operand(instruction, 1);
  const auto slot = static_cast<unsigned>(instruction.imm);
  const uint32_t index = findGhost(pointer, slot);
  const Term term = integerOperand(instruction, 0);
  GhostCell &cell = state_.ghosts.edit(index);
  if (cell.value.term != term)
    noteScrambled(NullObject);
  cell.value = {.term = term, .taint = operand(instruction, 0).taint | pointer.taint};
  cell.value.taint.doubts |= path_.guessed ? Taint::Guessed : 0;
  cell.epoch = state_.doubts.size();
  const Value place{cell.offset, cell.object};
  path_.log(Event::Kind::Change, instruction, place).count = term;
  Duties(path_, findings_).ghostSet(place, slot, term);
}

} // namespace psi::witness
