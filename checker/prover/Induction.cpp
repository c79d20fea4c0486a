#include "checker/prover/Induction.h"

#include "checker/prover/Rates.h"
#include "checker/smt/Model.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::prover {
namespace {

using smt::Kind;
using smt::Number;
using symbolic::Atom;
using symbolic::Fact;

constexpr size_t NearestAtoms = 12;
constexpr size_t MostCarried = 10;
constexpr size_t MostFollowed = 60;
constexpr size_t MostCandidates = 24;
constexpr size_t MostBackEdges = 24;
constexpr size_t MostElementGuesses = 4;
constexpr size_t MostConditions = 3;
constexpr unsigned DeepestPremise = 2;

bool isComparison(Kind kind) {
  return kind == Kind::AtMostZero || kind == Kind::Zero || kind == Kind::NotZero;
}

} // namespace

Attempt Induction::prove(Point point, Term goal) {
  Attempt attempt = ladder_.decide(point, goal);
  if (!attempt.proved && strengthen(point, goal, attempt.slice.atoms, 0))
    attempt = ladder_.decide(point, goal);
  if (!attempt.proved && ladder_.isUnreachable(point.segment)) {
    attempt.proved = true;
    attempt.method = structural(std::min(ladder_.depth(), 2U));
  }
  return attempt;
}

llvm::SmallVector<Term, 8> Induction::carriedBehind(llvm::ArrayRef<Term> atoms) {
  llvm::SmallVector<Term, 16> pending(atoms.take_front(NearestAtoms));
  llvm::SmallDenseSet<Term, 16> seen(pending.begin(), pending.end());
  llvm::SmallVector<Term, 8> carried;
  for (size_t next = 0; next < pending.size() && next < MostFollowed && carried.size() < MostCarried;
       ++next) {
    const Term term = pending[next];
    const Atom &atom = values_.atom(term);
    if (atom.isCarried && paths_[atom.segment].backEdges.size() > MostBackEdges)
      continue;
    if (atom.isCarried)
      carried.push_back(term);
    for (const Term value : atom.isCarried ? encoding_.incomingOf(term) : llvm::ArrayRef<Term>(atom.incoming))
      if (value != NoTerm)
        for (const Term inner : values_.atomsOf(value))
          if (seen.insert(inner).second)
            pending.push_back(inner);
  }
  return carried;
}

bool Induction::isFixed(SegmentId head, Term atom) const {
  return paths_.isOutside(head, values_.atom(atom).source.birth);
}

llvm::SmallVector<Term, 4> Induction::guessForElements(SegmentId head, llvm::ArrayRef<Term> tests,
                                                       Term goal) {
  const auto isCell = [&](Term atom) {
    return values_.atom(atom).kind != Atom::Kind::Fresh && values_.atom(atom).segment == head;
  };
  llvm::SmallVector<Term, 4> guesses;
  if (llvm::none_of(values_.atomsOf(goal), isCell))
    return guesses;
  // Of a choice between ways to show the goal, those about this loop are enough.
  if (terms_[goal].kind == Kind::Any)
    goal = terms_.any(llvm::to_vector(
        llvm::make_filter_range(terms_[goal].operands, [&](Term part) { return isAbout(head, part); })));
  for (const Term part : smt::partsOf(terms_, tests)) {
    if (guesses.size() >= MostElementGuesses ||
        (terms_[part].kind != Kind::Zero && terms_[part].kind != Kind::NotZero) || !isAbout(head, part) ||
        llvm::any_of(values_.atomsOf(part), isCell))
      continue;
    // The distance from the element to the one that is being written.
    const Term distance = terms_[part].operands[0];
    const Term atFirst = along(head, distance, 0);
    for (const Number sign : {1, -1})
      guesses.push_back(terms_.any({terms_.atMost(values_.zero, terms_.scale(distance, sign)),
                                    terms_.less(terms_.scale(atFirst, sign), values_.zero), goal}));
  }
  return guesses;
}

bool Induction::isAbout(SegmentId head, Term formula) {
  bool hasCarried = false;
  for (const Term term : values_.atomsOf(formula)) {
    const Atom &atom = values_.atom(term);
    if (atom.isCarried && atom.segment == head)
      hasCarried = true;
    else if (!isFixed(head, term))
      return false;
  }
  return hasCarried;
}

Term Induction::along(SegmentId head, Term formula, unsigned edge) {
  llvm::DenseMap<Term, Term> arriving;
  for (const Term term : values_.atomsOf(formula))
    if (values_.atom(term).isCarried && values_.atom(term).segment == head)
      arriving[term] = encoding_.incomingOf(term)[edge];
  return values_.substitute(formula, arriving);
}

std::vector<Induction::Candidate> Induction::guess(SegmentId head, llvm::ArrayRef<Term> carried, Point point,
                                                   Term goal) {
  std::vector<Candidate> candidates;
  const Point start{head, 0};
  const auto add = [&](Term formula, bool mayBeConditional) {
    if (candidates.size() < MostCandidates && isAbout(head, formula) && !paths_.isKnown(formula, start) &&
        !paths_.isImplied(formula, start) && tried_.insert({head, formula}).second)
      candidates.push_back({formula, mayBeConditional});
  };
  const auto isPrefix = [&](Term term) {
    const Atom &atom = values_.atom(term);
    return atom.kind == Atom::Kind::Read && values_.query(atom.index).kind == symbolic::Query::Kind::Prefix;
  };
  // What a test compares tends to stay on one side of the other, or to pass it by one step.
  const auto addAround = [&](Term comparison, bool isGoal) {
    if (!isAbout(head, comparison))
      return;
    const Term sum = terms_[comparison].operands[0];
    const bool isOrder = terms_[comparison].kind == Kind::AtMostZero;
    // What holds at the start if the callers see to it is worth keeping too.
    const bool isUpToCallers = values_.isInput(along(head, sum, 0));
    add(terms_.atMost(sum, values_.zero), isGoal || !isOrder || llvm::any_of(values_.atomsOf(sum), isPrefix));
    if (!isOrder) {
      add(terms_.atMost(values_.zero, sum), true);
      return;
    }
    Number step = 1;
    for (const auto &[part, coefficient] : terms_.linear(sum).parts)
      if (values_.birthOf(part) >= head)
        step = std::max({step, coefficient, -coefficient});
    add(terms_.atMost(sum, terms_.constant(step)), isGoal || isUpToCallers);
  };
  const auto addComparisonsIn = [&](llvm::ArrayRef<Term> roots, bool isGoal) {
    for (const Term part : smt::partsOf(terms_, roots))
      if (isComparison(terms_[part].kind))
        addAround(part, isGoal);
  };

  add(goal, true);
  // The goal may hold only where the tests that lead to it do, as for a list's node that is not null.
  llvm::SmallVector<Term, 4> conditions;
  if (isAbout(head, goal) && paths_.dominates(head, point.segment))
    for (SegmentId id = point.segment; id != head && conditions.size() < MostConditions;
         id = paths_[id].dominator)
      for (const symbolic::FactId fact : paths_[id].facts)
        if (paths_.fact(fact).kind == Fact::Kind::Guard && isAbout(head, paths_.fact(fact).formula))
          conditions.push_back(paths_.fact(fact).formula);
  if (!conditions.empty()) {
    add(terms_.implies(conditions.back(), goal), true);
    add(terms_.implies(terms_.all(conditions), goal), true);
  }
  addComparisonsIn({goal}, true);
  for (const Term atom : carried) {
    const Term first = encoding_.incomingOf(atom).front();
    add(terms_.atMost(first, atom), false);
    add(terms_.atMost(atom, first), false);
  }
  // Each turn may fill a whole object, so that it is full once a counter has moved.
  if (!paths_.contains(head, point.segment))
    for (const Term prefix : llvm::make_filter_range(carried, isPrefix)) {
      const symbolic::Pointer &object = values_.query(values_.atom(prefix).index).at;
      const Term isFull = terms_.atMost(values_.attribute(object, symbolic::Attribute::Room), prefix);
      const auto isCounter = [&](Term atom) { return values_.atom(atom).kind == Atom::Kind::Fresh; };
      const auto *counter = llvm::find_if(values_.atomsAt(head), isCounter);
      if (counter != values_.atomsAt(head).end())
        add(terms_.any({terms_.equal(*counter, encoding_.incomingOf(*counter).front()), isFull}), false);
    }
  for (const Term atom : carried)
    if (llvm::is_contained(values_.atomsOf(goal), atom))
      for (const Term rate : Rates(encoding_, head).guessSums(atom))
        add(rate, false);
  for (const Term atom : carried) {
    llvm::SmallVector<Term, 8> tests(encoding_.incomingOf(atom).drop_front());
    for (size_t next = 0; next < tests.size() && tests.size() < NearestAtoms; ++next)
      for (const Term inner : values_.atomsOf(tests[next]))
        if (!values_.atom(inner).isCarried && values_.atom(inner).source.birth >= head)
          llvm::copy_if(values_.atom(inner).incoming, std::back_inserter(tests),
                        [](Term term) { return term != NoTerm; });
    if (!paths_.contains(head, point.segment) && llvm::is_contained(values_.atomsOf(goal), atom))
      for (const Term guess : guessForElements(head, tests, goal))
        add(guess, false);
    for (const symbolic::FactId id : paths_.factsOn(atom).take_front(MostFollowed)) {
      const Fact &fact = paths_.fact(id);
      if ((fact.kind == Fact::Kind::Guard || fact.kind == Fact::Kind::Given) &&
          paths_.contains(head, fact.segment))
        tests.push_back(fact.formula);
    }
    for (const symbolic::Edge &edge : paths_[head].backEdges)
      tests.push_back(edge.guard);
    addComparisonsIn(tests, false);
  }
  return candidates;
}

void Induction::keepInductive(SegmentId head, std::vector<Candidate> &candidates) {
  const Point entrance = paths_.now(paths_[head].dominator);
  llvm::erase_if(candidates, [&](Candidate &candidate) {
    const Term atFirst = along(head, candidate.formula, 0);
    if (ladder_.decide(entrance, atFirst, false).proved)
      return false;
    candidate.premise = atFirst;
    return !candidate.mayBeConditional || atFirst == Terms::False ||
           !llvm::all_of(values_.atomsOf(atFirst), [&](Term atom) { return isFixed(head, atom); });
  });
  for (Candidate &candidate : candidates)
    candidate.fact = paths_.suppose({head, 0}, terms_.implies(candidate.premise, candidate.formula));
  for (size_t before = 0; before != candidates.size();) {
    before = candidates.size();
    llvm::erase_if(candidates, [&](const Candidate &candidate) {
      for (const auto &[index, edge] : llvm::enumerate(paths_[head].backEdges)) {
        const Term next = along(head, candidate.formula, index + 1);
        const Term goal = terms_.implies(terms_.all({edge.guard, candidate.premise}), next);
        if (ladder_.isExhausted() || !ladder_.decide(paths_.now(edge.from), goal, false).proved) {
          paths_.withdraw(candidate.fact);
          return true;
        }
      }
      return false;
    });
  }
  for (const Candidate &candidate : candidates)
    paths_.withdraw(candidate.fact);
  for (const Candidate &candidate : candidates)
    paths_.assume(head, terms_.implies(candidate.premise, candidate.formula), Fact::Kind::Invariant);
}

bool Induction::strengthen(Point point, Term goal, llvm::ArrayRef<Term> atoms, unsigned depth) {
  if (ladder_.isExhausted())
    return false;
  llvm::SmallVector<Term, 8> carried = carriedBehind(atoms);
  const auto headOf = [&](Term atom) { return values_.atom(atom).segment; };
  // Inner and later loops first: their invariants may be conditional, so they need none of the others'.
  llvm::sort(carried, [&](Term a, Term b) { return std::pair(headOf(b), a) < std::pair(headOf(a), b); });
  bool hasAdded = false;
  for (llvm::ArrayRef<Term> rest = carried; !rest.empty();) {
    const SegmentId head = headOf(rest.front());
    const llvm::ArrayRef<Term> own = rest.take_while([&](Term atom) { return headOf(atom) == head; });
    rest = rest.drop_front(own.size());
    for (const Term atom : own)
      if (values_.atom(atom).kind == Atom::Kind::Fresh && tried_.insert({head, atom}).second)
        for (const Term bound : Rates(encoding_, head).boundByDigits(atom, ladder_)) {
          paths_.assume(head, bound, Fact::Kind::Invariant);
          hasAdded = true;
        }
    std::vector<Candidate> candidates = guess(head, own, point, goal);
    keepInductive(head, candidates);
    hasAdded |= !candidates.empty();
    for (const Candidate &candidate : candidates)
      if (depth < DeepestPremise && candidate.premise != Terms::True)
        strengthen(paths_.now(paths_[head].dominator), candidate.premise, values_.atomsOf(candidate.premise),
                   depth + 1);
  }
  return hasAdded;
}

} // namespace psi::prover
