#include "checker/witness/Duties.h"

#include "checker/ir/Descriptors.h"
#include "checker/witness/Objects.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::witness {
namespace {

/// More would make each return slow, and a leak shows in its first few objects.
constexpr size_t MaxDebts = 24;
constexpr auto LockDepth = static_cast<unsigned>(ir::Ghost::LockDepth);

bool isLock(const Debt &debt) { return debt.owe->imm == static_cast<ir::Wide>(ir::Duty::Unlock); }
bool isAt(const Value &a, const Value &b) { return a.object == b.object && a.term == b.term; }

} // namespace

void Duties::owe(const ir::Instruction &instruction, const Value &subject, ir::Type type) {
  if (!findings_.wants(instruction.index) || state_.debts.size() == MaxDebts ||
      (type.isPointer() && subject.object == NullObject))
    return;
  Debt debt{&instruction, subject, !type.isPointer(), state_.now.steps,
            static_cast<uint32_t>(state_.frames.size())};
  debt.subject.term = path_.settle(subject.term);
  debt.subject.taint = {};
  debt.taken = &instruction;
  for (uint32_t index = 0; index < state_.ghosts.size(); ++index)
    if (const GhostCell &cell = state_.ghosts[index];
        cell.slot == LockDepth && isAt({cell.offset, cell.object}, subject))
      debt.level = cell.value.term;
  if (!isLock(debt) || debt.level != NoTerm)
    state_.debts.push_back(std::move(debt));
}

void Duties::released(ObjectId object) {
  llvm::erase_if(state_.debts,
                 [&](const Debt &debt) { return !isLock(debt) && debt.subject.object == object; });
}

void Duties::ghostSet(const Value &place, unsigned slot, Term value) {
  llvm::erase_if(state_.debts, [&](const Debt &debt) {
    if (debt.isDescriptor)
      return slot == static_cast<unsigned>(ir::DescriptorSlot) &&
             value != path_.constant(static_cast<Number>(ir::DescriptorState::Open)) &&
             (place.object > NoObject || debt.subject.term == place.term);
    if (!isLock(debt) || slot != LockDepth || debt.subject.object != place.object)
      return false;
    // Another name for the same lock cannot be ruled out.
    if (debt.subject.term != place.term)
      return !path_.terms.constantOf(path_.terms.subtract(debt.subject.term, place.term));
    if (path_.valueOf(value) >= path_.valueOf(debt.level))
      return false;
    state_.frames[debt.depth - 1].edit().unlocked.push_back(debt.taken);
    return true;
  });
}

void Duties::handOver(const ir::Instruction &call, llvm::ArrayRef<Value> arguments) {
  for (const auto [index, argument] : llvm::enumerate(arguments)) {
    const bool isConst = call.op == ir::Op::Call && index < 128 && (call.imm >> index & 1) != 0;
    const Value &handed = argument;
    const auto holds = [&](ObjectId object) { return object > NoObject && object == handed.object; };
    llvm::erase_if(state_.debts, [&](const Debt &debt) {
      return debt.isDescriptor ? debt.subject.term == handed.term : !isConst && holds(debt.subject.object);
    });
    for (uint32_t cell = 0; cell < state_.ghosts.size() && !isConst; ++cell)
      if (holds(state_.ghosts[cell].object))
        state_.ghosts.edit(cell).value.taint.doubts |= Taint::Guessed;
  }
}

void Duties::doubt(program::ValueRef call, const Frame &callee, uint64_t bit) {
  if (state_.debts.empty())
    return;
  const program::Program &program = path_.context.program;
  llvm::SmallVector<ObjectId, 16> roots;
  for (const auto [index, argument] : llvm::enumerate(callee.arguments))
    if (const program::ArgumentUse use = program.useOf(call, index); use.kept || use.released || use.written)
      roots.push_back(argument.object);
  for (ObjectId id = 0; id < state_.objects.size(); ++id)
    if (state_.objects[id].symbol != NoId)
      roots.push_back(id);
  const llvm::BitVector reached = reachableFrom(path_, roots);
  for (Debt &debt : state_.debts) {
    const bool isAffected = isLock(debt) ? program.maySetGhost(call, ir::Ghost::LockDepth)
                                         : debt.isDescriptor || reached[debt.subject.object] ||
                                               program.mayRelease(call, program::Place{});
    if (isAffected && debt.since < callee.enteredAt)
      debt.subject.taint.doubts |= bit;
  }
}

Duties::Reach Duties::findReach(const Value &result, bool withFrames) {
  Reach reach;
  llvm::SmallVector<ObjectId, 64> roots;
  const auto noteDescriptor = [&](const Value &value) {
    for (const Debt &debt : state_.debts)
      if (debt.isDescriptor && value.term != NoTerm &&
          (debt.subject.term == value.term ||
           (path_.terms[value.term].kind == smt::Kind::Select && value.object == NullObject)))
        reach.descriptors.push_back(debt.subject.term);
  };
  const auto addRoot = [&](const Value &value) {
    if (value.object != NullObject)
      roots.push_back(value.object);
    noteDescriptor(value);
  };
  addRoot(result);
  for (ObjectId id = 0; id < state_.objects.size(); ++id)
    if (const Object &object = state_.objects[id];
        object.isLive && (object.isExposed || object.born.skipped == NoTerm))
      if (object.storage != ir::Storage::Stack || withFrames)
        roots.push_back(id);
  for (const Shared<Frame> &frame :
       withFrames ? llvm::ArrayRef(state_.frames) : llvm::ArrayRef<Shared<Frame>>()) {
    for (uint32_t index = 0; index < frame->values.size(); ++index)
      addRoot(frame->values[index]);
    llvm::for_each(frame->arguments, addRoot);
    llvm::append_range(roots, frame->objects);
    path_.context.work += frame->values.size() / 16;
  }
  reach.objects = reachableFrom(path_, roots, noteDescriptor);
  return reach;
}

bool Duties::isKept(const Debt &debt, const Reach &reach) const {
  return debt.isDescriptor ? llvm::is_contained(reach.descriptors, debt.subject.term)
                           : reach.objects[debt.subject.object];
}

void Duties::findLost(const ir::Instruction &end, const Value &result) {
  llvm::erase_if(state_.debts, [&](const Debt &debt) { return !findings_.wants(debt.owe->index); });
  if (path_.probe || llvm::all_of(state_.debts, isLock))
    return;
  const Reach reach = findReach(result, true);
  llvm::SmallVector<Debt, 2> lost;
  llvm::erase_if(state_.debts, [&](const Debt &debt) {
    if (isLock(debt) || isKept(debt, reach))
      return false;
    lost.push_back(debt);
    return true;
  });
  for (const Debt &debt : lost)
    if (!state_.isDoubtful(debt.subject.taint))
      findings_.submit(state_, {},
                       {.kind = Fault::Kind::Lost,
                        .instruction = debt.owe,
                        .subject = debt.subject,
                        .isDescriptor = debt.isDescriptor,
                        .end = &end});
}

void Duties::beforeReturn(const ir::Instruction &instruction, const Value &result) {
  if (path_.probe)
    return;
  const size_t depth = state_.frames.size();
  const auto isHeldHere = [&](const Debt &debt) { return isLock(debt) && debt.depth == depth; };
  if (llvm::none_of(state_.debts, isHeldHere))
    for (const ir::Instruction *taken : state_.frame().unlocked)
      findings_.noteUnlocked(taken);
  for (Debt &debt : state_.debts) {
    if (!isHeldHere(debt))
      continue;
    if (!state_.isDoubtful(debt.subject.taint))
      debt.handovers.push_back({debt.taken, &instruction, state_.lastEvent});
    if (depth == 1) {
      judgeHeld(debt, instruction, result);
      continue;
    }
    const Frame &caller = *state_.frames[--debt.depth - 1];
    const ir::Function &function = path_.context.module.functions[caller.function];
    debt.taken = &function.values[function.blocks[caller.block].body[caller.position]];
  }
}

/// The entry returns with the lock held.
void Duties::judgeHeld(const Debt &debt, const ir::Instruction &end, const Value &result) {
  if (state_.isDoubtful(debt.subject.taint))
    return;
  const Context &context = path_.context;
  const Object &object = state_.objects[debt.subject.object];
  const bool endsProgram =
      context.module.nameOf(path_.function()) == "main" && context.program.callers(context.entry).empty();
  const bool isBeyondCallers = object.symbol != NoId
                                   ? !context.guide.mayBeUnlocked(object.symbol)
                                   : !object.isLive || !isKept(debt, findReach(result, false));
  if (endsProgram || isBeyondCallers)
    findings_.submit(
        state_, {},
        {.kind = Fault::Kind::Held, .instruction = debt.owe, .subject = debt.subject, .end = &end});
  else
    findings_.suspect(state_, debt);
}

} // namespace psi::witness
