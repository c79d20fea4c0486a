#include "checker/witness/Acceleration.h"

#include "checker/witness/Contents.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::witness {
namespace {

using smt::Kind;
using smt::Terms;

constexpr Number MostTurns = Number{1} << 48;
constexpr Number FewestExhaustiveTurns = 4;

/// Runs turn number t, for a variable t. Its conditions are made linear in t, so that they hold of all turns
/// once they hold of the first and the last.
class Accelerator {
public:
  Accelerator(Path &path, Findings &findings, llvm::ArrayRef<uint8_t> route)
      : path_(path), terms_(path.terms), reasoner_(path.reasoner), turn_(path, findings, route) {}

  std::optional<Accelerated> run(llvm::ArrayRef<Carried> carried);

private:
  bool runAnyTurn(llvm::ArrayRef<Carried> carried);
  std::optional<Number> slopeOf(Term term);
  bool addCondition(Term formula, Ground ground);
  bool keepApart(const Probe::Access &store, const Probe::Access &other, bool otherIsLoad);
  bool checkAccesses();
  std::optional<Number> fixedCount();
  Term declareCount(Path &result);
  bool constrain(Path &result, Term count);
  void apply(Path &result, Term count, llvm::ArrayRef<Carried> carried);
  Piece pieceOf(Path &result, const Probe::Access &store, Term count);
  Term at(Term term, Term turn) { return reasoner_.substitute(term, t_, turn); }
  bool isNew(Slot slot) const { return slot > reasoner_.slotOf(t_); }

  Path &path_;
  Terms &terms_;
  Reasoner &reasoner_;
  Turn turn_;
  Term t_ = NoTerm;
  std::vector<Number> steps_; ///< by carried value
  std::vector<Constraint> conditions_;
};

bool Accelerator::runAnyTurn(llvm::ArrayRef<Carried> carried) {
  Path &probe = turn_.path;
  t_ = probe.variable({0, MostTurns}, Origin::Foreign);
  // Where the turn has a choice, it goes as the first one does.
  reasoner_.add(turn_.state.facts, terms_.equal(t_, probe.context.zero), Ground::Guess);
  for (const Carried &each : carried) {
    if (each.start.object != each.next.object)
      return false;
    steps_.push_back(each.type.isFloat()
                         ? 0
                         : terms_.constantOf(terms_.subtract(each.next.term, each.start.term)).value_or(0));
    if (steps_.back() != 0) {
      Value value = each.start;
      value.term = terms_.add(value.term, terms_.scale(t_, steps_.back()));
      turn_.set(each, value);
    }
  }
  if (!turn_.run())
    return false;
  for (const auto [each, step] : llvm::zip_equal(carried, steps_)) {
    const Value next = turn_.get(each);
    const Term expected = terms_.add(each.start.term, terms_.scale(terms_.plus(t_, 1), step));
    if (next.term == NoTerm || next.object != each.start.object || next.low != each.start.low ||
        next.high != each.start.high ||
        !probe.require(terms_.equal(probe.asInteger(next.term), expected), Ground::Guess))
      return false;
  }
  return !turn_.readsNewSource();
}

/// How much the term grows with each turn; nothing if it is not linear in the turn.
std::optional<Number> Accelerator::slopeOf(Term term) {
  Number slope = 0;
  for (const auto &[part, factor] : terms_.linear(term).parts) {
    if (part == t_)
      slope = factor;
    else if (reasoner_.mentions(part, t_))
      return std::nullopt;
  }
  return slope;
}

bool Accelerator::addCondition(Term formula, Ground ground) {
  const smt::Node &node = terms_[formula];
  if (formula == Terms::True)
    return true;
  if (!reasoner_.mentions(formula, t_)) {
    conditions_.push_back({formula, ground});
    return formula != Terms::False;
  }
  if (node.kind == Kind::All)
    return llvm::all_of(node.operands, [&](Term part) { return addCondition(part, ground); });
  if (node.kind == Kind::Any) {
    const Term *holds =
        llvm::find_if(node.operands, [&](Term part) { return turn_.path.valueOf(part) != 0; });
    return holds != node.operands.end() && addCondition(*holds, ground);
  }
  const Term sum = node.operands[0];
  if (node.kind == Kind::Zero || !slopeOf(sum))
    return false;
  if (node.kind == Kind::NotZero) {
    const Term zero = path_.context.zero;
    formula = turn_.path.valueOf(sum) < 0 ? terms_.less(sum, zero) : terms_.less(zero, sum);
  }
  conditions_.push_back({formula, ground});
  return true;
}

/// No turn may see, or undo in the wrong order, what the moving store of another turn wrote.
bool Accelerator::keepApart(const Probe::Access &store, const Probe::Access &other, bool otherIsLoad) {
  if (other.offset == NoTerm)
    return false;
  const Number slope = *slopeOf(store.offset);
  const std::optional<Number> otherSlope = slopeOf(other.offset);
  if (otherSlope == Number{0}) {
    // On the same side of it in every turn.
    const Term apart =
        terms_.any({terms_.atMost(terms_.plus(store.offset, store.type.bytes()), other.offset),
                    terms_.atMost(terms_.plus(other.offset, other.type.bytes()), store.offset)});
    return addCondition(apart, Ground::Guess);
  }
  const std::optional<Number> lead = terms_.constantOf(terms_.subtract(other.offset, store.offset));
  if (!lead || !otherIsLoad)
    return lead.has_value();
  return slope > 0 ? *lead + slope >= store.type.bytes() : *lead + other.type.bytes() <= -slope;
}

bool Accelerator::checkAccesses() {
  for (const Probe::Access &store : turn_.stores()) {
    const std::optional<Number> slope = slopeOf(store.offset);
    if (!slope || (store.value.low != NoTerm && reasoner_.mentions(store.value.low, t_)))
      return false;
    if (*slope == 0)
      continue;
    const Number stride = *slope < 0 ? -*slope : *slope;
    if (stride < store.type.bytes() || stride > InputLimit)
      return false;
    for (const Probe::Access &other : turn_.stores())
      if (&other != &store && other.target == store.target && other.isSource == store.isSource &&
          !keepApart(store, other, false))
        return false;
    for (const Probe::Access &load : turn_.probe.loads)
      if (!store.isSource && load.target == store.target && !keepApart(store, load, true))
        return false;
  }
  return true;
}

/// How many turns the route can take, if that is known and leaves nothing to choose.
std::optional<Number> Accelerator::fixedCount() {
  Number count = MostTurns;
  for (const Constraint &condition : conditions_) {
    const llvm::ArrayRef<Slot> slots = reasoner_.slotsOf(condition.formula);
    if (llvm::any_of(slots, [&](Slot slot) { return isNew(slot); }))
      return std::nullopt;
    if (!reasoner_.mentions(condition.formula, t_)) {
      if (!reasoner_.solve(path_.state.facts, terms_.negate(condition.formula)).isImpossible())
        return std::nullopt;
      continue;
    }
    const smt::Linear sum = terms_.linear(terms_[condition.formula].operands[0]);
    if (sum.parts.size() != 1)
      return std::nullopt;
    if (sum.parts[0].second > 0)
      count = std::min(count, -sum.constant / sum.parts[0].second + 1);
  }
  return count;
}

Term Accelerator::declareCount(Path &result) {
  const Activation &loop = path_.state.frame().loops.back();
  bool isForeign = loop.isForeignDriven;
  for (const Constraint &condition : conditions_)
    for (const Slot slot : reasoner_.slotsOf(condition.formula))
      isForeign |= isNew(slot) && condition.ground != Ground::Given &&
                   result.state.facts.variables[slot].origin >= Origin::Foreign;
  bool consumes = false;
  for (Slot slot = reasoner_.slotOf(t_) + 1; slot < result.state.facts.variables.size(); ++slot)
    consumes |= result.state.facts.variables[slot].origin <= Origin::Answer;
  // A count from unseen code may as well have stopped the loop earlier, and no fault may rest on its not
  // doing so.
  const Number fewest = isForeign ? -Number{loop.turns} : 1;
  return result.variable({fewest, consumes ? InputLimit - 1024 : MostTurns},
                         isForeign ? Origin::Foreign : Origin::Input, 2);
}

bool Accelerator::constrain(Path &result, Term count) {
  const Term last = terms_.plus(count, -1);
  std::vector<Constraint> constraints{{terms_.less(path_.context.zero, count), Ground::Guess}};
  const bool isChosen = result.originOf(count) == Origin::Input;
  // Each turn reads more of the caller's data, whose size nothing singles out.
  for (Slot slot = reasoner_.slotOf(t_) + 1; slot < turn_.state.facts.variables.size(); ++slot)
    if (turn_.state.facts.variables[slot].origin == Origin::Foreign)
      constraints.push_back({terms_.atMost(count, path_.constant(InputLimit)), Ground::Guess});
  for (const Constraint &condition : conditions_) {
    constraints.push_back({at(condition.formula, last), condition.ground});
    if (reasoner_.mentions(condition.formula, t_))
      constraints.push_back({at(condition.formula, path_.context.zero), Ground::Guess});
  }
  llvm::SmallVector<Term, 16> formulas{terms_.less(path_.constant(1), count)};
  for (const Constraint &constraint : constraints)
    formulas.push_back(constraint.formula);
  const Solution solution = reasoner_.solve(result.state.facts, formulas);
  if (!solution)
    return false;
  Reasoner::adopt(result.state.facts, solution.model);
  for (const Constraint &constraint : constraints)
    reasoner_.add(result.state.facts, constraint.formula,
                  isChosen && result.originOf(constraint.formula) == Origin::Input ? Ground::Given
                                                                                   : constraint.ground);
  return true;
}

Piece Accelerator::pieceOf(Path &result, const Probe::Access &store, Term count) {
  const Number slope = *slopeOf(store.offset);
  const Term last = terms_.plus(count, -1);
  const Term lowest = at(store.offset, slope < 0 ? last : path_.context.zero);
  const Term highest = at(store.offset, slope < 0 ? path_.context.zero : last);
  Piece piece =
      Contents(result).repeated(lowest, terms_.plus(highest, store.type.bytes()), store.type, store.value);
  if (slope == 0) {
    piece.value.term = at(piece.value.term, last);
    return piece;
  }
  piece.stride = static_cast<uint32_t>(slope < 0 ? -slope : slope);
  if (reasoner_.mentions(piece.value.term, t_)) {
    piece.turn = t_;
    if (slope < 0)
      piece.value.term = at(piece.value.term, terms_.subtract(last, t_));
  }
  return piece;
}

void Accelerator::apply(Path &result, Term count, llvm::ArrayRef<Carried> carried) {
  Context &context = path_.context;
  Leap leap{static_cast<uint32_t>(turn_.steps())};
  for (const auto [each, step] : llvm::zip_equal(carried, steps_))
    if (each.phi != NoId) {
      Value value = each.start;
      value.term = terms_.add(value.term, terms_.scale(count, step));
      value.taint |= turn_.get(each).taint;
      result.state.editFrame().values.edit(each.phi) = value;
      leap.phis.emplace_back(each.phi, value);
    }

  // A store that runs ahead of another is overwritten by it in a later turn, so it goes first.
  std::vector<std::pair<Number, const Probe::Access *>> stores;
  for (const Probe::Access &store : turn_.stores()) {
    const Number slope = *slopeOf(store.offset);
    stores.emplace_back(slope == 0 ? 0 : terms_.linear(store.offset).constant * (slope > 0 ? -1 : 1), &store);
  }
  std::sort(stores.begin(), stores.end()); // those of one rank stay in order, as they lie in one array
  Contents contents(result);
  for (const auto &[rank, store] : stores) {
    const Piece piece = pieceOf(result, *store, count);
    if (store->isSource) {
      contents.decide(store->target, piece);
      continue;
    }
    contents.write(store->target, piece);
    leap.writes.emplace_back(store->target, piece);
    ++result.state.changes;
  }

  for (EventId id = turn_.state.lastEvent; id != path_.state.lastEvent; id = context.events[id].previous)
    if (Event event = context.events[id]; event.kind == Event::Kind::Choice) {
      event.count = count;
      event.period = leap.period;
      event.previous = std::exchange(result.state.lastEvent, context.events.size());
      context.events.push_back(event);
    }
  const ir::Function &function = path_.function();
  Event &turns =
      result.log(Event::Kind::Turns, function.values[function.blocks[path_.state.frame().block].body.back()]);
  turns.count = count;
  turns.value.object = path_.state.frame().loops.back().turns;
  turns.period = context.leaps.size();
  result.state.now.skipped = terms_.add(result.state.now.skipped, terms_.scale(count, leap.period));
  context.leaps.push_back(std::move(leap));
}

std::optional<Accelerated> Accelerator::run(llvm::ArrayRef<Carried> carried) {
  if (!runAnyTurn(carried) || turn_.state.isOver || !checkAccesses())
    return std::nullopt;
  for (const Constraint &constraint : turn_.probe.constraints)
    if (!addCondition(constraint.formula, constraint.ground))
      return std::nullopt;

  Accelerated accelerated{turn_.originWithVariables()};
  Path result(path_.context, accelerated.state);
  // The turn's number lives on only in pieces, which replace it when they are read.
  result.state.facts.variables.edit(reasoner_.slotOf(t_)).origin = Origin::Input;
  const std::optional<Number> fixed = fixedCount();
  if (fixed && (*fixed < FewestExhaustiveTurns || *fixed == MostTurns))
    return std::nullopt;
  const Term count = fixed ? path_.constant(*fixed) : declareCount(result);
  if (!constrain(result, count))
    return std::nullopt;
  apply(result, count, carried);
  accelerated.isExhaustive = fixed.has_value();
  return result.state.isOver ? std::nullopt : std::optional(std::move(accelerated));
}

} // namespace

std::optional<Accelerated> accelerate(Path &path, Findings &findings, llvm::ArrayRef<uint8_t> route,
                                      llvm::ArrayRef<Carried> carried) {
  return Accelerator(path, findings, route).run(carried);
}

} // namespace psi::witness
