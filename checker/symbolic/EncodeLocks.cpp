// Locks that are taken and released, as changes to Memory's ledger.
#include "checker/symbolic/Encoder.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::symbolic {

using ir::Op;

program::Place Encoder::placeOfGhost(ir::ValueId user, unsigned index) const {
  program::Place place = bytesAt(user, index);
  const ir::Instruction &ghost = function.values[user];
  if (!out.context.distinctLocks || ghost.imm != LockDepthSlot || index >= ghost.operands.size())
    return place;
  const ir::Instruction *step = &function.values[ghost.operands[index]];
  bool isElement = false;
  for (; step->op == Op::Offset || step->op == Op::Narrow; step = &function.values[step->operands[0]])
    isElement |= step->op == Op::Offset;
  const bool isMember =
      step->op == Op::Member && (!isElement || program.module().fields[step->index].isArray);
  place.field = isMember ? step->index : NoId;
  return place;
}

void Encoder::changeLock(const Pointer &at, const program::Place &place, Term by) {
  record({.kind = Effect::Kind::Ghost, .detail = LockDepthSlot, .to = at, .value = {by}, .place = place});
}

void Encoder::setDepth(const Pointer &at, const program::Place &place, Term depth) {
  Term by = terms.subtract(depth, memory.ask(depthOf(at, place), state).term);
  for (const Number step : {1, -1})
    if (!terms.constantOf(by) && holds(terms.equal(by, terms.constant(step))))
      by = terms.constant(step);
  changeLock(at, place, by);
}

void Encoder::settleLocks() {
  for (const LockChange &change : memory.ledgerAt(state)) {
    const Bounds range = terms.bounds(change.by);
    if (range.high - range.low != 1)
      continue;
    for (const Number value : {range.low, range.high})
      if (holds(terms.equal(change.by, terms.constant(value)))) {
        changeLock(change.at, change.place, terms.subtract(terms.constant(value), change.by));
        break;
      }
  }
}

Effect Encoder::disturbanceOf(const LockKind &kind) {
  const Pointer to = kind.variable != NoId
                         ? values.addressOf(kind.variable)
                         : values.add(Root{.kind = Root::Kind::Anything, .source = {Cause::Call, segment}});
  return {.kind = Effect::Kind::Ghost, .detail = LockDepthSlot, .to = to, .place = kind.place};
}

bool Encoder::countsLocks(const program::CallTargets &targets) const {
  return isSummarised(targets) && llvm::all_of(targets.functions, [&](ir::FunctionId target) {
           const Summary *summary = summaries(target);
           return summary && summary->countsLocks &&
                  (targets.functions.size() == 1 ||
                   (summary->lockChanges.empty() && summary->disturbed.empty()));
         });
}

} // namespace psi::symbolic
