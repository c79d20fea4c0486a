// The instructions that check, branch, call and return.
#include "checker/interpreter/Machine.h"
#include "checker/witness/Duties.h"
#include "checker/witness/Executor.h"
#include "checker/witness/Loops.h"
#include "checker/witness/Objects.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::witness {
namespace {

using ir::Flag;
using ir::Instruction;
using ir::Op;
using ir::Type;
using smt::Terms;

constexpr size_t MaxFrames = 300;
/// Calls further out do not make a branch count as new.
constexpr size_t ContextDepth = 6;
constexpr Number MaxArguments = 4096;
constexpr Number OrdinaryUser = 1000;

void pushFrame(State &state, const ir::Function &function, Frame frame) {
  frame.values.grow(function.values.size());
  frame.firstConstraint = state.facts.constraints.size();
  frame.enteredAt = state.now.steps;
  state.frames.emplace_back(std::move(frame));
}

void addUserIds(Path &path, const Options &options) {
  const Context &context = path.context;
  const Bounds ids{0, 65533};
  const Term real = path.variable({options.setuid ? 1 : 0, ids.high},
                                  context.startsProgram ? Origin::Input : Origin::Foreign, OrdinaryUser);
  for (const ir::Ghost slot : {ir::Ghost::RealUser, ir::Ghost::EffectiveUser, ir::Ghost::SavedUser}) {
    Term id = real;
    if (options.setuid && slot != ir::Ghost::RealUser)
      id = context.startsProgram ? context.zero : path.variable(ids, Origin::Foreign);
    path.state.ghosts.append({NullObject, context.zero, static_cast<unsigned>(slot), 0, {id}, id});
  }
}

/// argc and argv are input.
llvm::SmallVector<Value, 4> commandLine(Path &path, const ir::Function &main) {
  const auto &parameters = main.parameters;
  if (path.context.module.nameOf(main) != "main" || parameters.empty() || !parameters[0].type.isInteger() ||
      parameters[0].type.bits < 16 || !path.context.program.callers(path.context.entry).empty())
    return {};
  const Term count = path.variable({1, MaxArguments}, Origin::Input, 1);
  if (parameters.size() < 2 || !parameters[1].type.isPointer())
    return {{count}};
  const Term size = path.terms.scale(path.terms.plus(count, 1), parameters[1].type.bytes());
  const Value vector = addLibraryObject(path, size);
  Contents contents(path);
  const Source source{
      .origin = Origin::Input, .arguments = count, .object = vector.object, .offset = path.context.zero};
  contents.write(vector.object, contents.fromSource(path.context.zero, size, source));
  return {{count}, vector};
}

} // namespace

State startState(Context &context, const Options &options) {
  State state;
  state.now.skipped = context.zero;
  Path path(context, state);
  addBuiltInObjects(path);
  addUserIds(path, options);
  const ir::Function &entry = context.module.functions[context.entry];
  Frame frame{.function = context.entry, .arguments = commandLine(path, entry)};
  for (const ir::Parameter &parameter : llvm::drop_begin(entry.parameters, frame.arguments.size())) {
    frame.arguments.push_back(arbitrary(path, parameter.type, Origin::Foreign));
    if (parameter.isAggregate || llvm::is_contained(context.module.symbols[entry.symbol].attributes.nonNull,
                                                    frame.arguments.size() - 1))
      if (parameter.type.isPointer())
        state.objects.edit(frame.arguments.back().object).isNull = Terms::False;
  }
  state.arguments.edit() = frame.arguments;
  if (entry.isVariadic) {
    frame.extraArguments = arbitrary(path, context.target.pointerType(), Origin::Foreign).object;
    state.objects.edit(frame.extraArguments).isNull = Terms::False;
    state.arguments.edit().push_back({context.zero, frame.extraArguments});
  }
  pushFrame(state, entry, std::move(frame));
  return state;
}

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
    // What a result points to is part of it.
    result.taint.results |= taint.results;
  }
  finish(result);
}

void Executor::finish(Value result) {
  Frame &frame = state_.editFrame();
  if (result.term != NoTerm) {
    result.taint.doubts |= path_.guessed ? Taint::Guessed : 0;
    frame.values.edit(path_.instructionId()) = result;
  }
  ++frame.position;
  ++state_.now.steps;
  state_.retries = 0;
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

void Executor::check(const Instruction &instruction) {
  const Value condition = operand(instruction, 0);
  const Term holds = path_.asFormula(condition.term);
  const ir::SiteId site = context_.module.checks[instruction.index].site;
  const bool isAssertion = site != NoId && context_.module.sites[site].kind == ir::SiteKind::Assertion;
  if (holds != Terms::True && !path_.probe && (isAssertion || state_.omitted.first == NoId) &&
      !state_.inUndecidedAssertion && !state_.isDoubtful(condition.taint) &&
      findings_.wants(instruction.index)) {
    const Term fault = terms_.negate(holds);
    if (const Solution solution = path_.force(fault))
      findings_.submit(state_, solution.model,
                       {.instruction = &instruction, .formula = fault, .subject = subjectOf(instruction, 4)});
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
  return Ground::Test;
}

bool Executor::isNotNull(Term condition) {
  const llvm::ArrayRef<Slot> slots = path_.reasoner.slotsOf(condition);
  return slots.size() == 1 && state_.facts.variables[slots[0]].isNullFlag &&
         terms_.evaluate(condition, [](Term) { return 0; }) == Number{1};
}

bool Executor::isWanted(ir::BlockId block) const {
  const Frame &frame = state_.frame();
  return frame.isWantedAfter || !state_.debts.empty() || !frame.unlocked.empty() ||
         context_.guide[frame.function].leadsToOpen[block];
}

void Executor::noteTested(const Instruction &instruction, Taint taint) {
  const Frame &frame = state_.frame();
  if (instruction.has(Flag::InModel) || path_.function().isModel)
    return;
  const bool testsExit = context_.guide[frame.function].testsExit[frame.block] && !frame.loops.empty();
  if (!instruction.has(Flag::InAssertion) && !frame.inAssertion &&
      !context_.guide[frame.function].asserts[frame.block]) {
    state_.inUndecidedAssertion = false;
    if (const uint64_t tested = taint.results & ~state_.redeemed & ~Taint::Guessed; tested != 0) {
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
  llvm::SmallVector<Way, 2> ways;
  size_t possible = 0;
  for (const auto [index, condition] : llvm::enumerate(conditions)) {
    Solution solution = path_.reasoner.solve(state_.facts, condition);
    possible += solution.isImpossible() ? 0 : 1;
    const bool needsTwoViews =
        condition == state_.equality.formula && state_.objects[state_.equality.dropped].contents;
    if (!solution || !isWanted(successors[index]) || needsTwoViews)
      continue;
    const bool isUnusual = !isNotNull(condition) &&
                           (isNotNull(terms_.negate(condition)) || terms_[condition].kind == smt::Kind::Zero);
    const uint64_t rank = takesOne ? isUnusual : context_.visits.lookup(path_.edge(index));
    const bool isPresent = solution.model.empty();
    ways.push_back({index, std::move(solution.model), 2 * rank + (isPresent ? 0 : 1)});
  }
  if (ways.empty() || (possible > 1 && origin == Origin::Unknown && !instruction.has(Flag::BuildOmits)))
    return path_.abandon();
  const Way &best = *llvm::min_element(ways, [](const Way &a, const Way &b) { return a.cost < b.cost; });
  const Term condition = conditions[best.index];
  if (possible == 1) {
    Reasoner::adopt(state_.facts, best.model);
    if (groundOf(instruction, condition) == Ground::Test) {
      path_.reasoner.add(state_.facts, condition, Ground::Test);
      path_.log(Event::Kind::Decision, instruction, {condition}).period = best.index;
    }
    return take(best.index);
  }
  for (const Way &way : llvm::reverse(ways))
    if (&way != &best && !takesOne) {
      State &other = path_.fork(way.model, way.index);
      commit(other, instruction, way.index, conditions[way.index],
             groundOf(instruction, conditions[way.index]));
      other.successor = way.index;
    }
  ++context_.visits[path_.edge(best.index)];
  Reasoner::adopt(state_.facts, best.model);
  commit(state_, instruction, best.index, condition, groundOf(instruction, condition));
  take(best.index);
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

// Calls.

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
  enter(instruction, symbol.body, std::move(arguments));
}

void Executor::enter(const Instruction &instruction, ir::FunctionId id,
                     llvm::SmallVector<Value, 4> arguments) {
  const ir::Function &callee = context_.module.functions[id];
  const size_t declared = callee.parameters.size();
  if (state_.frames.size() == MaxFrames || callee.blocks.empty() || !callee.unsupported.empty() ||
      arguments.size() < declared)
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
  pushFrame(state_, callee, std::move(frame));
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
