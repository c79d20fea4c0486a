#include "checker/witness/Progress.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::witness {
namespace {

using ir::Op;

/// What a step of a pursuit costs, with the forks that it leaves behind.
constexpr Number WorkPerStep = 4;
constexpr size_t MaxScript = 200;

void noteMargin(Path &path, const ir::Instruction &test, unsigned side, Term margin) {
  const Number least = path.reasoner.rangeOf(path.state.facts, margin).low;
  const auto [known, isFirst] = path.context.margins.try_emplace({&test, side}, least);
  if (isFirst || least >= known->second || least < 0)
    return;
  const Number turns = least / (std::exchange(known->second, least) - least) + 1;
  if (turns > path.context.budget / 64)
    return;
  path.state.lastProgress = path.state.now.steps;
  path.state.turnsToFault = turns;
  path.context.lastNovelty = path.context.work;
}

} // namespace

void measureMargin(Path &path, ir::ValueId condition) {
  const ir::Instruction &test = path.function().values[condition];
  if (test.operands.size() != 2)
    return;
  smt::Terms &terms = path.terms;
  const Value a = path.state.frame().values[test.operands[0]];
  const Value b = path.state.frame().values[test.operands[1]];
  const ir::Type type = path.function().values[test.operands[0]].type;
  if (test.op == Op::InBounds) {
    const Object &object = path.state.objects[a.object];
    if (object.isForeign)
      return;
    const Term end = terms.add(a.term, path.asInteger(b.term));
    noteMargin(path, test, 0, terms.subtract(a.high == NoTerm ? object.size : a.high, end));
    noteMargin(path, test, 1, a.low == NoTerm ? a.term : terms.subtract(a.term, a.low));
  } else if (!type.isInteger() || type.bits > 64 || type.isBoolean()) {
    return;
  } else if (test.op == Op::Lt || test.op == Op::Le || test.op == Op::Ne) {
    noteMargin(path, test, 0, terms.subtract(path.asInteger(b.term), path.asInteger(a.term)));
    noteMargin(path, test, 1, terms.subtract(path.asInteger(a.term), path.asInteger(b.term)));
  } else if (test.op == Op::Fits) {
    noteMargin(path, test, 0, terms.subtract(path.constant(type.max()), path.asInteger(a.term)));
  }
  path.context.work += 2;
}

void pursue(Path &path) {
  State &state = path.state;
  const Activation &loop = state.frame().loops.back();
  const bool isOwn = state.pursuit.depth == state.frames.size() && state.pursuit.loop == loop.loop;
  if (state.pursuit.script && !isOwn && state.now.steps < state.pursuit.until)
    return;
  state.pursuit = {};
  const uint64_t steps = state.now.steps - loop.steps;
  if (state.lastProgress <= loop.steps || state.turnsToFault * steps * WorkPerStep > path.context.budget)
    return;
  std::vector<Turnoff> script;
  for (uint32_t index = state.lastTurnoff; index != loop.turnoff; index = script.back().previous) {
    if (script.size() == MaxScript)
      return;
    script.push_back(path.context.turnoffs[index]);
  }
  std::reverse(script.begin(), script.end());
  state.pursuit = {Shared(std::move(script)), 0, state.frames.size(), loop.loop, state.now.steps + 4 * steps};
}

void partWays(Path &path, llvm::ArrayRef<Parting> partings) {
  const ir::Instruction *instruction = &path.function().values[path.instructionId()];
  Pursuit pursuit = path.state.pursuit;
  for (const Parting &parting : partings) {
    path.context.turnoffs.push_back({instruction, parting.way, parting.state->lastTurnoff});
    parting.state->lastTurnoff = path.context.turnoffs.size() - 1;
    parting.state->pursuit = {};
  }
  if (!pursuit.script || path.state.now.steps >= pursuit.until)
    return;
  State *pursuer = partings.front().state;
  const std::vector<Turnoff> &script = *pursuit.script;
  const auto taken = std::find_if(script.begin() + pursuit.next, script.end(),
                                  [&](const Turnoff &turnoff) { return turnoff.instruction == instruction; });
  if (taken != script.end()) {
    pursuit.next = taken - script.begin() + 1;
    for (const Parting &parting : partings)
      if (parting.way == taken->way)
        pursuer = parting.state;
  }
  pursuer->pursuit = std::move(pursuit);
}

} // namespace psi::witness
