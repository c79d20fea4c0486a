// The instructions that call and return.
#include "checker/interpreter/Machine.h"
#include "checker/witness/Duties.h"
#include "checker/witness/Executor.h"
#include "checker/witness/Objects.h"
#include "checker/witness/Recall.h"
#include "checker/witness/Shortcuts.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::witness {
namespace {

using ir::Flag;
using ir::Instruction;
using ir::Op;
using ir::Type;
using smt::Terms;

constexpr size_t MaxFrames = 2100;
/// Calls further out do not make a branch count as new.
constexpr size_t ContextDepth = 6;

} // namespace

void Executor::call(const Instruction &instruction) {
  if (instruction.has(Flag::Synchronises)) {
    noteScrambled(NullObject); // a loop that waits for another thread is not endless
    return finish({});
  }
  llvm::SmallVector<Value, 4> arguments;
  for (size_t index = instruction.op == Op::Call ? 1 : 0; index < instruction.operands.size(); ++index)
    arguments.push_back(operand(instruction, index));
  if (instruction.op == Op::Opaque)
    return finish(callUnseen(instruction, NullObject, arguments));

  const Value callee = operand(instruction, 0);
  const Object &object = state_.objects[callee.object];
  if (object.symbol == NoId) {
    if (!object.isForeign || !context_.program.targets(path_.here()).unseen)
      return path_.abandon();
    path_.require(terms_.negate(object.isNull), Ground::Given);
    return finish(callUnseen(instruction, callee.object, arguments));
  }
  const ir::Symbol &symbol = context_.module.symbols[object.symbol];
  if (symbol.kind != ir::Symbol::Kind::Function || !symbol.candidates.empty() ||
      (callee.taint.doubts & Taint::Guessed) != 0)
    return path_.abandon();
  if (symbol.body == NoId)
    return finish(callUnseen(instruction, callee.object, arguments));
  if (const std::optional<Value> result = takeShortcut(path_, instruction, symbol.body, arguments))
    return finish(*result);
  enter(instruction, symbol.body, std::move(arguments));
}

void Executor::enter(const Instruction &instruction, ir::FunctionId id,
                     llvm::SmallVector<Value, 4> arguments) {
  noteAsked(Asked::Function, id);
  const ir::Function &callee = context_.module.functions[id];
  const size_t declared = callee.parameters.size();
  if (state_.frames.size() == MaxFrames || callee.blocks.empty() || arguments.size() < declared)
    return path_.abandon();
  for (size_t index = 0; index < declared; ++index)
    arguments[index] =
        cast(operandType(instruction, index + 1), callee.parameters[index].type, arguments[index]);

  const Frame &caller = state_.frame();
  Frame frame{.function = id};
  frame.context = state_.frames.size() > ContextDepth ? mixHash(state_.frames[ContextDepth]->context, id)
                                                      : path_.edge(id);
  frame.inGuessedTurn = inGuessedTurn();
  frame.isWantedAfter = isWanted(caller.block);
  frame.inAssertion = caller.inAssertion || instruction.has(Flag::InAssertion);
  if (callee.isVariadic) {
    const Number bytes = (arguments.size() - declared) * interpreter::ArgumentSlotBytes;
    frame.extraArguments = allocate(path_, path_.constant(bytes), ir::Storage::Library).object;
    state_.objects.edit(frame.extraArguments).storage = ir::Storage::Stack;
    frame.objects.push_back(frame.extraArguments);
    for (size_t index = declared; index < arguments.size(); ++index)
      contents_.store(
          {path_.constant((index - declared) * interpreter::ArgumentSlotBytes), frame.extraArguments},
          operandType(instruction, index + 1), arguments[index]);
  }
  frame.arguments = std::move(arguments);
  path_.log(Event::Kind::Call, instruction, {.object = id});
  context_.work += 6 + callee.values.size() / 128;
  state_.push(std::move(frame), callee);
  ++state_.now.steps;
  state_.retries = 0;
}

Value Executor::callUnseen(const Instruction &instruction, ObjectId callee, llvm::ArrayRef<Value> arguments) {
  if (instruction.has(Flag::ReturnsTwice)) // this is the first return
    return {instruction.type.isVoid() ? NoTerm : context_.zero};
  const ir::SymbolId symbol = state_.objects[callee].symbol;
  const ir::Attributes attributes =
      symbol == NoId ? ir::Attributes{} : context_.module.symbols[symbol].attributes;
  if (attributes.isPure) {
    const auto isSame = [](const Value &a, const Value &b) { return a.isSame(b); };
    for (uint32_t index = 0; index < state_.pureCalls.size(); ++index)
      if (const State::PureCall &earlier = state_.pureCalls[index];
          earlier.callee == callee && std::ranges::equal(earlier.arguments, arguments, isSame)) {
        state_.lastExternalValue = state_.now.steps + 1;
        return earlier.result.term == NoTerm
                   ? Value{}
                   : path_.log(Event::Kind::Choice, instruction, earlier.result).value;
      }
  } else {
    exposeAndClobber(path_, instruction, arguments,
                     instruction.op == Op::Opaque ? Origin::Unknown : Origin::Foreign);
    Duties(path_, findings_).handOver(instruction, arguments);
  }
  const Value result = choose(instruction, instruction.op == Op::Opaque ? Origin::Unknown : Origin::Answer);
  if (attributes.returnsNonNull && instruction.type.isPointer())
    state_.objects.edit(result.object).isNull = Terms::False;
  if (attributes.isPure)
    state_.pureCalls.append({callee, {arguments.begin(), arguments.end()}, result});
  return result;
}

void Executor::leave(const Instruction &instruction) {
  const bool hasResult = !instruction.operands.empty();
  const Type type = hasResult ? operandType(instruction, 0) : Type::none();
  Value result = hasResult ? operand(instruction, 0) : Value{};
  const bool isModel = path_.function().isModel;
  if (path_.probe && state_.frames.size() == path_.probe->depth)
    return path_.abandon();
  Duties duties(path_, findings_);
  duties.beforeReturn(instruction, result);

  const Shared<Frame> callee = std::move(state_.frames.back());
  state_.frames.pop_back();
  for (const ObjectId object : callee->objects)
    endLife(object);
  context_.work += 4;
  if (state_.frames.empty()) {
    ++state_.now.steps;
    duties.findLost(instruction, result);
    return path_.abandon();
  }

  const program::ValueRef call = path_.here();
  const Type expected = path_.function().values[call.value].type;
  if (expected.isVoid()) {
    result = {};
  } else if (!hasResult) {
    result = arbitrary(path_, expected, Origin::Unknown);
  } else if (type != expected) {
    // A cast may fork, and this instruction cannot run again.
    if (type.isFloat() || expected.isFloat())
      return path_.abandon();
    result = cast(type, expected, result);
  }
  result.taint.doubts |= isModel ? Taint::External : 0;
  finish(result);
  // What the callee loses by its own tests is lost, whether or not its result is tested.
  if (!isModel)
    duties.findLost(instruction, result);
  path_.log(Event::Kind::Return, instruction);
  if (callee->firstDecision == NoId)
    return;
  const uint64_t bit = State::bitOfDoubt(state_.doubts.append(
      {call, callee->firstConstraint, callee->firstDecision, state_.facts.constraints.size()}));
  if (result.term != NoTerm)
    state_.editFrame().values.edit(call.value).taint |= Taint{bit, bit};
  duties.doubt(call, *callee, bit);
}

} // namespace psi::witness
