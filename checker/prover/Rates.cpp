#include "checker/prover/Rates.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::prover {
namespace {

using smt::Bounds;
using smt::Kind;
using smt::Number;

constexpr Number LargestStep = Number(1) << 33;
constexpr Bounds SmallSteps{-LargestStep, LargestStep};
constexpr Bounds MachineValues{-(Number(1) << 64), Number(1) << 64};
constexpr size_t MostFacts = 60;
constexpr size_t MostCounters = 10;

} // namespace

Bounds Rates::rangeAt(Point point, Term term) {
  const smt::Linear sum = terms_.linear(term);
  Bounds range{sum.constant, sum.constant};
  for (const auto &[part, coefficient] : sum.parts) {
    Bounds own = terms_.bounds(part);
    for (const symbolic::FactId id : paths_.factsOn(part).take_front(MostFacts)) {
      const smt::Node &fact = terms_[paths_.fact(id).formula];
      if (fact.kind != Kind::AtMostZero || !paths_.holdsAt(id, point))
        continue;
      const smt::Linear bound = terms_.linear(fact.operands[0]);
      if (bound.parts.size() == 1 && bound.parts[0] == std::pair(part, Number(1)))
        own.high = std::min(own.high, -bound.constant);
      else if (bound.parts.size() == 1 && bound.parts[0] == std::pair(part, Number(-1)))
        own.low = std::max(own.low, bound.constant);
    }
    if (!own.within(MachineValues) || !Bounds{coefficient, coefficient}.within(SmallSteps))
      return {};
    range.low += coefficient * (coefficient > 0 ? own.low : own.high);
    range.high += coefficient * (coefficient > 0 ? own.high : own.low);
  }
  return range;
}

/// Before any wrap.
Bounds Rates::stepsOf(Term atom) {
  Bounds hull{smt::Infinity, -smt::Infinity};
  for (const auto &[edge, next] :
       llvm::zip(paths_[head_].backEdges, encoding_.incomingOf(atom).drop_front())) {
    const bool wraps = terms_[next].kind == Kind::Wrap &&
                       terms_.bounds(next).low == terms_.bounds(atom).low &&
                       terms_.bounds(next).high == terms_.bounds(atom).high;
    const Bounds step =
        rangeAt(paths_.now(edge.from), terms_.subtract(wraps ? terms_[next].operands[0] : next, atom));
    hull = {std::min(hull.low, step.low), std::max(hull.high, step.high)};
  }
  return hull.low <= hull.high ? hull : Bounds{};
}

Term Rates::progressOf(Term atom) { return terms_.subtract(atom, encoding_.incomingOf(atom).front()); }

llvm::SmallVector<Term, 2> Rates::guessSums(Term atom) {
  const Bounds steps = stepsOf(atom);
  if (!steps.within(SmallSteps) || steps.low == steps.high)
    return {};
  for (const Term counter : llvm::to_vector(values_.atomsAt(head_).take_front(MostCounters))) {
    if (counter == atom || values_.atom(counter).kind != symbolic::Atom::Kind::Fresh)
      continue;
    const Bounds step = stepsOf(counter);
    if (step.low != step.high || step.low == 0 || !step.within(SmallSteps))
      continue;
    const Term turns = terms_.scale(progressOf(counter), step.low > 0 ? 1 : -1);
    const Term gained = terms_.scale(progressOf(atom), step.low > 0 ? step.low : -step.low);
    return {terms_.atMost(gained, terms_.scale(turns, steps.high)),
            terms_.atMost(terms_.scale(turns, steps.low), gained)};
  }
  return {};
}

unsigned Rates::digitsOf(Term atom) {
  const llvm::ArrayRef<Term> incoming = encoding_.incomingOf(atom);
  const Bounds start = rangeAt(paths_.now(paths_[head_].dominator), incoming.front());
  if (incoming.size() < 2 || !start.within(MachineValues))
    return 0;
  Number least = smt::Infinity;
  for (const Term next : incoming.drop_front()) {
    const smt::Node &node = terms_[next];
    // Rounding down never takes a negative number to zero.
    if (!(node.kind == Kind::Quotient || (node.kind == Kind::FloorQuotient && start.low >= 0)) ||
        node.operands[0] != atom)
      return 0;
    least = std::min(least, rangeAt({head_, 0}, node.operands[1]).low);
  }
  if (least < 2)
    return 0;
  unsigned digits = 1;
  for (Number rest = std::max(-start.low, start.high) / least; rest > 0; rest /= least)
    ++digits;
  return digits;
}

llvm::SmallVector<Term, 2> Rates::boundByDigits(Term atom, Ladder &ladder) {
  for (const Term number : llvm::to_vector(values_.atomsAt(head_).take_front(MostCounters))) {
    const Number digits =
        number != atom && values_.atom(number).kind == symbolic::Atom::Kind::Fresh ? digitsOf(number) : 0;
    if (digits == 0)
      continue;
    // A turn needs the number to be other than zero, before it is divided or after.
    const auto isNeverZero = [&](bool isDivided) {
      return llvm::all_of(llvm::enumerate(paths_[head_].backEdges), [&](const auto &edge) {
        const Term tested = isDivided ? encoding_.incomingOf(number)[edge.index() + 1] : number;
        const Term goal = terms_.implies(edge.value().guard, terms_.notEqual(tested, values_.zero));
        return ladder.decide(paths_.now(edge.value().from), goal, false).proved;
      });
    };
    const bool stopsEarly = isNeverZero(true);
    const Bounds steps = stepsOf(atom);
    const Bounds start = rangeAt(paths_.now(paths_[head_].dominator), encoding_.incomingOf(atom).front());
    if ((!stopsEarly && !isNeverZero(false)) || !steps.within(SmallSteps) || !start.within(MachineValues))
      continue;
    const auto after = [&](Number turns) {
      return Bounds{std::min<Number>(steps.low, 0) * turns, std::max<Number>(steps.high, 0) * turns};
    };
    const bool mayWrap = llvm::any_of(encoding_.incomingOf(atom).drop_front(),
                                      [&](Term next) { return terms_[next].kind == Kind::Wrap; });
    if (mayWrap &&
        !Bounds{start.low + after(digits).low, start.high + after(digits).high}.within(terms_.bounds(atom)))
      continue;
    const Term isEarly = terms_.inRange(progressOf(atom), after(digits - 1));
    if (stopsEarly)
      return {isEarly};
    return {terms_.inRange(progressOf(atom), after(digits)),
            terms_.any({terms_.equal(number, values_.zero), isEarly})};
  }
  return {};
}

} // namespace psi::prover
