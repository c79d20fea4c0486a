// Which of the program's tests single out a value from unseen code, and which are only guesses.
#include "checker/witness/Executor.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::witness {
namespace {

using ir::Flag;
using ir::Instruction;
using ir::Op;

/// A limit of this size is a type's, and says nothing of any buffer.
constexpr Number Huge = Number{1} << 30;

/// Whether the comparison of two constants would go the other way if one of them moved by one.
bool isAtLimit(Op op, Number a, Number b) {
  return a == b || (op == Op::Lt && a + 1 == b) || (op == Op::Le && a == b + 1);
}

/// Comparing a result with another unknown does not ask how the call went.
bool testsAgainstConstant(Path &path, ir::ValueId condition) {
  const Instruction &test = path.function().values[condition];
  if (test.op < Op::Eq || test.op > Op::Le)
    return true;
  return llvm::any_of(test.operands, [&](ir::ValueId side) {
    const Value &value = path.state.frame().values[side];
    const Object &object = path.state.objects[value.object];
    return value.taint.results == 0 && path.terms.constantOf(value.term) &&
           (!object.isForeign || value.object == NoObject);
  });
}

/// Where unseen code put its objects, or how far apart, is like a buffer's size: no test singles it out.
bool comparesAddresses(Path &path, Term condition) {
  if (path.reasoner.slotsOf(condition).size() < 2)
    return false;
  path.context.work += path.state.objects.size() / 8;
  for (ObjectId id = NoObject + 1; id < path.state.objects.size(); ++id)
    if (const Object &object = path.state.objects[id];
        object.isForeign && object.address != NoTerm &&
        path.terms[object.address].kind == smt::Kind::Variable && path.terms.bounds(object.address).low > 0 &&
        path.reasoner.mentions(condition, object.address))
      return true;
  return false;
}

} // namespace

Ground Executor::groundOf(const Instruction &instruction, Term condition) {
  const Frame &frame = state_.frame();
  const FunctionGuide &guide = context_.guide[frame.function];
  if (path_.originOf(condition) == Origin::Input)
    return Ground::Given;
  if (instruction.has(Flag::InModel) || instruction.has(Flag::InAssertion) || frame.inAssertion ||
      guide.asserts[frame.block] || path_.function().isModel)
    return Ground::Guess;
  // That a loop stops after so many turns, or goes on, singles out no value that it had before.
  if (guide.testsExit[frame.block] && !frame.loops.empty())
    if (const Activation &loop = frame.loops.back();
        loop.turns > 0 && !loop.isAccelerated && !path_.probe && !isNotNull(condition) &&
        !isNotNull(terms_.negate(condition)) &&
        llvm::any_of(path_.reasoner.slotsOf(condition), [&](Slot slot) { return slot < loop.variables; }))
      return Ground::Guess;
  return comparesWithAccident(instruction.operands[0]) || comparesAddresses(path_, condition) ? Ground::Guess
                                                                                              : Ground::Test;
}

/// The test's limit is a number that this path happens to have computed, not one that the author had in mind.
bool Executor::comparesWithAccident(ir::ValueId condition) const {
  const ir::Function &function = path_.function();
  const Frame &frame = state_.frame();
  if (function.values[condition].op != Op::Lt && function.values[condition].op != Op::Le)
    return false;
  const FunctionGuide &guide = context_.guide[frame.function];
  const bool testsExit = !frame.loops.empty() && guide.testsExit[frame.block];
  return llvm::any_of(function.values[condition].operands, [&](ir::ValueId side) {
    while (function.values[side].op == Op::Cast)
      side = function.values[side].operands[0];
    const Op op = function.values[side].op;
    const auto isLiteral = [&](ir::ValueId value) { return function.values[value].op == Op::Constant; };
    if (op == Op::Constant || op == Op::Parameter || !terms_.constantOf(frame.values[side].term) ||
        (op == Op::Phi && llvm::all_of(function.values[side].operands, isLiteral)))
      return false;
    // A loop's own counter says that the loop may run no turn.
    if (op == Op::Phi)
      return !testsExit ||
             !llvm::is_contained(function.blocks[guide.flow.loops()[frame.loops.back().loop].header].body,
                                 side);
    return frame.values[side].taint.results != 0 || (!frame.loops.empty() && !testsExit);
  });
}

/// However unseen code kept a loop going, the program's own test singles out the count at its limit.
void Executor::trustCounter(ir::ValueId condition) {
  const std::vector<Instruction> &values = path_.function().values;
  const Instruction &test = values[condition];
  if (test.op < Op::Eq || test.op > Op::Le || !operandType(test, 0).isInteger())
    return;
  const std::optional<Number> a = terms_.constantOf(operand(test, 0).term);
  const std::optional<Number> b = terms_.constantOf(operand(test, 1).term);
  Frame &frame = state_.editFrame();
  if (!a || !b || frame.loops.empty() || !context_.guide[frame.function].testsExit[frame.block])
    return;
  frame.loops.back().hasFixedLimit = true;
  if (!isAtLimit(test.op, *a, *b))
    return;
  for (ir::ValueId side : test.operands)
    for (;; side = values[side].operands[0]) {
      frame.values.edit(side).taint.doubts &= ~Taint::Counted;
      if (values[side].op != Op::Cast)
        break;
    }
}

/// The condition holds, but perhaps only by a guess or by the tests of a doubtful call.
bool Executor::restsOnDoubt(Term condition) {
  const llvm::ArrayRef<Slot> slots = path_.reasoner.slotsOf(condition);
  const auto isShared = [&](Slot slot) { return llvm::is_contained(slots, slot); };
  context_.work += state_.facts.constraints.size() / 8;
  for (uint32_t index = state_.facts.constraints.size(); index-- > 0;)
    if (const Constraint &constraint = state_.facts.constraints[index];
        llvm::any_of(path_.reasoner.slotsOf(constraint.formula), isShared) &&
        (constraint.ground == Ground::Guess || !path_.counts(index)))
      return true;
  return false;
}

/// A loop is about to run for a count from unseen code. If an earlier test singles out its greatest value, a
/// fork takes that value, and then has nothing to guess about the number of turns.
void Executor::tryLimit(Term condition) {
  const llvm::ArrayRef<Slot> slots = path_.reasoner.slotsOf(condition);
  if (slots.size() != 1)
    return;
  const Variable count = state_.facts.variables[slots[0]];
  if (!count.isTested || count.isNullFlag || count.origin == Origin::Input || count.range.high < 2 ||
      count.range.high >= terms_.bounds(count.term).high)
    return;
  const Term limit = terms_.atMost(count.term, path_.constant(count.range.high));
  const Term isGreatest = terms_.equal(count.term, path_.constant(count.range.high));
  for (uint32_t index = 0; index < state_.facts.constraints.size(); ++index) {
    const Constraint &test = state_.facts.constraints[index];
    if (test.formula != limit || test.ground != Ground::Test || !path_.counts(index))
      continue;
    if (const Solution solution = path_.reasoner.solve(state_.facts, isGreatest)) {
      State &other = path_.fork(solution.model, NoId);
      other.pursuit = {};
      other.editFrame().firstDecision = std::min(other.frame().firstDecision, other.facts.constraints.size());
      path_.reasoner.add(other.facts, isGreatest, Ground::Test);
      other.facts.variables.edit(slots[0]).origin = Origin::Input;
    }
    return;
  }
}

bool Executor::isNotNull(Term condition) {
  const llvm::ArrayRef<Slot> slots = path_.reasoner.slotsOf(condition);
  return slots.size() == 1 && state_.facts.variables[slots[0]].isNullFlag &&
         terms_.evaluate(condition, [](Term) { return 0; }) == Number{1};
}

/// A value from unseen code that nothing has pushed to the end of its type is taken to stay away from there.
/// Else a later test could go a way that only the wrapped result takes.
bool Executor::rulesOutWrapping(const Instruction &instruction, Term exact) {
  const auto isInput = [&](Slot slot) { return state_.facts.variables[slot].origin == Origin::Input; };
  if (path_.probe || (instruction.op == Op::Sub && !instruction.type.isSigned) ||
      llvm::any_of(path_.reasoner.slotsOf(exact), isInput))
    return false;
  const Bounds range = boundsOf(instruction.type);
  if (path_.reasoner.rangeOf(state_.facts, exact).within(range))
    return true;
  const Term fits = terms_.inRange(exact, range);
  return path_.valueOf(fits) != 0 && path_.require(fits, Ground::Given);
}

/// It makes a counter's next value, in a loop that unseen code has kept going.
bool Executor::advancesGuessedLoop(const Instruction &instruction) const {
  const Frame &frame = state_.frame();
  if (frame.loops.empty() || !frame.loops.back().isForeignDriven || frame.loops.back().turns != 0 ||
      frame.loops.back().isAccelerated || path_.probe ||
      (instruction.op != Op::Add && instruction.op != Op::Sub && instruction.op != Op::Offset))
    return false;
  const ir::Function &function = path_.function();
  const Instruction &counter = function.values[instruction.operands[0]];
  const ir::BlockId header = context_.guide[frame.function].flow.loops()[frame.loops.back().loop].header;
  return counter.op == Op::Phi && llvm::is_contained(counter.operands, path_.instructionId()) &&
         llvm::is_contained(function.blocks[header].body, instruction.operands[0]);
}

/// The fault needs a value from unseen code at the far end of a range such as `n <= INT_MAX`.
bool Executor::restsOnHugeLimit(Term fault, const Model &model) {
  return llvm::any_of(path_.reasoner.slotsOf(fault), [&](Slot slot) {
    const Variable &variable = state_.facts.variables[slot];
    const auto *chosen = llvm::find_if(model, [&](const auto &entry) { return entry.first == slot; });
    const Number value = chosen == model.end() ? variable.value : chosen->second;
    return variable.origin != Origin::Input && variable.range.low != variable.range.high &&
           !Bounds{value, value}.within({-Huge, Huge});
  });
}

void Executor::noteTested(const Instruction &instruction, Taint taint) {
  const Frame &frame = state_.frame();
  if (instruction.has(Flag::InModel) || path_.function().isModel)
    return;
  const bool testsExit = context_.guide[frame.function].testsExit[frame.block] && !frame.loops.empty();
  if (!instruction.has(Flag::InAssertion) && !frame.inAssertion &&
      !context_.guide[frame.function].asserts[frame.block]) {
    state_.inUndecidedAssertion = false;
    if (const uint64_t tested = taint.results & ~state_.redeemed & ~Taint::Guessed;
        tested != 0 && testsAgainstConstant(path_, instruction.operands[0])) {
      state_.redeemed |= tested;
      Frame &tester = state_.editFrame();
      tester.firstDecision =
          std::min(tester.firstDecision, state_.doubts[llvm::countr_zero(tested)].firstDecision);
      if (testsExit)
        tester.loops.back().isForeignDriven = true;
    }
  } else if (state_.isDoubtful(taint)) {
    state_.inUndecidedAssertion = true;
  }
  if (state_.isDoubtful(taint)) {
    state_.lastExternalValue = state_.now.steps + 1;
    if (testsExit)
      state_.editFrame().loops.back().isForeignDriven = true;
  }
  if ((taint.doubts & ~state_.redeemed) != 0)
    state_.lastExternalBranch = state_.now.steps + 1;
}

} // namespace psi::witness
