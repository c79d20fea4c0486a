#include "checker/symbolic/Paths.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::symbolic {
namespace {

constexpr unsigned MostCompared = 24;

} // namespace

SegmentId Paths::add(Segment segment) {
  if (segment.dominator == NoId)
    for (const Edge &edge : segment.incoming)
      segment.dominator =
          segment.dominator == NoId ? edge.from : commonDominator(segment.dominator, edge.from);
  if (segment.dominator != NoId) {
    // Shortcuts form a skew-binary list.
    const Segment &parent = segments_[segment.dominator];
    const Segment &near = segments_[parent.shortcut];
    const bool joinsTwo = parent.depth - near.depth == near.depth - segments_[near.shortcut].depth;
    segment.depth = parent.depth + 1;
    segment.shortcut = joinsTwo ? near.shortcut : segment.dominator;
  }
  segments_.push_back(std::move(segment));
  return segments_.size() - 1;
}

SegmentId Paths::firstDominatorFrom(SegmentId least, SegmentId below) const {
  if (least == 0)
    return 0;
  while (true) {
    const Segment &segment = segments_[below];
    if (segment.shortcut >= least)
      below = segment.shortcut;
    else if (below != 0 && segment.dominator >= least)
      below = segment.dominator;
    else
      return below;
  }
}

SegmentId Paths::commonDominator(SegmentId a, SegmentId b) const {
  while (a != b) {
    if (a > b)
      std::swap(a, b);
    b = segments_[firstDominatorFrom(a + 1, b)].dominator;
  }
  return a;
}

FactId Paths::record(Fact fact) {
  const FactId id = facts_.size();
  facts_.push_back(fact);
  segments_[fact.segment].facts.push_back(id);
  const auto insert = [&](llvm::SmallVectorImpl<FactId> &list) {
    list.insert(
        llvm::partition_point(list, [&](FactId other) { return facts_[other].segment <= fact.segment; }), id);
  };
  for (const Term atom : values_.atomsOf(fact.formula))
    insert(byAtom_[atom]);
  insert(byFormula_[fact.formula]);
  return id;
}

void Paths::assume(SegmentId segment, Term formula, Fact::Kind kind) {
  const smt::Node &node = values_.terms[formula];
  if (node.kind == smt::Kind::All) {
    for (const Term conjunct : node.operands)
      assume(segment, conjunct, kind);
    return;
  }
  const Point point = kind == Fact::Kind::Invariant ? Point{segment, 0} : now(segment);
  if (!isKnown(formula, point) && !isImplied(formula, point))
    record({formula, segment, kind, kind == Fact::Kind::Invariant ? 0 : point.factsBefore + 1});
}

FactId Paths::suppose(Point point, Term formula) {
  return record({formula, point.segment, Fact::Kind::Invariant, point.factsBefore});
}

Point Paths::next(SegmentId segment) {
  facts_.push_back({Terms::True, segment});
  return now(segment);
}

void Paths::withdraw(FactId id) {
  Fact &fact = facts_[id];
  for (const Term atom : values_.atomsOf(fact.formula))
    llvm::erase(byAtom_[atom], id);
  llvm::erase(byFormula_[fact.formula], id);
  llvm::erase(segments_[fact.segment].facts, id);
  fact.formula = Terms::True;
}

bool Paths::holdsAt(FactId id, Point point) const {
  const Fact &fact = facts_[id];
  if (fact.segment == point.segment)
    return fact.from <= point.factsBefore;
  return dominates(fact.segment, point.segment);
}

bool Paths::isKnown(Term formula, Point point) const {
  if (formula == Terms::True)
    return true;
  const smt::Node &node = values_.terms[formula];
  if (node.kind == smt::Kind::All)
    return llvm::all_of(node.operands, [&](Term conjunct) { return isKnown(conjunct, point); });
  const auto found = byFormula_.find(formula);
  if (found == byFormula_.end())
    return false;
  // A fact is not added below an equal one, so only the last before the point can dominate it.
  const llvm::ArrayRef<FactId> equal = found->second;
  const auto *after =
      llvm::partition_point(equal, [&](FactId id) { return facts_[id].segment <= point.segment; });
  return after != equal.begin() && holdsAt(after[-1], point);
}

bool Paths::isImplied(Term formula, Point point) const {
  const Terms &terms = values_.terms;
  if (terms[formula].kind != smt::Kind::AtMostZero || values_.atomsOf(formula).empty())
    return false;
  const smt::Linear wanted = terms.linear(terms[formula].operands[0]);
  const llvm::ArrayRef<FactId> facts = factsOn(values_.atomsOf(formula).back());
  const auto upTo = [&](SegmentId last) {
    return llvm::partition_point(facts, [&](FactId id) { return facts_[id].segment <= last; });
  };
  const FactId *next = upTo(point.segment);
  for (unsigned tried = 0; next != facts.begin() && tried < MostCompared; ++tried) {
    const Fact &fact = facts_[*--next];
    const SegmentId dominator = firstDominatorFrom(fact.segment, point.segment);
    if (dominator != fact.segment) {
      next = upTo(segments_[dominator].dominator);
    } else if (terms[fact.formula].kind == smt::Kind::AtMostZero && holdsAt(*next, point)) {
      const smt::Linear known = terms.linear(terms[fact.formula].operands[0]);
      if (known.constant >= wanted.constant && known.parts == wanted.parts)
        return true;
    }
  }
  return false;
}

llvm::ArrayRef<FactId> Paths::factsOn(Term atom) const {
  const auto found = byAtom_.find(atom);
  return found == byAtom_.end() ? llvm::ArrayRef<FactId>() : llvm::ArrayRef<FactId>(found->second);
}

} // namespace psi::symbolic
