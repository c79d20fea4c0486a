#include "checker/ownership/Explorer.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::ownership {

using namespace ir;
using program::ValueRef;
using Origin = Universe::Origin;

Explorer::Explorer(const Survey &survey, const Chain &chain, const Effort &effort)
    : survey_(survey), program_(survey.program), chain_(chain), effort_(effort),
      universe_(program_, survey.module.targetOf(survey.module.functions[chain[0].function])) {
  const Outline &outline = survey.outlineOf(chain[0].function);
  const Function &function = outline.function;
  const Instruction &owe = function.values[chain[0].value];
  if (function.values[owe.operands[0]].type.isPointer())
    place_ = program_.placeOfBytes({outline.id, owe.operands[0]});
  else
    subject_ = Subject::Descriptor;
  if (owe.imm != static_cast<Wide>(Duty::Unlock))
    return;
  subject_ = Subject::Lock;
  mayNest_ = true;
  for (const ValueId id : outline.steps[outline.blockOf[chain[0].value]]) {
    const Instruction &value = function.values[id];
    if (id == chain[0].value)
      break;
    if (value.op == Op::GhostSet && value.imm == static_cast<Wide>(Ghost::LockDepth))
      mayNest_ = lockStepOf(function, value) != LockStep::Take;
  }
}

Findings Explorer::explore() {
  const Outline &outline = survey_.outlineOf(chain_.back().function);
  BlockId start = outline.blockOf[chain_.back().value];
  for (unsigned climbed = 0; climbed < effort_.lead && start != 0; ++climbed)
    start = outline.flow.immediateDominator(start);
  return run(outline, start);
}

Findings Explorer::exploreFrom(FunctionId function, const Keeper &keeper) {
  const Term subject = subject_ == Subject::Object
                           ? universe_.newObject(Origin::Heap)
                           : terms_.variable({0, Universe::boundsOf(keeper.type).high});
  const Term base = universe_.addressOf(keeper.symbol);
  keeper_ = {terms_.plus(base, keeper.offset), base, subject, keeper.type, keeper.place};
  return run(survey_.outlineOf(function), 0);
}

/// Adds, for each path that owes nothing, one on which the keeper has just been given the subject.
void Explorer::fillKeeper(States &states) {
  for (size_t index = 0, count = states.size(); index < count; ++index) {
    const Cell *known = states[index].cellAt(keeper_->address);
    if (states[index].owes() ||
        (known != nullptr && terms_.bounds(known->value).high <= 0 && subject_ == Subject::Object))
      continue;
    State filled = states[index];
    filled.subject = keeper_->value;
    edit(filled).store(*keeper_, false);
    states.push_back(std::move(filled));
  }
}

Findings Explorer::run(const Outline &outline, BlockId start) {
  State state;
  for (const auto [position, parameter] : llvm::enumerate(outline.function.parameters)) {
    const Term argument = universe_.unknown(parameter.type);
    state.setSlot(0, argumentSlot(position), argument);
    // A struct that is passed by value ends with the call.
    if (parameter.type.isPointer() && (!parameter.isAggregate || parameter.name == "(result)"))
      roots_.push_back(argument);
  }
  Frame &root = enter(outline, keeper_ ? llvm::ArrayRef<ValueRef>() : llvm::ArrayRef(chain_), start, {});
  if (start == 0)
    for (const auto &[base, place] : root.stack)
      edit(state).addObject(base);
  for (const ValueId id : outline.liveIn[start])
    seed(state, id, 0);
  States &first = root.waiting[{outline.flow.position(start), 0}] = {std::move(state)};
  if (keeper_)
    fillKeeper(first);
  runFrame();
  for (State &returned : root.returned)
    if (returned.owes())
      judgeReturn(returned);
  findings_.work = universe_.work;
  return std::move(findings_);
}

/// Gives a value from before the start all the meaning that holds on any path.
Term Explorer::seed(State &state, ValueId id, unsigned depth) {
  constexpr unsigned MaxDepth = 12;
  const Instruction &value = at(id);
  if (isFixed(value.op) || state.slot(0, id) != NoTerm)
    return valueOf(state, id);
  const bool isKnown = isComputed(value.op) && depth < MaxDepth;
  for (const ValueId operand : isKnown ? llvm::ArrayRef(value.operands) : llvm::ArrayRef<ValueId>())
    seed(state, operand, depth + 1);
  fresh_ = NoTerm;
  ++universe_.work;
  state.setSlot(0, id,
                value.op == Op::Parameter ? state.slot(0, argumentSlot(value.index))
                : isKnown                 ? compute(state, value)
                                          : fresh(value.type));
  return state.slot(0, id);
}

Explorer::Frame &Explorer::enter(const Outline &outline, llvm::ArrayRef<ValueRef> chain, BlockId start,
                                 States states) {
  frames_.push_back(std::make_unique<Frame>(Frame{outline, static_cast<uint32_t>(frames_.size()), chain}));
  Frame &entered = frame();
  for (const ValueId id : outline.function.blocks[0].body)
    if (at(id).op == Op::Local && outline.isNeeded(id)) {
      entered.locals[id] = universe_.newObject(Origin::Stack);
      entered.stack.emplace_back(entered.locals[id], program_.placeOfBytes({outline.id, id}));
      for (State &state : states)
        edit(state).addObject(entered.locals[id]);
    }
  if (!states.empty())
    entered.waiting[{0, 0}] = std::move(states);
  // A path that comes to the start again is covered by those that begin there.
  std::vector<BlockId> stack;
  if (!chain.empty() && outline.blockOf[chain.back().value] != start)
    stack.push_back(outline.blockOf[chain.back().value]);
  while (!stack.empty()) {
    const BlockId block = stack.back();
    stack.pop_back();
    if (block != start && entered.leadsToChain.insert(block).second)
      llvm::append_range(stack, outline.function.blocks[block].predecessors);
  }
  universe_.work += entered.leadsToChain.size() + outline.function.blocks[0].body.size() / 8;
  return entered;
}

void Explorer::fail(Result why) {
  if (isKept(findings_.result))
    findings_.result = why == Result::Memory && hasSkippedCall_ ? Result::Call : why;
}

bool Explorer::isOver() {
  if (universe_.work > effort_.budget)
    fail(Result::Budget);
  return !isKept(findings_.result);
}

void Explorer::runFrame() {
  Frame &current = frame();
  const ControlFlow &flow = current.outline.flow;
  while (!current.waiting.empty() && !isOver()) {
    auto next = current.waiting.extract(current.waiting.begin());
    const bool isAgain = next.key().second != 0;
    const BlockId block = flow.order()[isAgain ? NoId - next.key().second : next.key().first];
    States &states = next.mapped();
    if (current.outline.function.blocks[block].predecessors.size() > 1)
      settle(states, flow.isHeader(block) && !current.outline.leadsToReturn[block]);
    if (flow.isHeader(block)) {
      Rounds &rounds = current.rounds[flow.loopOf(block)];
      if (!isAgain)
        rounds = {};
      if (!rounds.admit(universe_, states, effort_.width))
        fail(Result::Loop);
    }
    runBlock(block, std::move(states));
  }
}

/// Where paths meet, drops what no longer matters, and gives up if that is the last way to the subject.
void Explorer::settle(States &states, bool needsLiveHolders) {
  for (State &state : states) {
    edit(state).tidy(roots_);
    const auto counts = [&](const Cell &cell) { return !needsLiveHolders || !cell.mayBeFreed; };
    if (state.owes() && subject_ != Subject::Lock && !isHeld(state, edit(state).holders(counts)))
      fail(Result::Memory);
  }
  merge(universe_, states, effort_.width);
}

bool Explorer::isHeld(State &state, llvm::ArrayRef<Term> holders) {
  const Editor editor = edit(state);
  return llvm::any_of(holders.drop_front(),
                      [&](Term base) {
                        const Origin origin = universe_.originOf(base);
                        return origin == Origin::Global || origin == Origin::Stack ||
                               llvm::is_contained(roots_, base);
                      }) ||
         llvm::any_of(state.slots, [&](const Slot &slot) { return editor.pointsInto(slot.value, holders); });
}

/// The program exits.
void Explorer::judgeEnd(State &state) {
  if (state.owes() && subject_ != Subject::Lock &&
      !isHeld(state, edit(state).holders([](const Cell &cell) { return !cell.mayBeFreed; })))
    fail(Result::Memory);
}

void Explorer::judgeReturn(State &state) {
  if (subject_ == Subject::Lock) {
    findings_.isPassedOut = true;
    return;
  }
  // What `main` returns is an exit status.
  if (survey_.isMain(frame().outline.id))
    state.slots.clear();
  const auto isLive = [](const Cell &cell) { return !cell.mayBeFreed; };
  const auto isGlobal = [&](const Cell &cell) { return universe_.originOf(cell.base) == Origin::Global; };
  Editor editor = edit(state);
  if (isHeld(state, editor.holders([&](const Cell &cell) { return isLive(cell) && !isGlobal(cell); }))) {
    findings_.isPassedOut = true;
    return;
  }
  const auto holders = editor.holders(isLive);
  const auto kept = llvm::find_if(state.cells, [&](const Cell &cell) {
    return isGlobal(cell) && editor.pointsInto(cell.value, holders);
  });
  if (kept == state.cells.end())
    return fail(Result::Memory);
  const std::optional<Number> offset = terms_.constantOf(terms_.subtract(kept->address, kept->base));
  Keeper keeper;
  if (const SymbolId symbol = universe_.symbolAt(kept->base);
      offset && kept->value == state.subject && !survey_.module.symbols[symbol].isThreadLocal)
    keeper = {symbol, *offset, kept->type, kept->place};
  if (!llvm::is_contained(findings_.keepers, keeper))
    findings_.keepers.push_back(keeper);
}

void Explorer::runBlock(BlockId block, States states) {
  const Frame &current = frame();
  for (const ValueId id : current.outline.steps[block]) {
    const Instruction &value = at(id);
    universe_.work += states.size();
    if (states.empty() || isOver())
      return;
    fresh_ = NoTerm;
    if (value.op == Op::Call || value.op == Op::Opaque) {
      call(states, id);
    } else if (value.op == Op::Owe && current.chain.size() == 1 && current.chain[0].value == id) {
      for (size_t index = 0, count = states.size(); index < count; ++index)
        if (!states[index].owes()) {
          states.push_back(State(states[index]));
          states.back().subject = valueOf(states.back(), value.operands[0]);
        }
    } else if (value.isTerminator()) {
      for (State &state : states)
        branch(block, value, std::move(state));
    } else if (value.op != Op::Phi) {
      States left;
      for (State &state : states)
        if (execute(state, id))
          left.push_back(std::move(state));
      states = std::move(left);
    }
  }
}

void Explorer::branch(BlockId block, const Instruction &last, State state) {
  const Outline &outline = frame().outline;
  const auto &successors = outline.function.blocks[block].successors;
  if (last.op == Op::Return)
    return leave(last, std::move(state));
  if (last.op == Op::Stop) {
    state.keepSlots(frame().depth, outline.liveAt(outline.steps[block].back()));
    return judgeEnd(state);
  }
  if (last.op == Op::Jump)
    return follow(block, successors[0], std::move(state));
  llvm::SmallVector<Term, 2> conditions;
  if (last.op == Op::Branch) {
    const Term truth = truthOf(state, last.operands[0]);
    conditions = {truth, terms_.negate(truth)};
    if (last.has(Flag::BuildOmits))
      conditions = {Terms::True, Terms::True};
  } else {
    const bool isWide = at(last.operands[0]).type.bits > 64;
    const Term value = valueOf(state, last.operands[0]);
    for (const CaseRange &range : outline.function.switches[last.index])
      conditions.push_back(isWide ? Terms::True : terms_.inRange(value, {range.low, range.high}));
    conditions.push_back(isWide ? Terms::True : terms_.negate(terms_.any(conditions)));
  }
  for (const auto [successor, condition] : llvm::zip_equal(successors, conditions)) {
    if (condition == Terms::False)
      continue;
    State taken = state;
    universe_.work += 2 + (state.slots.size() + state.cells.size()) / 16;
    if (edit(taken).assume(condition))
      follow(block, successor, std::move(taken));
  }
}

void Explorer::follow(BlockId from, BlockId to, State state) {
  Frame &current = frame();
  const Outline &outline = current.outline;
  if (!state.owes() && !current.chain.empty() && !current.leadsToChain.contains(to))
    return;
  const auto &predecessors = outline.function.blocks[to].predecessors;
  const size_t edge = llvm::find(predecessors, from) - predecessors.begin();
  llvm::SmallVector<std::pair<ValueId, Term>> phis;
  for (const ValueId id : outline.steps[to]) {
    if (at(id).op != Op::Phi)
      break;
    phis.emplace_back(id, valueOf(state, at(id).operands[edge]));
  }
  for (const auto &[id, value] : phis)
    state.setSlot(current.depth, id, value);
  state.keepSlots(current.depth, outline.liveIn[to]);
  universe_.work += 1 + state.slots.size() / 8 + edge / 32;
  const ControlFlow &flow = outline.flow;
  std::pair<uint32_t, uint32_t> turn(flow.position(to), 0);
  if (flow.isBackEdge(from, to))
    turn = {flow.position(flow.loops()[flow.loopOf(to)].blocks.back()), NoId - flow.position(to)};
  current.waiting[turn].push_back(std::move(state));
}

void Explorer::leave(const Instruction &last, State state) {
  Frame &current = frame();
  if (!state.owes() && !current.chain.empty())
    return;
  const Term result = last.operands.empty() ? NoTerm : valueOf(state, last.operands[0]);
  state.keepSlots(current.depth, {});
  if (result != NoTerm)
    state.setSlot(current.depth, ResultSlot, result);
  for (const auto &[base, place] : current.stack) {
    edit(state).release(base, place);
    llvm::erase(state.unshared, base);
  }
  current.returned.push_back(std::move(state));
}

} // namespace psi::ownership
