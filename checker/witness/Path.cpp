#include "checker/witness/Path.h"

namespace psi::witness {
namespace {

using smt::Terms;

/// Terms cannot hold every value of a wider type.
constexpr unsigned WidestBits = 112;

} // namespace

Bounds boundsOf(ir::Type type) {
  const auto held =
      ir::Type::integer(std::min<unsigned>(type.bits, WidestBits), type.isInteger() && type.isSigned);
  return {held.min(), held.max()};
}

Context::Context(const Guide &guide, ir::FunctionId entry, uint64_t solverWork)
    : guide(guide), program(guide.program), module(guide.module), entry(entry),
      target(module.targetOf(module.functions[entry])), startsProgram(program.startsProgram(entry)),
      reasoner(terms, work, solverWork), zero(terms.constant(0)) {}

uint64_t Path::edge(uint64_t way) const {
  return mixHash(mixHash(state.frame().context, instructionId()), way) >> 1;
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
    }
    return false;
  }
  const Solution fails = reasoner.solve(state.facts, opposite);
  if (fails.isImpossible())
    return true;
  ++state.decisions;
  if (isChosen && fails && state.retries < maxRetries) {
    State &other = fork(fails.model, ~uint64_t{state.retries});
    reasoner.add(other.facts, opposite, Ground::Given);
    ++other.retries;
  }
  guessed |= !isChosen;
  for (const Slot slot : reasoner.slotsOf(formula))
    if (state.facts.variables[slot].origin != Origin::Input)
      state.facts.variables.edit(slot).isGuessed = true;
  Reasoner::adopt(state.facts, holds.model);
  reasoner.add(state.facts, formula, isChosen ? Ground::Given : Ground::Guess);
  return true;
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

Solution Path::force(Term fault, Term hint) {
  const auto counts = [&](uint32_t constraint) {
    for (uint32_t index = state.doubts.size(); index-- > 0 && constraint < state.doubts[index].endConstraint;)
      if (state.doubts[index].firstConstraint <= constraint &&
          (state.redeemed & State::bitOfDoubt(index)) == 0)
        return false;
    return true;
  };
  return reasoner.force(state.facts, fault, counts, hint);
}

Event &Path::log(Event::Kind kind, const ir::Instruction &instruction, const Value &value) {
  context.events.push_back({kind, state.lastEvent, &instruction, value, state.now});
  state.lastEvent = context.events.size() - 1;
  return context.events.back();
}

} // namespace psi::witness
