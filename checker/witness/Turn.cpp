#include "checker/witness/Turn.h"

#include "checker/witness/Executor.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::witness {
namespace {

constexpr uint64_t MaxSteps = 3000;

} // namespace

Turn::Turn(Path &from, Findings &findings, llvm::ArrayRef<uint8_t> route)
    : state(from.state), path(from.context, state, &probe), origin_(from), findings_(findings) {
  probe.depth = state.frames.size();
  probe.route.assign(route.rbegin(), route.rend());
  from.context.work += 30;
}

bool Turn::outlives(ObjectId object) const {
  // A local whose block is entered within the turn starts afresh in the next.
  const Object &now = state.objects[object];
  return now.storage != ir::Storage::Stack || now.begun <= origin_.state.now.steps;
}

bool Turn::run() {
  const State &before = origin_.state;
  Executor executor(path.context, findings_, state, &probe);
  do
    executor.step();
  while (!state.isOver && steps() < MaxSteps &&
         (state.frames.size() != probe.depth || state.frame().block != before.frame().block ||
          state.frame().position != before.frame().position));
  if (state.isOver || steps() >= MaxSteps || !probe.route.empty() ||
      llvm::any_of(probe.scrambled, [&](ObjectId object) { return outlives(object); }))
    return false;
  for (ObjectId object = before.objects.size(); object < state.objects.size(); ++object)
    if (state.objects[object].isLive)
      return false;
  if (readsNewSource())
    return false;
  llvm::erase_if(probe.stores,
                 [&](const Probe::Access &store) { return !store.isSource && !outlives(store.target); });
  return llvm::none_of(
      probe.stores, [&](const Probe::Access &store) { return store.value.object >= before.objects.size(); });
}

bool Turn::readsNewSource() const {
  return llvm::any_of(probe.stores, [&](const Probe::Access &access) {
    return access.isSource && access.target >= origin_.state.sources.size();
  });
}

Value Turn::get(const Carried &carried) {
  if (carried.phi != NoId)
    return state.frame().values[carried.phi];
  const Value value = Contents(path).load(carried.place, carried.type);
  probe.loads.pop_back();
  return value;
}

void Turn::set(const Carried &carried, const Value &value) {
  if (carried.phi != NoId) {
    state.editFrame().values.edit(carried.phi) = value;
    return;
  }
  Contents(path).store(carried.place, carried.type, value);
  probe.stores.pop_back();
}

bool Turn::wasReadBefore(const Probe::Access &store) const {
  const auto isSame = [&](const Probe::Access &other) {
    return !other.isSource && other.target == store.target && other.offset == store.offset;
  };
  const size_t loads = llvm::find_if(probe.stores, isSame)->earlierLoads;
  return llvm::any_of(llvm::ArrayRef(probe.loads).take_front(loads), isSame);
}

std::vector<Carried> Turn::findCarried() {
  std::vector<Carried> all;
  const ir::Function &function = path.function();
  for (const ir::ValueId value :
       llvm::ArrayRef(function.blocks[state.frame().block].body).take_front(state.frame().position))
    all.push_back({.phi = value, .type = function.values[value].type});
  for (const Probe::Access &store : probe.stores) {
    const Value place{store.offset, store.target};
    if (!store.isSource && wasReadBefore(store) &&
        llvm::none_of(all, [&](const Carried &other) { return other.place.isSame(place); }))
      all.push_back({.place = place, .type = store.type});
  }
  // The state before the turn knows nothing of a place that was first heard of within it.
  const auto isNew = [&](const Carried &carried) {
    return carried.phi == NoId && (carried.place.object >= origin_.state.objects.size() ||
                                   llvm::any_of(path.reasoner.slotsOf(carried.place.term), [&](Slot slot) {
                                     return slot >= origin_.state.facts.variables.size();
                                   }));
  };
  if (llvm::any_of(all, isNew)) {
    state.isOver = true;
    return {};
  }
  Turn before(origin_, findings_, {});
  for (Carried &carried : all) {
    carried.start = before.get(carried);
    carried.next = get(carried);
    if (carried.start.term != NoTerm && carried.next.term != NoTerm) {
      carried.start.term = path.asInteger(carried.start.term);
      carried.next.term = path.asInteger(carried.next.term);
    }
  }
  // A cell that had no value yet has just been given one that no state knows.
  if (before.state.isOver || before.state.facts.variables.size() != origin_.state.facts.variables.size())
    state.isOver = true;
  llvm::erase_if(all, [](const Carried &carried) {
    return carried.start.term == NoTerm || carried.next.term == NoTerm;
  });
  return all;
}

bool Turn::isSelfContained() const {
  const uint64_t start = origin_.state.now.steps;
  return state.lastExternalValue <= start || state.lastExternalBranch <= start;
}

State Turn::originWithVariables() const {
  State result = origin_.state;
  for (Slot slot = result.facts.variables.size(); slot < state.facts.variables.size(); ++slot) {
    const Variable &variable = state.facts.variables[slot];
    result.facts.variables.append(
        {variable.value, path.terms.bounds(variable.term), variable.term, variable.origin});
  }
  return result;
}

} // namespace psi::witness
