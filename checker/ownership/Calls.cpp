// Calls: which to follow into their callees, and what the others may do.
#include "checker/ir/Descriptors.h"
#include "checker/ownership/Explorer.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::ownership {

using namespace ir;
using program::CallTargets;
using program::ValueRef;
using Origin = Universe::Origin;

namespace {

constexpr size_t MaxTargets = 4;
constexpr size_t MaxFrames = 12;
// Sizes of callees, in steps.
constexpr size_t Small = 24;
constexpr size_t Moderate = 80;

llvm::ArrayRef<ValueId> argumentsOf(const Instruction &call) {
  return llvm::ArrayRef(call.operands).drop_front(call.op == Op::Call ? 1 : 0);
}

} // namespace

CallTargets Explorer::targetsOf(State &state, ValueId id) {
  const CallTargets &all = program_.targets({frame().outline.id, id});
  if (at(id).op == Op::Call && (all.unseen || all.functions.size() > 1))
    if (const SymbolId symbol = universe_.symbolAt(valueOf(state, at(id).operands[0])); symbol != NoId)
      if (const FunctionId body = survey_.module.symbols[symbol].body;
          llvm::is_contained(all.functions, body))
        return {{body}};
  return all.functions.size() > MaxTargets ? CallTargets{{}, true} : all;
}

/// The caller's own variables lead to the subject, by way of memory that the callee cannot get at.
bool Explorer::isOutOfReach(State &state, ValueId id) {
  State during = state;
  during.keepSlots(frame().depth, frame().outline.liveAt(id));
  for (const ValueId argument : argumentsOf(at(id)))
    edit(during).share(valueOf(state, argument));
  universe_.work += 4 + frame().outline.steps[frame().outline.blockOf[id]].size() / 8;
  return isHeld(during, edit(during).holders([&](const Cell &cell) { return during.isUnshared(cell.base); }));
}

bool Explorer::mayAffectDuty(State &state, ValueId id) {
  const ValueRef call{frame().outline.id, id};
  if (subject_ == Subject::Lock)
    return effort_.followsAll && program_.maySetGhost(call, Ghost::LockDepth, place_);
  Editor editor = edit(state);
  const auto holders = editor.holders();
  for (const auto [position, argument] : llvm::enumerate(argumentsOf(at(id)))) {
    const Term value = valueOf(state, argument);
    if (!editor.pointsInto(value, holders))
      continue;
    const program::ArgumentUse use = program_.useOf(call, position);
    if (subject_ == Subject::Descriptor || universe_.baseOf(value) != state.subject || use.kept ||
        use.released)
      return true;
  }
  const auto isExposed = [&](const Cell &cell) {
    return !state.isUnshared(cell.base) && editor.pointsInto(cell.value, holders);
  };
  if (llvm::none_of(state.cells, isExposed))
    return false;
  return (subject_ == Subject::Object ? program_.mayRelease(call, place_)
                                      : program_.maySetGhost(call, DescriptorSlot)) ||
         survey_.callHas(call, Survey::WritesAndEnds) || llvm::any_of(state.cells, [&](const Cell &cell) {
           return isExposed(cell) && program_.mayWrite(call, cell.place);
         });
}

bool Explorer::isWorthFollowing(State &state, ValueId id, const CallTargets &targets) {
  if (targets.functions.empty() || frames_.size() >= MaxFrames + chain_.size())
    return false;
  bool areSmall = !targets.unseen && targets.functions.size() == 1;
  for (const FunctionId target : targets.functions) {
    const Function &callee = survey_.codeOf(target);
    if (callee.blocks.empty() ||
        llvm::any_of(frames_, [&](const auto &active) { return active->outline.id == target; }))
      return false;
    areSmall = areSmall && callee.values.size() <= 10 * Moderate &&
               survey_.outlineOf(target).size <= (effort_.followsAll ? Moderate : Small) &&
               survey_.outlineOf(target).flow.loops().empty();
  }
  // A small callee may compute the lock's address, or a flag that is tested later.
  const size_t followed = llvm::count_if(frames_, [](const auto &active) { return active->chain.empty(); });
  if (areSmall && (at(id).type.isPointer() || (effort_.followsAll && followed < 2)))
    return true;
  return state.owes() && mayAffectDuty(state, id);
}

States Explorer::followCall(ValueId id, FunctionId target, llvm::ArrayRef<ValueRef> chain, States states) {
  const Outline &callee = survey_.outlineOf(target);
  const Instruction &call = at(id);
  const uint32_t depth = frame().depth;
  const std::vector<ValueId> live = frame().outline.liveAt(id);
  universe_.work += 4 + frame().outline.steps[frame().outline.blockOf[id]].size() / 8;
  const auto &parameters = callee.function.parameters;
  for (State &state : states) {
    for (const auto [position, argument] : llvm::enumerate(argumentsOf(call))) {
      const Term value = valueOf(state, argument);
      if (position < parameters.size() && parameters[position].type == at(argument).type)
        state.setSlot(depth + 1, argumentSlot(position), value);
      else
        edit(state).share(value);
    }
    state.keepSlots(depth, live);
  }
  enter(callee, chain, 0, std::move(states));
  runFrame();
  states = std::move(frame().returned);
  frames_.pop_back();
  fresh_ = NoTerm;
  for (State &state : states) {
    const Term result = state.slot(depth + 1, ResultSlot);
    state.keepSlots(depth + 1, {});
    const bool fits = result != NoTerm && callee.function.result == call.type;
    if (result != NoTerm && !fits)
      edit(state).share(result);
    if (!call.type.isVoid())
      state.setSlot(depth, id, fits ? result : fresh(call.type));
  }
  return states;
}

/// False if the path ends here.
bool Explorer::skipCall(State &state, ValueId id) {
  const Instruction &value = at(id);
  const ValueRef call{frame().outline.id, id};
  Editor editor = edit(state);
  if (state.owes()) {
    // A later unlock might belong to a lock that the callee takes, and not to this one.
    const bool confuses = subject_ == Subject::Lock
                              ? mayNest_ && survey_.callHas(call, Survey::NestsLocks) &&
                                    program_.maySetGhost(call, Ghost::LockDepth, place_)
                              : survey_.callHas(call, Survey::WritesAndEnds) && !isOutOfReach(state, id);
    if (confuses || survey_.callHas(call, Survey::Jumps))
      fail(Result::Call);
  }
  if (!program_.mayReturn(call)) {
    state.keepSlots(frame().depth, frame().outline.liveAt(id));
    judgeEnd(state);
    return false;
  }
  const auto holders = editor.holders();
  llvm::SmallVector<Term> written;
  for (const auto [position, argument] : llvm::enumerate(argumentsOf(value))) {
    const Term passed = valueOf(state, argument);
    const program::ArgumentUse use = program_.useOf(call, position);
    if (use.kept || use.released || !at(argument).type.isPointer()) {
      hasSkippedCall_ |= editor.pointsInto(passed, holders);
      editor.share(passed);
    }
    editor.shareContents(universe_.baseOf(passed));
    if (use.written)
      written.push_back(universe_.baseOf(passed));
  }
  if (value.has(Flag::ReturnsTwice))
    state.unshared.clear();
  editor.forgetCells([&](const Cell &cell) {
    if (state.isUnshared(cell.base) && !llvm::is_contained(written, cell.base))
      return false;
    universe_.work += 2;
    const bool isWritten = program_.mayWrite(call, cell.place);
    hasSkippedCall_ |= isWritten && editor.pointsInto(cell.value, holders);
    return isWritten;
  });
  for (Cell &cell : state.cells)
    if (const Origin origin = universe_.originOf(cell.base);
        origin == Origin::Unknown || origin == Origin::Heap)
      cell.mayBeFreed = cell.mayBeFreed || (subject_ != Subject::Lock && !state.isUnshared(cell.base) &&
                                            program_.mayRelease(call, cell.place));
  if (!value.type.isVoid())
    state.setSlot(frame().depth, id, fresh(value.type));
  return true;
}

void Explorer::call(States &states, ValueId id) {
  const Frame &current = frame();
  const bool isOnChain = current.chain.size() > 1 && current.chain.back().value == id;
  const bool comesAgain = current.outline.flow.loopOf(current.outline.blockOf[id]) != NoId;
  const bool refills = keeper_ && program_.mayWrite({current.outline.id, id}, keeper_->place);
  States entering;
  std::map<FunctionId, States> followed;
  for (State &state : std::exchange(states, {})) {
    if (isOnChain && !state.owes()) {
      entering.push_back(state);
      if (!comesAgain)
        continue;
    }
    // Unseen code gets at the keeper only through entry points, each of which is shown to be safe.
    if (const Cell *kept = refills ? state.cellAt(keeper_->address) : nullptr;
        kept != nullptr && kept->value == state.subject &&
        program_.targets({current.outline.id, id}).functions.empty())
      continue;
    const CallTargets targets = targetsOf(state, id);
    const bool follows = isWorthFollowing(state, id, targets);
    if (follows)
      for (const FunctionId target : targets.functions)
        followed[target].push_back(state);
    if ((!follows || targets.unseen) && skipCall(state, id))
      states.push_back(std::move(state));
  }
  const auto add = [&](States more) { std::ranges::move(more, std::back_inserter(states)); };
  if (!entering.empty()) {
    const llvm::ArrayRef<ValueRef> rest = current.chain.drop_back();
    add(followCall(id, rest.back().function, rest, std::move(entering)));
  }
  for (auto &[target, some] : followed)
    add(followCall(id, target, {}, std::move(some)));
  if (refills)
    fillKeeper(states);
  if ((isOnChain || refills || !followed.empty()) && states.size() > 1)
    settle(states, false);
}

} // namespace psi::ownership
