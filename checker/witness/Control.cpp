// The instructions that check and branch.
#include "checker/interpreter/Machine.h"
#include "checker/ir/Exhaustive.h"
#include "checker/witness/Duties.h"
#include "checker/witness/Executor.h"
#include "checker/witness/Loops.h"
#include "checker/witness/Progress.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::witness {
namespace {

using ir::Flag;
using ir::Instruction;
using ir::Op;
using smt::Terms;

/// A fault that needs more values of the caller's data to be just so is likely to break its invariants.
constexpr size_t MaxForeignTests = 14;

size_t countForeignTests(Path &path) {
  const Facts &facts = path.state.facts;
  if (path.state.consulted.size() < 2)
    return 0;
  path.context.work += facts.variables.size() / 16;
  size_t count = 0;
  for (Slot slot = 0; slot < facts.variables.size(); ++slot)
    if (const Variable &variable = facts.variables[slot];
        variable.isTested && variable.origin == Origin::Foreign)
      ++count;
  return count;
}

} // namespace

void Executor::step() {
  ++context_.work;
  path_.guessed = false;
  const Instruction &instruction = path_.function().values[path_.instructionId()];
  switch (instruction.op) {
  case Op::Jump: return jump(0);
  case Op::Branch:
  case Op::Switch: return branch(instruction);
  case Op::Call:
  case Op::Opaque: return call(instruction);
  case Op::Return: return leave(instruction);
  case Op::Stop: return path_.abandon();
  case Op::Mark: return finish({});
  case Op::Check: check(instruction); return finish({});
  case Op::Assume:
    path_.require(path_.asFormula(operand(instruction, 0).term), Ground::Given);
    return finish({});
  case Op::Owe:
    if (!instruction.operands.empty())
      Duties(path_, findings_).owe(instruction, operand(instruction, 0), operandType(instruction, 0));
    return finish({});
  default: break;
  }
  Value result = evaluate(instruction);
  for (const ir::ValueId value : instruction.operands) {
    const Taint taint = state_.frame().values[value].taint;
    result.taint.doubts |= taint.doubts;
    // To test what a result points to does not ask how the call went.
    if (instruction.op != Op::Load)
      result.taint.results |= taint.results;
  }
  if (advancesGuessedLoop(instruction))
    result.taint.doubts |= Taint::Counted;
  finish(result);
}

bool Executor::inGuessedTurn() const {
  return state_.frame().inGuessedTurn || llvm::any_of(state_.frame().loops, [](const Activation &loop) {
           return loop.isForeignDriven && loop.turns > 0 && !loop.isAccelerated;
         });
}

// Checks.

/// The pointer that a check is about.
Value Executor::subjectOf(const Instruction &instruction, unsigned depth) const {
  for (size_t index = 0; index < instruction.operands.size(); ++index)
    if (operandType(instruction, index).isPointer())
      return operand(instruction, index);
  for (const ir::ValueId value : instruction.operands) {
    const Instruction &part = path_.function().values[value];
    if (depth > 0 && part.op > Op::Phi && part.op != Op::Load && part.op < Op::Mark)
      if (const Value subject = subjectOf(part, depth - 1); subject.term != NoTerm)
        return subject;
  }
  return {};
}

bool Executor::mayReport(const Instruction &instruction, bool isAssertion) {
  const Value &condition = operand(instruction, 0);
  if ((!isAssertion && state_.omitted.first != NoId) || state_.inUndecidedAssertion ||
      state_.isDoubtful(condition.taint))
    return false;
  // Assembly that traps is followed by __builtin_unreachable().
  const ir::Function &function = path_.function();
  if (isAssertion && terms_.constantOf(path_.asInteger(condition.term)) &&
      llvm::any_of(function.blocks[state_.frame().block].body,
                   [&](ir::ValueId value) { return function.values[value].has(Flag::Assembly); }))
    return false;
  if ((condition.taint.doubts & Taint::External) != 0 && path_.originOf(condition.term) == Origin::Input)
    return true;
  return !state_.isFarFetched() &&
         (path_.asFormula(condition.term) == Terms::True || countForeignTests(path_) <= MaxForeignTests);
}

void Executor::check(const Instruction &instruction) {
  const Term holds = path_.asFormula(operand(instruction, 0).term);
  const ir::SiteId site = context_.module.checks[instruction.index].site;
  const bool isAssertion = site != NoId && context_.module.sites[site].kind == ir::SiteKind::Assertion;
  if (!path_.probe && findings_.wants(instruction.index) && mayReport(instruction, isAssertion)) {
    const Term fault = terms_.negate(holds);
    if (const Solution solution = holds == Terms::True ? Solution{} : path_.force(fault); !solution)
      measureMargin(path_, instruction.operands[0]);
    else if (const Value subject = subjectOf(instruction, 4);
             subject.term == NoTerm || !restsOnHugeLimit(fault, solution.model))
      findings_.submit(state_, solution.model,
                       {.instruction = &instruction, .formula = fault, .subject = subject});
  }
  path_.require(holds, Ground::Given);
  if (state_.inUndecidedAssertion && isAssertion)
    state_.inUndecidedAssertion = state_.frame().inAssertion;
}

// Branches.

llvm::SmallVector<Term, 2> Executor::conditionsOf(const Instruction &instruction) {
  if (instruction.op == Op::Branch) {
    const Term holds = path_.asFormula(operand(instruction, 0).term);
    return {holds, terms_.negate(holds)};
  }
  const Term value = integerOperand(instruction, 0);
  std::vector<ir::CaseRange> cases = path_.function().switches[instruction.index];
  llvm::SmallVector<Term, 2> conditions;
  for (const ir::CaseRange range : cases)
    conditions.push_back(range.low == range.high ? terms_.equal(value, path_.constant(range.low))
                                                 : terms_.inRange(value, {range.low, range.high}));
  llvm::sort(cases, [](ir::CaseRange a, ir::CaseRange b) { return a.low < b.low; });
  llvm::SmallVector<Term, 8> outside;
  for (size_t first = 0, last = 0; first < cases.size(); first = ++last) {
    while (last + 1 < cases.size() && cases[last + 1].low == cases[last].high + 1)
      ++last;
    outside.push_back(cases[first].low == cases[last].high
                          ? terms_.notEqual(value, path_.constant(cases[first].low))
                          : terms_.negate(terms_.inRange(value, {cases[first].low, cases[last].high})));
  }
  conditions.push_back(terms_.all(outside));
  context_.work += 3 * cases.size();
  return conditions;
}

bool Executor::isWanted(ir::BlockId block) const {
  const Frame &frame = state_.frame();
  return frame.isWantedAfter || !state_.debts.empty() || !frame.unlocked.empty() ||
         context_.guide[frame.function].leadsToOpen[block];
}

void Executor::branch(const Instruction &instruction) {
  if (state_.successor != NoId)
    return take(std::exchange(state_.successor, NoId));
  noteTested(instruction, operand(instruction, 0).taint);
  const llvm::SmallVector<Term, 2> conditions = conditionsOf(instruction);
  if (Probe *probe = path_.probe) {
    const size_t way = probe->route.empty() ? conditions.size() : probe->route.pop_back_val();
    if (way >= conditions.size())
      return path_.abandon();
    const bool isOwn = state_.frames.size() == probe->depth;
    if (path_.require(conditions[way], isOwn ? groundOf(instruction, conditions[way]) : Ground::Guess))
      take(way);
  } else if (const Term *certain = llvm::find(conditions, Terms::True); certain != conditions.end()) {
    if ((operand(instruction, 0).taint.doubts & Taint::Counted) != 0)
      trustCounter(instruction.operands[0]);
    take(certain - conditions.begin());
  } else {
    chooseWay(instruction, conditions);
  }
}

void Executor::chooseWay(const Instruction &instruction, llvm::ArrayRef<Term> conditions) {
  struct Way {
    size_t index;
    Model model;
    uint64_t cost;
  };
  const auto &successors = path_.function().blocks[state_.frame().block].successors;
  const Origin origin = path_.originOf(operand(instruction, 0).term);
  // Inside a library function, a value from unseen code is taken to be an ordinary one.
  const bool takesOne = instruction.has(Flag::InModel) && !path_.function().isModel &&
                        llvm::none_of(path_.reasoner.slotsOf(conditions[0]), [&](Slot slot) {
                          return state_.facts.variables[slot].origin == Origin::Input;
                        });
  if (const Frame &frame = state_.frame(); origin != Origin::Input && !frame.loops.empty() &&
                                           frame.loops.back().turns == 0 && !path_.function().isModel &&
                                           context_.guide[frame.function].testsExit[frame.block])
    tryLimit(conditions[0]);
  llvm::SmallVector<Way, 2> ways;
  size_t possible = 0;
  for (const auto [index, condition] : llvm::enumerate(conditions)) {
    Solution solution = path_.reasoner.solve(state_.facts, condition);
    possible += solution.isImpossible() ? 0 : 1;
    const bool needsTwoViews =
        condition == state_.equality.formula && state_.objects[state_.equality.dropped].contents;
    // With a case for each enumerator, the author expects no other value from unseen code.
    const bool isUnforeseen = (instruction.imm & ir::ExhaustiveSwitch) != 0 &&
                              index + 1 == conditions.size() && origin != Origin::Input;
    if (!solution || !isWanted(successors[index]) || needsTwoViews || isUnforeseen)
      continue;
    const bool isUnusual = !isNotNull(condition) &&
                           (isNotNull(terms_.negate(condition)) || terms_[condition].kind == smt::Kind::Zero);
    // Strict turns among the ways would fall in step with those of other branches.
    const uint32_t visits = context_.visits.lookup(path_.edge(index));
    const uint64_t rank = takesOne ? isUnusual : visits == 0 ? 0 : 1 + mixHash(context_.work, index) % 1024;
    const bool isPresent = solution.model.empty();
    ways.push_back({index, std::move(solution.model), 2 * rank + (isPresent ? 0 : 1)});
  }
  if (ways.empty() || (possible > 1 && origin == Origin::Unknown && !instruction.has(Flag::BuildOmits)))
    return path_.abandon();
  const Way &best = *llvm::min_element(ways, [](const Way &a, const Way &b) { return a.cost < b.cost; });
  const Term condition = conditions[best.index];
  if (possible == 1) {
    Reasoner::adopt(state_.facts, best.model);
    followOnlyWay(instruction, best.index, condition);
    return take(best.index);
  }
  llvm::SmallVector<Parting, 2> partings{{&state_, static_cast<uint32_t>(best.index)}};
  for (const Way &way : llvm::reverse(ways))
    if (&way != &best && !takesOne) {
      State &other = path_.fork(way.model, way.index);
      commit(other, instruction, way.index, conditions[way.index],
             groundOf(instruction, conditions[way.index]));
      other.successor = way.index;
      partings.push_back({&other, static_cast<uint32_t>(way.index)});
    }
  partWays(path_, partings);
  ++context_.visits[path_.edge(best.index)];
  Reasoner::adopt(state_.facts, best.model);
  commit(state_, instruction, best.index, condition, groundOf(instruction, condition));
  take(best.index);
}

/// Records that the state goes this way because of what it did before.
void Executor::followOnlyWay(const Instruction &instruction, size_t way, Term condition) {
  bool isTold = groundOf(instruction, condition) == Ground::Test;
  if (path_.originOf(condition) != Origin::Input && state_.frames.size() > 1 &&
      state_.frame().firstDecision == NoId && !isNotNull(condition) && restsOnDoubt(condition))
    state_.editFrame().firstDecision = state_.facts.constraints.size();
  if (isTold)
    path_.reasoner.add(state_.facts, condition, Ground::Test);
  for (const Slot slot : path_.reasoner.slotsOf(condition))
    if (state_.facts.variables[slot].isOutcome && !instruction.has(Flag::InModel)) {
      state_.facts.variables.edit(slot).isOutcome = false;
      if (state_.facts.variables[slot].origin != Origin::Input)
        return commit(state_, instruction, way, condition, groundOf(instruction, condition));
      isTold = true;
    }
  if (isTold)
    path_.log(Event::Kind::Decision, instruction, {condition}).period = way;
}

/// Records that the state goes this way, though it could go another.
void Executor::commit(State &state, const Instruction &instruction, size_t way, Term condition,
                      Ground ground) {
  Path path(context_, state);
  Frame &frame = state.editFrame();
  const FunctionGuide &guide = context_.guide[frame.function];
  const Origin origin = path.originOf(condition);
  const bool isInlinedModel = instruction.has(Flag::InModel) && !path.function().isModel;
  if (origin != Origin::Input && !isInlinedModel && !instruction.has(Flag::BuildOmits)) {
    if (instruction.has(Flag::InAssertion) || frame.inAssertion || guide.asserts[frame.block])
      state.inUndecidedAssertion = true;
    else if (!isNotNull(condition))
      frame.firstDecision = std::min(frame.firstDecision, state.facts.constraints.size());
    if (origin == Origin::Foreign && guide.testsExit[frame.block] && !frame.loops.empty())
      frame.loops.back().isForeignDriven = true;
    if (origin == Origin::Foreign && !path.function().isModel && !state.inUndecidedAssertion &&
        !isNotNull(condition) && !llvm::is_contained(state.consulted, frame.function))
      state.consulted.push_back(frame.function);
    // It is not worth following even for the faults that input causes.
    state.isOver |= state.consulted.size() > 2 * State::MaxConsulted;
  }
  if (instruction.has(Flag::BuildOmits) && way == 0)
    state.omitted = {path.function().blocks[frame.block].successors[1], state.frames.size()};
  if (condition == state.equality.formula)
    state.objects.edit(state.equality.dropped).isAlias = true;
  path.reasoner.add(state.facts, condition, ground);
  path.log(Event::Kind::Decision, instruction, {condition}).period = way;
  ++state.decisions;
}

void Executor::take(size_t successor) {
  const Instruction &branch = path_.function().values[path_.instructionId()];
  if (!state_.isFarFetched() && !branch.has(Flag::InModel) && !path_.function().isModel) {
    const auto [way, isNew] = context_.waysTaken.try_emplace({&branch, successor}, context_.waysTaken.size());
    state_.ways.set(way->second % state_.ways.size());
    if (isNew)
      context_.lastNovelty = context_.work;
  }
  // That a state from unseen code matches no case, turn after turn, is no ground to call a loop endless.
  if (branch.op == Op::Switch && successor == path_.function().switches[branch.index].size() &&
      path_.originOf(operand(branch, 0).term) != Origin::Input)
    state_.lastExternalValue = state_.lastExternalBranch = state_.now.steps + 1;
  state_.route[state_.branches++ % State::RouteLength] = static_cast<uint8_t>(successor);
  jump(successor);
}

void Executor::jump(size_t successor) {
  const ir::Function &function = path_.function();
  Frame &frame = state_.editFrame();
  const ir::BlockId from = frame.block;
  const bool isInModel =
      function.isModel || function.values[function.blocks[from].body.back()].has(Flag::InModel);
  frame.block = function.blocks[from].successors[successor];
  frame.position = 0;
  ++state_.now.steps;
  state_.retries = 0;
  if (!isWanted(frame.block) || state_.omitted == std::pair(frame.block, state_.frames.size()))
    return path_.abandon();

  const std::vector<ir::ValueId> &body = function.blocks[frame.block].body;
  llvm::SmallVector<Value, 8> exchanged;
  if (function.values[body[0]].op == Op::Phi) {
    const size_t edge = interpreter::incomingEdge(function, from, successor);
    for (; function.values[body[frame.position]].op == Op::Phi; ++frame.position)
      exchanged.push_back(operand(function.values[body[frame.position]], edge));
    for (size_t index = 0; index < exchanged.size(); ++index) {
      // A library function's result may follow from the way that it went, with no operand to tell.
      exchanged[index].taint.doubts |= isInModel ? Taint::External : 0;
      std::swap(frame.values.edit(body[index]), exchanged[index]);
    }
    context_.work += exchanged.size() / 2;
  }
  const ir::ControlFlow &flow = context_.guide[frame.function].flow;
  while (!frame.loops.empty() && !flow.contains(frame.loops.back().loop, frame.block))
    frame.loops.pop_back();
  if (flow.isHeader(frame.block) && !path_.probe)
    arriveAtHeader(path_, findings_, exchanged);
}

} // namespace psi::witness
