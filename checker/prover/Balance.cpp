#include "checker/prover/Balance.h"

#include "checker/prover/Ladder.h"
#include "checker/symbolic/Numeric.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::prover {
namespace {

using namespace symbolic;

constexpr unsigned MostEncodings = 3;
constexpr uint64_t Steps = 300000;
constexpr size_t MostChanges = 6;
constexpr size_t MostDisturbed = 24;

bool usesLocks(const Encoding &encoding) {
  return llvm::any_of(encoding.memory.effects(),
                      [](const Effect &effect) { return effect.changesLock() || effect.isCounted; });
}

LockKind kindOf(const Values &values, const Pointer &at, const program::Place &place) {
  const Root &root = values.root(at.root);
  return {root.kind == Root::Kind::Symbol ? root.index : NoId, place};
}

template <typename T> void addOnce(std::vector<T> &list, const T &item) {
  if (!llvm::is_contained(list, item))
    list.push_back(item);
}

std::vector<UnbalancedLoop> findUnbalanced(Encoding &encoding, unsigned depth) {
  std::vector<UnbalancedLoop> found = encoding.unbalanced;
  const Paths &paths = encoding.paths;
  const auto addAround = [&](SegmentId inside, const LockKind &kind) {
    for (SegmentId head = 0; head <= inside; ++head)
      if (paths[head].isHead() && paths[head].isReducible && paths.contains(head, inside))
        addOnce(found, {paths[head].block, kind});
  };
  Ladder ladder(encoding, depth, Steps);
  for (const Effect &effect : encoding.memory.effects()) {
    if (effect.kind == Effect::Kind::Anything)
      addAround(effect.segment, {});
    if (effect.changesLock() && effect.value.isEmpty())
      addAround(effect.segment, kindOf(encoding.values, effect.to, effect.place));
    if (effect.kind != Effect::Kind::LoopHead)
      continue;
    const Ledger &before = encoding.memory.ledgerAt(effect.previous);
    for (const Edge &edge : paths[effect.segment].backEdges) {
      const Ledger &after = encoding.memory.ledgerAt(paths[edge.from].exitState);
      for (const LockChange &change : llvm::concat<const LockChange>(before, after)) {
        const Term zero = encoding.values.zero;
        const Term isKept =
            encoding.terms.equal(changeOf(before, change.at, zero), changeOf(after, change.at, zero));
        if (!ladder.decide(paths.now(edge.from), encoding.terms.implies(edge.guard, isKept), false).proved &&
            !ladder.isUnreachable(edge.from))
          addAround(effect.segment, kindOf(encoding.values, change.at, change.place));
      }
    }
  }
  return found;
}

} // namespace

std::unique_ptr<Encoding> encodeBalanced(const Context &context, const Body &body, Summaries summaries,
                                         unsigned depth) {
  std::vector<UnbalancedLoop> unbalanced;
  for (unsigned round = 1;; ++round) {
    auto encoding = std::make_unique<Encoding>(context, body, summaries, unbalanced);
    addNumericInvariants(*encoding);
    if (round > MostEncodings || !usesLocks(*encoding))
      return encoding;
    unbalanced = findUnbalanced(*encoding, depth);
    if (unbalanced.size() == encoding->unbalanced.size())
      return encoding;
    if (round == MostEncodings)
      unbalanced = {UnbalancedLoop{}};
  }
}

std::optional<Balance> balanceOf(Encoding &encoding, unsigned depth) {
  if (!usesLocks(encoding))
    return std::nullopt;
  Values &values = encoding.values;
  Balance balance;
  for (const UnbalancedLoop &loop : encoding.unbalanced)
    addOnce(balance.disturbed, loop.kind);
  for (const Effect &effect : encoding.memory.effects()) {
    if (effect.kind == Effect::Kind::Anything ||
        (effect.kind == Effect::Kind::Call && encoding.memory.mayChangeLocksUnseen(effect)))
      return std::nullopt;
    if (effect.changesLock() && effect.value.isEmpty())
      addOnce(balance.disturbed, kindOf(values, effect.to, effect.place));
  }
  Ladder ladder(encoding, depth, Steps);
  for (const LockChange &change : encoding.memory.ledgerAt(encoding.paths[encoding.exit].exitState)) {
    if (ladder.decide(encoding.paths.now(encoding.exit), encoding.terms.equal(change.by, values.zero), false)
            .proved)
      continue;
    const bool isReturned =
        change.at.root == encoding.result.pointer.root && values.isInput(change.at.offset);
    if (balance.changes.size() < MostChanges && (isReturned || values.isInput(change.at)))
      balance.changes.push_back(change);
    else
      addOnce(balance.disturbed, kindOf(values, change.at, change.place));
  }
  if (balance.disturbed.size() > MostDisturbed || llvm::is_contained(balance.disturbed, LockKind{}))
    return std::nullopt;
  return balance;
}

} // namespace psi::prover
