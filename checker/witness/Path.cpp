#include "checker/witness/Path.h"

#include "checker/witness/Progress.h"

namespace psi::witness {
namespace {

using smt::Terms;

/// Terms cannot hold every value of a wider type.
constexpr unsigned WidestBits = 112;
constexpr uint64_t WorthRemembering = 60;
/// Below this, starting Z3 would take much of an entry's budget.
constexpr uint64_t LeastWorkForZ3 = 500'000;

} // namespace

Bounds boundsOf(ir::Type type) {
  const auto held =
      ir::Type::integer(std::min<unsigned>(type.bits, WidestBits), type.isInteger() && type.isSigned);
  return {held.min(), held.max()};
}

Context::Context(const Guide &guide, ir::FunctionId entry, uint64_t budget)
    : guide(guide), program(guide.program), module(guide.module), entry(entry),
      target(module.targetOf(module.functions[entry])), startsProgram(program.startsProgram(entry)),
      budget(budget), reasoner(terms, work, budget < LeastWorkForZ3 ? 0 : budget / 4),
      zero(terms.constant(0)) {}

uint64_t Path::edge(uint64_t way) const {
  const Frame &frame = state.frame();
  // After a summary, the counters have values that no earlier visit had.
  const bool isSummed = !frame.loops.empty() && frame.loops.back().isAccelerated && !function().isModel;
  const uint64_t place = mixHash(frame.context, instructionId());
  return mixHash(isSummed ? mixHash(place, frame.loops.back().summarised) : place, way) >> 1;
}

Term Path::variable(Bounds bounds, Origin origin, Number preferred) {
  return bounds.low == bounds.high ? constant(bounds.low)
                                   : reasoner.declare(state.facts, bounds, origin, preferred);
}

Term Path::variable(ir::Type type, Origin origin) {
  // Indices and handles from unseen code are taken to differ, so their first values do.
  const bool isSpread =
      type.isInteger() && type.bits >= 8 && origin != Origin::Input && origin != Origin::Unknown;
  return variable(boundsOf(type), origin, isSpread ? 3 + state.facts.variables.size() % 61 : 0);
}

Term Path::wrap(Term term, ir::Type type) {
  const Bounds range = boundsOf(type);
  if (terms.bounds(term).within(range))
    return term;
  if (type.bits > WidestBits)
    return variable(type, Origin::Unknown);
  if (probe && !terms.constantOf(term)) {
    if (!probe->removesWraps)
      return terms.wrap(term, range);
    if (const Term fits = terms.inRange(term, range); valueOf(fits) != 0) {
      require(fits, Ground::Guess);
      return term;
    }
  } else if (reasoner.rangeOf(state.facts, term).within(range)) {
    return term;
  }
  context.work += 4;
  return terms.wrap(term, range);
}

bool Path::require(Term formula, Ground ground) {
  if (formula == Terms::True || state.isOver)
    return !state.isOver;
  const Solution solution = reasoner.solve(state.facts, formula);
  if (!solution) {
    abandon();
    return false;
  }
  Reasoner::adopt(state.facts, solution.model);
  reasoner.add(state.facts, formula, ground);
  if (probe)
    probe->constraints.push_back({formula, ground});
  return true;
}

bool Path::prefer(Term formula, unsigned maxRetries) {
  if (formula == Terms::True || formula == Terms::False || state.isOver)
    return formula == Terms::True;
  const Term opposite = terms.negate(formula);
  const uint64_t before = context.work;
  const Solution holds = reasoner.solve(state.facts, formula);
  if (probe) {
    require(holds ? formula : opposite, Ground::Guess);
    return static_cast<bool>(holds);
  }
  const bool isChosen = originOf(formula) == Origin::Input;
  for (const Slot slot : reasoner.slotsOf(formula))
    guessed |= state.facts.variables[slot].isGuessed;
  if (!holds) {
    if (!holds.isImpossible()) {
      require(opposite, isChosen ? Ground::Given : Ground::Guess);
      guessed |= !isChosen;
    } else {
      remember(opposite, before);
    }
    return false;
  }
  const Solution fails = reasoner.solve(state.facts, opposite);
  if (fails.isImpossible()) {
    remember(formula, before);
    return true;
  }
  ++state.decisions;
  if (isChosen && fails && state.retries < maxRetries) {
    State &other = fork(fails.model, ~uint64_t{state.retries});
    reasoner.add(other.facts, opposite, Ground::Given);
    ++other.retries;
    partWays(*this, {{&state, 0}, {&other, 1}});
  }
  guessed |= !isChosen;
  for (const Slot slot : reasoner.slotsOf(formula))
    if (state.facts.variables[slot].origin != Origin::Input)
      state.facts.variables.edit(slot).isGuessed = true;
  Reasoner::adopt(state.facts, holds.model);
  reasoner.add(state.facts, formula, isChosen ? Ground::Given : Ground::Guess);
  return true;
}

bool Path::isCertain(Term formula) {
  const uint64_t before = context.work;
  if (!reasoner.solve(state.facts, terms.negate(formula)).isImpossible())
    return false;
  remember(formula, before);
  return true;
}

/// The same questions come up at each read of an object, so a hard one's answer is kept.
void Path::remember(Term consequence, uint64_t workBefore) {
  if (context.work - workBefore > WorthRemembering)
    state.facts.constraints.append({consequence, Ground::Implied});
}

bool Path::assumeNotNull(ObjectId object) {
  const Term exists = terms.negate(state.objects[object].isNull);
  return exists == Terms::True || (reasoner.solve(state.facts, exists) && require(exists, Ground::Guess));
}

Term Path::settle(Term term) {
  if (terms[term].kind == smt::Kind::Variable || terms[term].kind == smt::Kind::Sum)
    if (const Bounds range = reasoner.rangeOf(state.facts, term);
        range.low == range.high && originOf(term) == Origin::Input)
      return constant(range.low);
  return term;
}

Number Path::concretise(Term term) {
  // The first fork tries the greatest value and the second the least, as faults lie at the extremes.
  if ((state.retries == 1 || state.retries == 2) && !terms.constantOf(term) &&
      originOf(term) == Origin::Input) {
    const Bounds range = reasoner.rangeOf(state.facts, term);
    const Term extreme = terms.equal(term, constant(state.retries == 1 ? range.high : range.low));
    Reasoner::adopt(state.facts, reasoner.solve(state.facts, extreme).model);
  }
  const Number value = valueOf(term);
  if (!prefer(terms.equal(term, constant(value)), 2))
    abandon();
  return value;
}

State &Path::fork(const Model &model, uint64_t way) {
  context.work += 20 + (state.objects.pageCount() + state.facts.variables.pageCount() +
                        state.sources.pageCount() + state.frame().values.pageCount()) /
                           4;
  context.forks.push_back(std::make_unique<Fork>(Fork{state, edge(way)}));
  State &other = context.forks.back()->state;
  Reasoner::adopt(other.facts, model);
  return other;
}

void Path::finish(Value result) {
  Frame &frame = state.editFrame();
  if (result.term != NoTerm) {
    result.taint.doubts |= guessed ? Taint::Guessed : 0;
    frame.values.edit(instructionId()) = result;
  }
  ++frame.position;
  ++state.now.steps;
  state.retries = 0;
}

bool Path::counts(uint32_t constraint) const {
  for (uint32_t index = state.doubts.size(); index-- > 0 && constraint < state.doubts[index].endConstraint;)
    if (state.doubts[index].firstConstraint <= constraint && (state.redeemed & State::bitOfDoubt(index)) == 0)
      return false;
  return true;
}

Solution Path::force(Term fault, Term hint) {
  return reasoner.force(state.facts, fault, [&](uint32_t constraint) { return counts(constraint); }, hint);
}

Event &Path::log(Event::Kind kind, const ir::Instruction &instruction, const Value &value) {
  context.events.push_back({kind, state.lastEvent, &instruction, value, state.now});
  state.lastEvent = context.events.size() - 1;
  return context.events.back();
}

} // namespace psi::witness
