#include "checker/witness/Loops.h"

#include "checker/witness/Acceleration.h"
#include "checker/witness/Duties.h"
#include "checker/witness/Progress.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::witness {
namespace {

using smt::Terms;

/// Of a loop that a value from unseen code keeps going; no fault may rest on there being more.
constexpr uint32_t MaxGuessedTurns = 3;
/// Of one that also has a limit of its own, as a comparison with a keyword or a search of a table has.
constexpr uint32_t MaxLimitedTurns = 32;
/// A loop that decides nothing runs this many turns before a summary is worth its cost.
constexpr uint32_t PlainTurns = 8;
constexpr unsigned MaxEndlessTries = 8;
constexpr unsigned FreeFailures = 12;

/// A call within the innermost loop went one way on a value from unseen code, and nothing tested its result.
bool hasOpenDoubt(const State &state) {
  for (uint32_t index = state.frame().loops.back().doubts; index < state.doubts.size(); ++index)
    if ((state.redeemed & State::bitOfDoubt(index)) == 0)
      return true;
  return false;
}

class Header {
public:
  Header(Path &path, Findings &findings)
      : path_(path), state_(path.state), terms_(path.terms), findings_(findings), function_(path.function()),
        phis_(
            llvm::ArrayRef(function_.blocks[state_.frame().block].body).take_front(state_.frame().position)) {
  }

  void arrive(llvm::ArrayRef<Value> before);

private:
  Activation &loop() { return state_.editFrame().loops.back(); }
  Context::Record &record() { return path_.context.loops[&function_.values[path_.instructionId()]]; }
  const ir::Instruction *wantedEnding();
  void startTurn(State &state);
  void setLandmark();
  bool isBackAtLandmark();
  void summarise(llvm::ArrayRef<uint8_t> route, uint64_t hash, bool hadChoice, llvm::ArrayRef<Value> before);
  void taintCounters(State &state, llvm::ArrayRef<Value> before);
  void tryRecurrence(Turn &next, llvm::ArrayRef<Carried> carried, const ir::Instruction &owe);
  void tryClosedSet(llvm::ArrayRef<uint8_t> route, llvm::ArrayRef<Carried> carried,
                    const ir::Instruction &owe);

  Path &path_;
  State &state_;
  Terms &terms_;
  Findings &findings_;
  const ir::Function &function_;
  llvm::ArrayRef<ir::ValueId> phis_;
};

const ir::Instruction *Header::wantedEnding() {
  const ir::ValueId owe = path_.context.guide[state_.frame().function].endings[loop().loop];
  return owe != NoId && findings_.wants(function_.values[owe].index) ? &function_.values[owe] : nullptr;
}

void Header::startTurn(State &state) {
  Activation &activation = state.editFrame().loops.back();
  activation.branches = state.branches;
  activation.decisions = state.decisions;
  activation.turnoff = state.lastTurnoff;
  activation.steps = state.now.steps;
  activation.variables = state.facts.variables.size();
}

void Header::setLandmark() {
  Activation::Landmark &landmark = loop().landmark;
  landmark = {{}, state_.changes, state_.now.steps};
  for (const ir::ValueId phi : phis_)
    landmark.phis.push_back(state_.frame().values[phi]);
  state_.lastLandmark = state_.now.steps;
}

bool Header::isBackAtLandmark() {
  const Activation::Landmark &landmark = loop().landmark;
  if (landmark.steps == 0 || landmark.changes != state_.changes ||
      std::min(state_.lastExternalValue, state_.lastExternalBranch) > landmark.steps)
    return false;
  return llvm::all_of(llvm::zip_equal(phis_, landmark.phis), [&](const auto &pair) {
    return state_.frame().values[std::get<0>(pair)].isSame(std::get<1>(pair));
  });
}

/// For some values, the next turn changes nothing.
void Header::tryRecurrence(Turn &next, llvm::ArrayRef<Carried> carried, const ir::Instruction &owe) {
  llvm::SmallVector<Term, 8> same;
  for (const Carried &each : carried) {
    if (each.start.object != each.next.object || state_.isDoubtful(each.next.taint))
      return;
    same.push_back(terms_.equal(each.start.term, each.next.term));
  }
  const Term recurs = terms_.all(same);
  if (recurs == Terms::False || !next.isSelfContained() || hasOpenDoubt(next.state))
    return;
  if (const Solution solution = next.path.force(recurs))
    findings_.submit(next.state, solution.model,
                     {.kind = Fault::Kind::Endless, .instruction = &owe, .formula = recurs});
}

/// The route is taken whatever values its counters have, among those that their steps can give them.
void Header::tryClosedSet(llvm::ArrayRef<uint8_t> route, llvm::ArrayRef<Carried> carried,
                          const ir::Instruction &owe) {
  Turn any(path_, findings_, route);
  any.probe.removesWraps = false;
  llvm::SmallVector<Number, 8> moduli; // 0 for a value that stays
  llvm::SmallVector<Term, 8> counters;
  for (const Carried &each : carried) {
    Number &modulus = moduli.emplace_back(0);
    if (each.start.isSame(each.next))
      continue;
    if (!each.type.isInteger() || each.type.bits > 64)
      return;
    const Number step = terms_.constantOf(terms_.subtract(each.next.term, each.start.term)).value_or(0);
    modulus = step == 0 ? 1 : step & -step;
    const Number value = any.path.valueOf(each.start.term);
    const Number residue = value & (modulus - 1);
    counters.push_back(any.path.variable({each.type.min() / modulus, each.type.max() / modulus},
                                         Origin::Unknown, (value - residue) / modulus));
    const Term kept = terms_.wrap(each.start.term, {0, modulus - 1});
    any.set(each,
            {.term = terms_.add(terms_.scale(counters.back(), modulus), kept), .taint = each.start.taint});
  }
  if (counters.empty() || !any.run() || !any.isSelfContained() || hasOpenDoubt(any.state))
    return;

  llvm::SmallVector<Term, 16> parts;
  for (const auto [each, modulus] : llvm::zip_equal(carried, moduli)) {
    const Value next = any.get(each);
    const Term change = terms_.subtract(path_.asInteger(next.term), each.start.term);
    if (next.object != each.start.object)
      return;
    parts.push_back(
        terms_.equal(modulus == 0 ? change : terms_.wrap(change, {0, modulus - 1}), path_.context.zero));
  }
  for (const Probe::Access &store : any.stores())
    if (store.isSource || any.path.originOf(store.offset) == Origin::Unknown)
      return;
  for (const Constraint &constraint : any.probe.constraints)
    parts.push_back(constraint.formula);
  const Term stays = terms_.all(parts);

  // Inputs that keep the extreme values in the loop are likely to keep all.
  Term lowest = stays;
  Term highest = stays;
  for (const Term counter : counters)
    if (!terms_.constantOf(counter)) {
      lowest = path_.reasoner.substitute(lowest, counter, path_.constant(terms_.bounds(counter).low));
      highest = path_.reasoner.substitute(highest, counter, path_.constant(terms_.bounds(counter).high));
    }
  State start = any.originWithVariables();
  if (const Solution solution = Path(path_.context, start).force(stays, terms_.all({lowest, highest})))
    findings_.submit(start, solution.model,
                     {.kind = Fault::Kind::Endless, .instruction = &owe, .formula = stays});
}

/// What a loop has counted so far depends on how long unseen code kept it going.
void Header::taintCounters(State &state, llvm::ArrayRef<Value> before) {
  if (!state.frame().loops.back().isForeignDriven)
    return;
  for (const auto [phi, old] : llvm::zip_equal(phis_, before))
    if (const Value &now = state.frame().values[phi]; now.object == old.object && now.term != old.term)
      state.editFrame().values.edit(phi).taint.doubts |= Taint::Counted;
}

void Header::summarise(llvm::ArrayRef<uint8_t> route, uint64_t hash, bool hadChoice,
                       llvm::ArrayRef<Value> before) {
  const uint32_t turns = loop().turns;
  const ir::Instruction *owe =
      turns <= 2 && record().endlessTries < MaxEndlessTries ? wantedEnding() : nullptr;
  const bool isDue = turns >= loop().nextAttempt &&
                     (hadChoice || turns >= PlainTurns || record().successes > record().failures) &&
                     hash != loop().summarised;
  const bool accelerates =
      isDue && (record().failures < FreeFailures + 4 * record().successes || turns >= 256);
  if (!owe && !accelerates)
    return taintCounters(state_, before);

  Turn next(path_, findings_, route);
  std::vector<Carried> carried;
  bool repeats = next.run();
  if (repeats) {
    carried = next.findCarried();
    repeats = !next.state.isOver;
  }
  if (owe && repeats) {
    ++record().endlessTries;
    tryRecurrence(next, carried, *owe);
    if (wantedEnding())
      tryClosedSet(route, carried, *owe);
  }
  std::optional<Accelerated> accelerated;
  if (accelerates && repeats)
    accelerated = accelerate(path_, findings_, route, carried);
  taintCounters(state_, before);
  if (!accelerates)
    return;
  if (!accelerated) {
    ++record().failures;
    loop().nextAttempt = 2 * turns;
    return;
  }
  ++record().successes;
  Activation &ahead = accelerated->state.editFrame().loops.back();
  ahead.nextAttempt = turns + 2;
  state_.pursuit = accelerated->state.pursuit = {};
  if (!accelerated->isExhaustive) {
    // The summary gives every turn the same input, so the path that takes them one by one is kept for later.
    ahead.isAccelerated = true;
    ahead.summarised = loop().summarised = hash;
    startTurn(state_);
    path_.fork({}, NoId);
    ++path_.context.visits[path_.edge(NoId)];
  }
  state_ = std::move(accelerated->state);
}

void Header::arrive(llvm::ArrayRef<Value> before) {
  Frame &frame = state_.editFrame();
  const ir::LoopId id = path_.context.guide[frame.function].flow.loopOf(frame.block);
  if (frame.loops.empty() || frame.loops.back().loop != id) {
    frame.loops.push_back({id, state_.doubts.size()});
    if (wantedEnding())
      setLandmark();
    return startTurn(state_);
  }

  llvm::SmallVector<uint8_t, State::RouteLength> route;
  const uint64_t length = state_.branches - loop().branches;
  uint64_t hash = length + 1;
  for (uint64_t index = loop().branches; length <= State::RouteLength && index < state_.branches; ++index) {
    route.push_back(state_.route[index % State::RouteLength]);
    hash = mixHash(hash, route.back());
  }
  const bool wasAccelerated = std::exchange(loop().isAccelerated, false);
  const uint32_t turns = ++loop().turns;
  const uint32_t mostTurns = loop().hasFixedLimit || function_.isModel ? MaxLimitedTurns : MaxGuessedTurns;
  if ((wasAccelerated && hash == loop().summarised) ||
      (loop().isForeignDriven && turns > mostTurns && state_.decisions != loop().decisions))
    return path_.abandon();

  if (const ir::Instruction *owe = wantedEnding()) {
    if (isBackAtLandmark()) {
      if (!hasOpenDoubt(state_))
        findings_.submit(state_, {}, {.kind = Fault::Kind::Endless, .instruction = owe});
      return path_.abandon();
    }
    if (llvm::has_single_bit(turns))
      setLandmark();
  }
  if (turns == 2)
    Duties(path_, findings_)
        .findLost(function_.values[function_.blocks[state_.frame().block].body.back()], {});
  // A summary has dealt with any number of turns along its route.
  if (hash != loop().summarised)
    pursue(path_);
  else
    state_.pursuit = {};
  if (length <= State::RouteLength)
    summarise(route, hash, state_.decisions != loop().decisions, before);
  else
    taintCounters(state_, before);
  startTurn(state_);
}

} // namespace

void arriveAtHeader(Path &path, Findings &findings, llvm::ArrayRef<Value> before) {
  Header(path, findings).arrive(before);
}

} // namespace psi::witness
