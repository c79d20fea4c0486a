// The cheapest explanation is tried first: one counter on unsplit turns. Each later try splits the turns
// further or widens the choice of norms, and assumptions come last.
#include "checker/bounds/Ranking.h"

#include "checker/bounds/Aliases.h"
#include "checker/bounds/Drift.h"
#include "checker/bounds/Lists.h"
#include "checker/bounds/Norms.h"
#include "checker/bounds/Overflow.h"
#include "checker/bounds/Starvation.h"
#include "checker/bounds/Wraps.h"
#include "checker/smt/Model.h"

#include <llvm/ADT/BitVector.h>
#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/Sequence.h>

namespace psi::bounds {
namespace {

using smt::Kind;

constexpr uint64_t StepsPerLoop = 400'000;
constexpr uint64_t StepsUnderAssumptions = 40'000;
constexpr uint64_t StepsThroughCallees = 400'000;
constexpr SegmentId SegmentsOfLargeLoop = 40;
constexpr size_t MostMeasures = 3;
constexpr size_t MostPaired = 6;
constexpr size_t MostOrderedTurns = 16;
constexpr unsigned MostPhases = 3;

/// What the products and quotients in the term do when they are by at least two.
Term doublingsIn(Terms &terms, Term term) {
  llvm::SmallVector<Term, 4> facts;
  const auto given = [&](Term value, Term factor, Term conclusion) {
    facts.push_back(
        terms.any({terms.less(value, terms.constant(0)), terms.less(factor, terms.constant(2)), conclusion}));
  };
  for (const Term part : smt::partsOf(terms, term)) {
    const llvm::ArrayRef<Term> operands = terms[part].operands;
    if (terms[part].kind == Kind::Product)
      for (const unsigned side : {0, 1})
        given(operands[side], operands[1 - side], terms.atMost(terms.scale(operands[side], 2), part));
    else if (terms[part].kind == Kind::Quotient || terms[part].kind == Kind::FloorQuotient)
      given(operands[0], operands[1], terms.atMost(terms.scale(part, 2), operands[0]));
  }
  return terms.all(facts);
}

class Search {
public:
  explicit Search(const Loop &loop)
      : loop(loop), oracle(loop.oracle), values(oracle.values), terms(oracle.terms) {}

  Ranking run() {
    out.turns = loop.turns();
    Turns unsplit = out.turns;
    if (rankByOneNorm() || walk() || rankByOneOf(distancesInRing(loop, out.turns)) || rankByCases())
      return std::move(out);
    const bool ranOut = oracle.isExhausted();
    const bool hasNorms = !normsOf(loop, unsplit).empty() || !normsOf(loop, out.turns).empty();
    const Turns split = std::move(out.turns);
    if (addTestsOfCallees(loop, unsplit)) {
      out.turns = unsplit;
      forgetTurns();
      oracle.allow(StepsUnderAssumptions);
      if (rankByOneNorm())
        return std::move(out);
    }
    for (const Premises assumed : {NoOverflow, DistinctPointers, NoOverflow | DistinctPointers})
      if (rankAssuming(assumed, unsplit) || (split.size() > unsplit.size() && rankAssuming(assumed, split)) ||
          (branched.size() > unsplit.size() && branched.size() < split.size() &&
           rankAssuming(assumed, branched)))
        return std::move(out);
    out.turns = unsplit;
    forgetTurns();
    oracle.allow(StepsUnderAssumptions);
    if (!loop.exits().empty() && rankByOneOf(normsOf(loop, smallLimitsIn(loop))))
      return std::move(out);
    oracle.allow(StepsUnderAssumptions);
    if (rankByDrift())
      return std::move(out);
    oracle.allow(StepsThroughCallees);
    if (adopt(findStarvation(loop, out.turns)))
      return std::move(out);
    using enum Obstacle;
    return {ranOut ? Budget : loop.exits().empty() ? NoExit : hasNorms ? NoProgress : NoCounter, unsplit};
  }

private:
  TurnIds everyTurn() const { return everyOneOf(out.turns); }
  Term positive(Term term) { return terms.less(values.zero, term); }

  bool falls(Term norm, unsigned id) {
    const auto [entry, isNew] = falling.try_emplace({norm, id});
    const Turn &turn = out.turns[id];
    if (isNew)
      entry->second = oracle.implies(turn.scene, terms.less(loop.after(norm, turn), norm)) &&
                      oracle.implies(turn.scene, positive(norm));
    return entry->second;
  }

  /// Below zero it may do as it likes.
  bool stays(Term norm, unsigned id) {
    const auto [entry, isNew] = staying.try_emplace({norm, id});
    const Turn &turn = out.turns[id];
    if (isNew) {
      const Term next = loop.after(norm, turn);
      entry->second =
          oracle.implies(turn.scene, terms.any({terms.atMost(next, norm), terms.atMost(next, values.zero)}));
    }
    return entry->second;
  }

  void forgetTurns() {
    falling.clear();
    staying.clear();
    leadsTo.clear();
  }

  /// The best that can be said of a norm that falls on all these turns.
  Measure measureOf(Term norm, llvm::ArrayRef<unsigned> ids) {
    Number step = smt::Infinity;
    bool isSteady = false;
    for (const unsigned id : ids) {
      const smt::Bounds fall = terms.bounds(terms.subtract(norm, loop.after(norm, out.turns[id])));
      step = std::min(step, std::max<Number>(fall.low, 1));
      isSteady |= fall.low == fall.high;
    }
    if (isSteady || ids.empty())
      return {Measure::Kind::Falls, norm, ids.empty() ? 1 : step};
    const auto onEach = [&](llvm::function_ref<Term(const Turn &)> goal) {
      return llvm::all_of(ids, [&](unsigned id) {
        const Turn &turn = out.turns[id];
        return oracle.implies(turn.scene.with(doublingsIn(terms, loop.after(norm, turn))), goal(turn));
      });
    };
    const auto shrinksTo = [&](Number numerator, Number denominator) {
      return onEach([&](const Turn &turn) {
        return terms.atMost(terms.scale(loop.after(norm, turn), denominator), terms.scale(norm, numerator));
      });
    };
    // A small number that falls by one loses a tenth too.
    const auto fallsByStep = [&](const Turn &turn) {
      return terms.atMost(terms.plus(norm, -step), loop.after(norm, turn));
    };
    if (shrinksTo(9, 10) && !onEach(fallsByStep))
      return {Measure::Kind::Shrinks, norm, shrinksTo(1, 2) ? 1 : shrinksTo(7, 10) ? 2 : 7};

    smt::Linear fixed = terms.linear(norm);
    llvm::erase_if(fixed.parts, [&](const auto &part) { return !loop.isFixed(part.first); });
    for (const Number offset : {0, 1}) {
      const Term rising = terms.plus(terms.subtract(terms.sum(fixed), norm), offset);
      if (ids.size() == out.turns.size() && onEach([&](const Turn &) { return positive(rising); }) &&
          onEach([&](const Turn &turn) {
            const Term doubles = terms.atMost(terms.scale(rising, 2), loop.after(rising, turn));
            const Term isLast = terms.atMost(loop.after(norm, turn), values.zero);
            return terms.any({doubles, isLast});
          }))
        return {Measure::Kind::Doubles, norm, 1, terms.plus(terms.sum(fixed), offset - 1)};
    }
    return {Measure::Kind::Falls, norm, step};
  }

  bool rankByOneOf(const TermSet &norms) {
    Stage stage{.turns = everyTurn()};
    for (const Term norm : norms)
      if (stage.measures.size() < MostMeasures &&
          llvm::all_of(stage.turns, [&](unsigned id) { return falls(norm, id); }))
        stage.measures.push_back(measureOf(norm, stage.turns));
    if (stage.measures.empty() && !out.turns.empty())
      return false;
    out.stages.clear();
    if (out.turns.empty()) {
      out.deciding = guardsIn(loop);
      return true;
    }
    out.potential = stage.measures.front().norm;
    out.deciding.push_back(out.potential);
    out.stages.push_back(std::move(stage));
    return true;
  }

  bool rankByOneNorm() { return rankByOneOf(normsOf(loop, out.turns)); }

  bool walk() {
    std::optional<Walk> found = findWalk(loop, out.turns);
    if (!found)
      found = findListWalk(loop, out.turns);
    if (!found)
      found = findShiftWalk(loop, out.turns);
    return adopt(std::move(found));
  }

  bool adopt(std::optional<Walk> found) {
    if (!found || loop.exits().empty())
      return false;
    out.stages = std::move(found->stages);
    if (!found->turns.empty())
      out.turns = std::move(found->turns);
    out.premises |= found->premises;
    return true;
  }

  // Lexicographic rankings.

  void findOrder() {
    leadsTo.assign(out.turns.size(), llvm::BitVector(out.turns.size()));
    for (const auto [first, successors] : llvm::enumerate(leadsTo))
      for (const auto [second, turn] : llvm::enumerate(out.turns))
        successors[second] = !loop.excludes(out.turns[first], turn);
  }

  /// The turns that can come after `from`, with only turns of the group on the way.
  llvm::BitVector reachable(unsigned from, llvm::ArrayRef<unsigned> group) const {
    llvm::BitVector reached(out.turns.size(), leadsTo.empty());
    for (TurnIds pending{from}; !pending.empty() && !leadsTo.empty();)
      for (const unsigned next : leadsTo[pending.pop_back_val()].set_bits())
        if (!reached[next] && llvm::is_contained(group, next)) {
          reached.set(next);
          pending.push_back(next);
        }
    return reached;
  }

  std::optional<Stage> bestStage(const TermSet &norms, const TurnIds &group) {
    std::optional<Stage> best;
    for (const Term norm : norms) {
      Stage stage{.measures = {{.norm = norm}}};
      if (!llvm::all_of(group, [&](unsigned id) { return stays(norm, id); }))
        continue;
      llvm::copy_if(group, std::back_inserter(stage.turns), [&](unsigned id) { return falls(norm, id); });
      if (stage.turns.empty())
        continue;
      for (const unsigned id : everyTurn())
        if (reachable(id, everyTurn())[stage.turns.front()] && !stays(norm, id))
          stage.raisers.push_back(id);
      if (!best || std::pair(!stage.raisers.empty(), best->turns.size()) <
                       std::pair(!best->raisers.empty(), stage.turns.size()))
        best = std::move(stage);
      if (best->raisers.empty() && best->turns.size() == group.size())
        break;
    }
    if (best)
      best->measures = {measureOf(best->measures.front().norm, best->turns)};
    return best;
  }

  /// Ranks the runs that stay within the group. Only the separators lead back into it.
  bool rankGroup(const TermSet &norms, TurnIds group, TurnIds separators) {
    while (!group.empty()) {
      const llvm::BitVector ahead = reachable(group.front(), group);
      TurnIds cycle;
      llvm::copy_if(group, std::back_inserter(cycle),
                    [&](unsigned id) { return ahead[id] && reachable(id, group)[group.front()]; });
      std::optional<Stage> stage;
      if (cycle.empty())
        stage = Stage{{{Measure::Kind::Once}}, {group.front()}};
      else if (cycle.size() == group.size())
        stage = bestStage(norms, group);
      if (!stage && (cycle.size() == group.size() || !rankGroup(norms, cycle, separators)))
        return false;
      llvm::erase_if(group,
                     [&](unsigned id) { return llvm::is_contained(stage ? stage->turns : cycle, id); });
      if (!stage)
        continue;
      stage->separators = separators;
      if (!cycle.empty())
        llvm::append_range(separators, stage->turns);
      out.stages.push_back(std::move(*stage));
    }
    return true;
  }

  bool rankInStages(const TermSet &norms) {
    out.stages.clear();
    if (!rankGroup(norms, everyTurn(), {}))
      return false;
    Term total = values.zero;
    for (const Stage &stage : out.stages) {
      const Term norm = stage.measures.front().norm;
      if (norm == NoTerm || !stage.raisers.empty() || !leadsTo.empty())
        return true;
      total = terms.add(total, terms.maximum(norm, values.zero));
    }
    out.potential = total;
    return true;
  }

  /// Sums of two, for a loop that moves something from one to the other.
  TermSet withSums(TermSet norms) {
    TermSet singles = norms;
    singles.set_union(normsOf(loop, guardsIn(loop)));
    for (const Term norm : norms)
      for (const Turn &turn : out.turns)
        if (const Term next = loop.after(norm, turn);
            loop.isOfHead(next) && values.atomsOf(next) != values.atomsOf(norm) && !loop.isFixed(next))
          singles.insert(next);
    singles.remove_if([&](Term norm) {
      return llvm::all_of(out.turns, [&](const Turn &turn) { return loop.after(norm, turn) == norm; });
    });
    const llvm::ArrayRef<Term> paired = singles.getArrayRef().take_front(MostPaired);
    norms.insert(paired.begin(), paired.end());
    for (const auto [index, first] : llvm::enumerate(paired))
      for (const Term second : paired.take_front(index))
        if (!loop.isFixed(terms.add(first, second)))
          norms.insert(terms.add(terms.maximum(first, values.zero), terms.maximum(second, values.zero)));
    return norms;
  }

  bool rankSomehow() {
    forgetTurns();
    const TermSet norms = normsOf(loop, out.turns);
    if (rankByOneOf(norms) || rankInStages(norms))
      return true;
    if (oracle.isExhausted())
      return false;
    if (out.turns.size() <= MostOrderedTurns) {
      findOrder();
      if (rankInStages(norms))
        return true;
    }
    const TermSet more = withSums(norms);
    return rankByOneOf(more) || rankInStages(more);
  }

  // Refinements.

  void splitBranches() {
    const std::vector<Term> guards = guardsIn(loop);
    const auto sources = sourcesOf(loop, normsOf(loop, guards).getArrayRef());
    const auto isSource = [&](Term atom) { return sources.contains(atom); };
    loop.splitJoins(out.turns, [&](const Turn &turn, SegmentId join) {
      return llvm::any_of(values.atomsAt(join), [&](Term atom) {
        return isSource(atom) || llvm::any_of(turn.guards, [&](Term guard) {
                 return llvm::is_contained(values.atomsOf(guard), atom);
               });
      });
    });
    const auto testsSource = [&](const symbolic::Edge &edge) {
      return llvm::any_of(values.atomsOf(edge.guard), isSource);
    };
    loop.splitJoins(out.turns, [&](const Turn &, SegmentId join) {
      return llvm::any_of(llvm::seq_inclusive(oracle.paths[join].dominator + 1, join),
                          [&](SegmentId id) { return llvm::any_of(oracle.paths[id].incoming, testsSource); });
    });
  }

  /// Each side of a `!=`, and each part of an `||`.
  bool splitTests() {
    return loop.splitCases(out.turns, [&](const Turn &turn) -> llvm::SmallVector<Term, 2> {
      for (const Term guard : turn.guards) {
        const smt::Node &node = terms[guard];
        llvm::SmallVector<Term, 2> cases;
        if (node.kind == Kind::Any)
          cases.assign(node.operands.begin(), node.operands.end());
        else if (node.kind == Kind::NotZero)
          cases = {positive(node.operands[0]), terms.less(node.operands[0], values.zero)};
        if (!cases.empty() && !normsOf(loop, guard).empty() &&
            llvm::none_of(cases, [&](Term part) { return llvm::is_contained(turn.guards, part); }))
          return cases;
      }
      return {};
    });
  }

  /// By how much the turn raises each norm that it tests, where the state at the head decides that.
  TermSet risesIn(const Turn &turn) {
    TermSet rises;
    for (const Term norm : normsOf(loop, turn.guards))
      if (const Term rise = terms.subtract(loop.after(norm, turn), norm);
          loop.isOfHead(rise) && !loop.isFixed(rise))
        rises.insert(rise);
    return rises;
  }

  /// A norm that rises at first, by less each time, falls in a later phase.
  bool splitPhases() {
    return loop.splitCases(out.turns, [&](const Turn &turn) -> llvm::SmallVector<Term, 2> {
      for (const Term rise : risesIn(turn)) {
        const Term rises = terms.atMost(values.zero, rise);
        if (!oracle.implies(turn.scene, rises) && !oracle.implies(turn.scene, terms.negate(rises)))
          return {rises, terms.negate(rises)};
      }
      return {};
    });
  }

  /// Adds the invariants that would give the norms a direction, where they are inductive.
  void support() {
    TermSet wanted;
    for (const Turn &turn : out.turns) {
      for (const Term rise : risesIn(turn))
        wanted.insert(terms.less(rise, values.zero));
      for (const Term norm : normsOf(loop, turn.guards)) {
        wanted.insert(terms.atMost(values.zero, norm));
        for (const Term atom : values.atomsOf(norm))
          if (loop.isCarried(atom))
            wanted.insert(positive(atom));
      }
    }
    for (const Term invariant : wanted) {
      const auto keepsIt = [&](const Turn &turn) {
        return oracle.implies(turn.scene.with(invariant), loop.after(invariant, turn));
      };
      if (oracle.implies(loop.entrance(), loop.atEntry(invariant)) && llvm::all_of(out.turns, keepsIt))
        for (Turn &turn : out.turns)
          turn.scene.facts.push_back(invariant);
    }
  }

  bool rankByCases() {
    splitBranches();
    branched = out.turns;
    forgetTurns();
    if (rankByOneNorm())
      return true;
    out.deciding = guardsIn(loop);
    support();
    if (rankSomehow())
      return true;
    if (splitTests()) {
      splitTests();
      if (rankSomehow())
        return true;
    }
    for (unsigned phase = 0; phase < MostPhases && !oracle.isExhausted() && splitPhases(); ++phase)
      if (rankSomehow())
        return true;
    return false;
  }

  bool rankAssuming(Premises assumed, const Turns &turns) {
    out.turns = turns;
    oracle.allow(StepsUnderAssumptions);
    if (((assumed & DistinctPointers) != 0 && !assumeDistinctPointers(loop, out.turns)) ||
        ((assumed & NoOverflow) != 0 && !assumeNoOverflow(loop, out.turns)))
      return false;
    forgetTurns();
    support();
    if (!rankByOneNorm() && !rankInStages(normsOf(loop, out.turns)))
      return false;
    out.premises = out.assumedInTurns = assumed;
    return true;
  }

  /// For a counter that goes through too many joins and inner loops to split them.
  bool rankByDrift() {
    TermSet norms = normsOf(loop, out.turns);
    norms.set_union(normsOf(loop, guardsIn(loop)));
    for (const Term norm : norms) {
      const bool isPositive = llvm::all_of(
          out.turns, [&](const Turn &turn) { return oracle.implies(turn.scene, positive(norm)); });
      const std::optional<Number> lack = isPositive ? 0 : lackAfterTurns(loop, norm);
      for (const Premises allowed : WideningAssumptions)
        if (Drift drift(oracle, loop.head, allowed); lack && drift.pays(loop, norm)) {
          out.potential = terms.plus(norm, *lack);
          out.deciding = {out.potential};
          out.stages = {{{{.norm = out.potential}}, everyTurn()}};
          out.premises = drift.assumed;
          return true;
        }
    }
    return false;
  }

  const Loop &loop;
  Oracle &oracle;
  symbolic::Values &values;
  Terms &terms;
  Ranking out;
  Turns branched; ///< split at the branches that matter, and no further
  std::map<std::pair<Term, unsigned>, bool> falling;
  std::map<std::pair<Term, unsigned>, bool> staying;
  std::vector<llvm::BitVector> leadsTo; ///< by turn: those that may come next; empty if that is not known
};

} // namespace

Loop Rankings::loopAt(SegmentId head) {
  return {oracle_, head, [this](SegmentId inner) { return factAt(inner); }};
}

const Modes *Rankings::modesOf(SegmentId head) {
  const auto [entry, isNew] = modes_.try_emplace(head);
  if (isNew && !of(head).ends()) {
    const uint64_t left = oracle_.left();
    oracle_.allow(StepsPerLoop);
    entry->second = Modes::of(loopAt(head));
    oracle_.allow(left);
  }
  return entry->second ? &*entry->second : nullptr;
}

bool Rankings::isHopeless(SegmentId head) {
  return oracle_.paths[head].loopEnd - head > SegmentsOfLargeLoop && !of(head).ends();
}

/// Either no turn was made, or the potential has fallen.
Term Rankings::factAt(SegmentId head) {
  const auto found = rankings_.find(head);
  if (found == rankings_.end() || found->second.potential == NoTerm ||
      (found->second.premises & Assumptions) != 0)
    return Terms::True;
  Terms &terms = oracle_.terms;
  const Loop loop = loopAt(head);
  const Term potential = found->second.potential;
  llvm::SmallVector<Term, 4> unchanged;
  for (const Term atom : oracle_.values.atomsOf(potential))
    unchanged.push_back(terms.equal(atom, loop.atEntry(atom)));
  const Term first = loop.atEntry(potential);
  const Term hasFallen = terms.all({terms.less(potential, first), terms.less(oracle_.values.zero, first)});
  return terms.all({terms.atMost(potential, first), terms.any({terms.all(unchanged), hasFallen})});
}

const Ranking &Rankings::of(SegmentId head) {
  if (const auto found = rankings_.find(head); found != rankings_.end())
    return found->second;
  if (!oracle_.paths[head].isReducible)
    return rankings_[head] = {Obstacle::Irreducible};
  const uint64_t left = oracle_.left();
  oracle_.allow(StepsPerLoop);
  Ranking ranking = Search(loopAt(head)).run();
  oracle_.allow(left);
  ranking.premises |= checksOfLoop(head);
  return rankings_[head] = std::move(ranking);
}

} // namespace psi::bounds
