// The part of Memory that keeps the depths of locks. A depth is a residue plus the ledger's changes at that
// address. Taking and releasing a lock changes only the ledger, where the two cancel, so they leave no doubt
// about the other locks that it might be. The residue is what the walk through the effects looks for.
#include "checker/symbolic/Memory.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::symbolic {
namespace {

bool startsWith(const ir::Module &module, ir::FieldId outer, ir::FieldId inner) {
  const ir::Field &a = module.fields[outer];
  const ir::Field &b = module.fields[inner];
  // Files may define one struct differently.
  if (a.name == b.name && module.records[a.record].name == module.records[b.record].name)
    return true;
  return a.nested != NoId && llvm::any_of(module.records[a.nested].fields, [&](ir::FieldId first) {
           return module.fields[first].offset == 0 && startsWith(module, first, inner);
         });
}

} // namespace

Term changeOf(const Ledger &ledger, const Pointer &at, Term otherwise) {
  const auto *found = llvm::find_if(ledger, [&](const LockChange &change) { return change.isAt(at); });
  return found == ledger.end() ? otherwise : found->by;
}

bool Memory::mayBeSameLock(RootId a, const program::Place &ofA, RootId b, const program::Place &ofB) const {
  if (a != b && (values_.areDistinct(a, b) || !context_.program.mayOverlap(ofA, ofB)))
    return false;
  if (!context_.distinctLocks)
    return true;
  const ir::Module &module = context_.module;
  const auto mayHold = [&](RootId root, ir::FieldId field) {
    const Root &variable = values_.root(root);
    const ir::RecordId record =
        variable.kind == Root::Kind::Symbol ? module.symbols[variable.index].record : NoId;
    return field == NoId || record == NoId || context_.members.holds(record, module.fields[field].record);
  };
  return mayHold(a, ofB.field) && mayHold(b, ofA.field) &&
         (ofA.field == NoId || ofB.field == NoId || startsWith(module, ofA.field, ofB.field) ||
          startsWith(module, ofB.field, ofA.field));
}

uint32_t Memory::ledgerAfter(const Effect &effect) {
  const uint32_t before = effect.previous == NoId ? 0 : effects_[effect.previous].ledger;
  if (effect.kind == Effect::Kind::Join)
    return mergeLedgers(effect.segment);
  if (!effect.changesLock() || effect.value.isEmpty())
    return before;
  Ledger ledger = ledgers_[before];
  const Term by = values_.bounded(terms_.add(changeOf(ledger, effect.to, values_.zero), effect.value.term));
  llvm::erase_if(ledger, [&](const LockChange &change) { return change.isAt(effect.to); });
  if (by != values_.zero)
    ledger.push_back({{effect.to.root, effect.to.offset}, effect.place, by});
  if (ledger.empty())
    return 0;
  ledgers_.push_back(std::move(ledger));
  return ledgers_.size() - 1;
}

uint32_t Memory::mergeLedgers(SegmentId segment) {
  const auto ids = llvm::map_range(paths_[segment].incoming, [&](const Edge &edge) {
    return effects_[paths_[edge.from].exitState].ledger;
  });
  if (llvm::all_equal(ids))
    return *ids.begin();
  Ledger merged;
  for (const uint32_t id : ids)
    for (const LockChange &change : ledgers_[id]) {
      if (changeOf(merged, change.at, NoTerm) != NoTerm)
        continue;
      llvm::SmallVector<Value, 4> incoming;
      for (const uint32_t other : ids)
        incoming.push_back({changeOf(ledgers_[other], change.at, values_.zero)});
      merged.push_back({change.at, change.place, values_.merge(segment, incoming).term});
    }
  ledgers_.push_back(std::move(merged));
  return ledgers_.size() - 1;
}

Term Memory::changeAt(const Query &lock, StateId state) {
  const Pointer at{lock.at.root, lock.at.offset};
  Term sum = values_.zero;
  for (const LockChange &change : ledgerAt(state))
    if (change.isAt(at) || mayBeSameLock(at.root, lock.place, change.at.root, change.place))
      sum = terms_.add(sum, terms_.select(terms_.equal(values_.distance(at, change.at), values_.zero),
                                          change.by, values_.zero));
  return sum;
}

Value Memory::depthFrom(const Value &residue, const Query &lock, StateId state) {
  return residue.isEmpty() ? residue : Value{terms_.add(residue.term, changeAt(lock, state))};
}

Value Memory::depthAlong(const Value &residue, Query lock, SegmentId segment, unsigned index,
                         const Edge &edge) {
  if (!residue.isEmpty() && values_.root(lock.at.root).segment == segment)
    lock.at = values_.rebased(partsOf(lock.at.root)[index], lock.at);
  return depthFrom(residue, lock, paths_[edge.from].exitState);
}

Value Memory::residueAt(QueryId id, StateId state, unsigned choices, bool isSpent) {
  const Query &lock = values_.query(id);
  const Effect &effect = effects_[state];
  Value depth;
  if (isSpent) {
    depth = unknown(id, state, Cause::Budget);
  } else if (effect.kind == Effect::Kind::Join) {
    llvm::SmallVector<Value, 4> incoming;
    for (const auto &[index, edge] : llvm::enumerate(paths_[effect.segment].incoming))
      incoming.push_back(readAlong(id, effect.segment, index, edge, choices));
    if (llvm::all_equal(incoming))
      return incoming.front();
    for (const auto &[index, edge] : llvm::enumerate(paths_[effect.segment].incoming))
      incoming[index] = depthAlong(incoming[index], lock, effect.segment, index, edge);
    depth = {values_.bounded(values_.merge(effect.segment, incoming).term)};
  } else if (effect.kind == Effect::Kind::Begin) {
    depth = values_.choose(values_.sameObject(effect.to.root, lock.at.root), {values_.zero},
                           depthFrom(read(id, effect.previous, choices), lock, state));
  } else {
    depth =
        effect.kind == Effect::Kind::Ghost ? unknown(id, state, Cause::Call) : answerAt(id, state, choices);
  }
  return depth.isEmpty() ? depth : Value{terms_.subtract(depth.term, changeAt(lock, state))};
}

bool Memory::mayChangeLocksUnseen(const Effect &call) const {
  return !call.isCounted && (!context_.balancedLocks || context_.takesLocks(call.origin)) &&
         context_.program.maySetGhost(call.origin, ir::Ghost::LockDepth);
}

} // namespace psi::symbolic
