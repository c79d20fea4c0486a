#include "checker/bounds/Oracle.h"

#include "checker/symbolic/Slicer.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/SetVector.h>

namespace psi::bounds {
namespace {

using smt::QuickAnswer;

constexpr unsigned StepsPerQuestion = 8000;
constexpr unsigned StepsPerCall = 500;
constexpr unsigned FarthestHop = 3;
constexpr size_t MostFacts = 48;
constexpr Number LargestSmallLimit = 1024;

} // namespace

QuickAnswer Oracle::ask(const Scene &scene, Term doubted) {
  llvm::SmallSetVector<Term, 32> formulas;
  llvm::SmallSetVector<Term, 16> atoms;
  const auto take = [&](Term formula) {
    if (formulas.insert(formula))
      atoms.insert(values.atomsOf(formula).begin(), values.atomsOf(formula).end());
  };
  take(doubted);
  for (size_t hop = 0, known = 0; hop < FarthestHop && known < atoms.size(); ++hop) {
    known = atoms.size();
    llvm::SmallVector<Term, 16> near;
    llvm::copy_if(scene.facts, std::back_inserter(near), [&](Term fact) {
      return llvm::any_of(values.atomsOf(fact), [&](Term atom) { return atoms.contains(atom); });
    });
    for (const Term fact : near)
      if (formulas.size() < MostFacts)
        take(fact);
    charge(2 * scene.facts.size());
  }
  for (const Point point : scene.points) {
    const symbolic::Slice slice = symbolic::sliceAt(values, paths, point, atoms.getArrayRef(), 2);
    formulas.insert(slice.formulas.begin(), slice.formulas.end());
    charge(slice.steps + 8 * slice.atoms.size());
  }
  if (const auto known = answers_.find(formulas.getArrayRef()); known != answers_.end()) {
    charge(known->second.steps);
    return known->second.answer;
  }
  const uint64_t before = quick_.spent();
  const QuickAnswer answer = quick_.check(formulas.getArrayRef(), StepsPerQuestion);
  answers_[formulas.getArrayRef().copy(arena_)] = {answer, quick_.spent() - before};
  return answer;
}

bool Oracle::implies(const Scene &scene, Term goal) {
  if (goal == Terms::True || llvm::is_contained(scene.facts, goal) ||
      llvm::is_contained(scene.facts, Terms::False) ||
      llvm::any_of(scene.points, [&](Point point) { return paths.isKnown(goal, point); }))
    return true;
  return goal != Terms::False && !isExhausted() && smt::isRefuted(ask(scene, terms.negate(goal)));
}

std::optional<Number> Oracle::smallLimit(const Scene &scene, Term term, Number least) {
  const auto isLimit = [&](Number limit) {
    return implies(scene, terms.atMost(term, terms.constant(limit)));
  };
  if (const std::optional<Number> value = terms.constantOf(term))
    return std::max(*value, least);
  if (isLimit(least))
    return least;
  if (!isLimit(LargestSmallLimit))
    return std::nullopt;
  Number limit = least + 1;
  while (limit < LargestSmallLimit && !isLimit(limit))
    limit = limit < 4 ? limit + 1 : 2 * limit;
  return std::min(limit, LargestSmallLimit);
}

Stores Oracle::storesBy(const symbolic::Effect &call, unsigned position, const Route &route) {
  charge(StepsPerCall);
  return callees_.storesBy(call, position, route);
}

Scene Oracle::atStartOf(SegmentId segment) const {
  Point point{segment, 0};
  for (const symbolic::FactId id : paths[segment].facts)
    if (paths.fact(id).kind == symbolic::Fact::Kind::Guard)
      point.factsBefore = id + 1;
  return {{point}};
}

symbolic::Value Oracle::valueBefore(SegmentId head, symbolic::Query query) {
  return encoding.memory.ask(query, paths[paths[head].dominator].exitState);
}

SegmentId Oracle::parentOf(SegmentId head) const {
  SegmentId around = paths[head - 1].loop;
  while (around != NoId && !paths.contains(around, head))
    around = parentOf(around);
  return around;
}

SegmentId Oracle::outermostLoopOf(SegmentId segment) const {
  SegmentId outermost = NoId;
  for (SegmentId head = paths[segment].loop; head != NoId; head = parentOf(head))
    outermost = head;
  return outermost;
}

} // namespace psi::bounds
