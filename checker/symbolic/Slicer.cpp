#include "checker/symbolic/Slicer.h"

#include <llvm/ADT/DenseSet.h>
#include <llvm/ADT/STLExtras.h>

namespace psi::symbolic {
namespace {

// Leaving a fact out is always sound; these limits keep each question small.
constexpr unsigned FarthestHop = 4;
constexpr unsigned FactsPerAtom = 14;
constexpr unsigned RegionsPerAtom = 40;
constexpr unsigned FactsPerLevel = 40;
constexpr unsigned JoinsPerLevel = 6;
constexpr unsigned WidestJoin = 24;
constexpr unsigned WidestSifted = 200;
constexpr unsigned PassesPerLevel = 20;
constexpr unsigned MostTests = 16;
constexpr unsigned LongestPath = 60;
constexpr unsigned GuardsPerPath = 6;
constexpr unsigned ReasonlessJoins = 3;

/// Small formulas that hold on the part of the path that is being described.
using Tests = llvm::SmallVector<Term, MostTests>;

class Slicer {
public:
  Slicer(Values &values, const Paths &paths, Point point, unsigned k)
      : values(values), terms(values.terms), paths(paths), point(point), k(k), factsLeft(FactsPerLevel * k),
        pathFactsLeft(FactsPerLevel * (k - 1)), joinsLeft(JoinsPerLevel * (k - 1) * (k - 1)),
        passesLeft(PassesPerLevel * (k - 1)) {}

  Slice run(llvm::ArrayRef<Term> seeds, Term supposed) {
    addTest(supposed, certain);
    for (const Term seed : seeds)
      include(seed, 0);
    visitPending();
    // Values flow forwards, so what a late join needs is known before the earlier ones are expanded.
    while (!joins.empty()) {
      auto *latest = llvm::max_element(joins);
      const auto [join, hop] = *latest;
      joins.erase(latest);
      if (const Term formula = expand(join, k - 1, hop, certain); formula != Terms::True)
        slice.formulas.push_back(formula);
      visitPending();
    }
    return std::move(slice);
  }

private:
  void include(Term term, unsigned hop) {
    for (const Term atom : values.atomsOf(term))
      if (const auto [entry, isNew] = hops.try_emplace(atom, hop); isNew)
        slice.atoms.push_back(atom);
      else
        entry->second = std::min(entry->second, hop);
  }

  /// The least distance of the formula's atoms from the seeds.
  unsigned hopOf(Term formula) {
    unsigned least = NoId;
    for (const Term atom : values.atomsOf(formula))
      if (const auto found = hops.find(atom); found != hops.end())
        least = std::min(least, found->second);
    return least;
  }

  void visitPending() {
    while (visited < slice.atoms.size()) {
      const Term atom = slice.atoms[visited++];
      const unsigned hop = hops.lookup(atom);
      const Atom &about = values.atom(atom);
      if (about.kind == Atom::Kind::Named && hop < FarthestHop && factsLeft > 0) {
        factsLeft -= std::min(factsLeft, 8U);
        slice.formulas.push_back(terms.equal(atom, about.incoming.front()));
        include(about.incoming.front(), hop + 1);
      }
      if (about.kind == Atom::Kind::Merge && about.segment <= point.segment && hop <= FarthestHop)
        noteJoin(paths.firstDominatorFrom(about.segment, point.segment), hop);
      if (hop < FarthestHop)
        addFactsOn(atom, hop);
    }
  }

  void noteJoin(SegmentId join, unsigned hop) {
    if (!paths[join].isJoin() || paths[join].incoming.size() > WidestSifted || !seenJoins.insert(join).second)
      return;
    if (k == 1)
      slice.couldDeepen = true;
    else
      joins.push_back({join, hop});
  }

  void addFactsOn(Term atom, unsigned hop) {
    const llvm::ArrayRef<FactId> facts = paths.factsOn(atom);
    const auto upTo = [&](SegmentId last) {
      return llvm::partition_point(facts, [&](FactId id) { return paths.fact(id).segment <= last; });
    };
    unsigned taken = 0;
    unsigned regions = 0;
    for (const FactId *next = upTo(point.segment); next != facts.begin() && factsLeft > 0;) {
      ++slice.steps;
      const FactId id = *--next;
      const Fact &fact = paths.fact(id);
      const SegmentId dominator = paths.firstDominatorFrom(fact.segment, point.segment);
      if (dominator != fact.segment) {
        // The fact lies on some of the ways to that dominator, as do all others since the one above it.
        if (reasonless < ReasonlessJoins && paths[dominator].isJoin() && !seenJoins.contains(dominator) &&
            (hasTestedPhi(dominator) || (hop <= 1 && mayMatter(dominator, facts)))) {
          ++reasonless;
          noteJoin(dominator, hop + 1);
        }
        next = upTo(paths[dominator].dominator);
        if (++regions == RegionsPerAtom)
          return;
      } else if (paths.holdsAt(id, point) && seenFacts.insert(id).second) {
        --factsLeft;
        slice.formulas.push_back(fact.formula);
        include(fact.formula, hop + 1);
        if (fact.kind != Fact::Kind::Invariant && ++taken == FactsPerAtom)
          return;
      }
    }
  }

  /// A join with no relevant phi tells something only if every way to it does, or if later facts tell the
  /// ways apart.
  bool mayMatter(SegmentId join, llvm::ArrayRef<FactId> facts) {
    const Segment &segment = paths[join];
    const auto *first =
        llvm::partition_point(facts, [&](FactId id) { return paths.fact(id).segment <= segment.dominator; });
    const llvm::ArrayRef<FactId> inside = llvm::ArrayRef(first, facts.end()).take_front(LongestPath);
    return llvm::all_of(segment.incoming, [&](const Edge &edge) {
      if (hopOf(edge.guard) != NoId || hasTestedAtom(edge.guard, join))
        return true;
      if (llvm::any_of(inside, [&](FactId id) { return paths.fact(id).segment <= edge.from; }) &&
          edge.from != segment.dominator)
        return true;
      if (edge.from == segment.dominator)
        return false;
      const Segment &branch = paths[paths.firstDominatorFrom(segment.dominator + 1, edge.from)];
      return hasTestedAtom(branch.incoming.empty() ? Terms::True : branch.incoming.front().guard, join);
    });
  }

  bool hasTestedPhi(SegmentId join) {
    return llvm::any_of(values.atomsAt(join), [&](Term atom) { return isTestedAfter(atom, join); });
  }

  bool hasTestedAtom(Term formula, SegmentId join) {
    return llvm::any_of(values.atomsOf(formula), [&](Term atom) { return isTestedAfter(atom, join); });
  }

  bool isTestedAfter(Term atom, SegmentId join) {
    const llvm::ArrayRef<FactId> facts = paths.factsOn(atom);
    const auto *next =
        llvm::partition_point(facts, [&](FactId id) { return paths.fact(id).segment <= point.segment; });
    for (unsigned tried = 0; next != facts.begin() && tried < FactsPerAtom; ++tried) {
      ++slice.steps;
      if (paths.fact(*--next).segment < join)
        break;
      if (paths.holdsAt(*next, point))
        return true;
    }
    return false;
  }

  void addTest(Term formula, Tests &tests) {
    if (terms[formula].kind == smt::Kind::All)
      for (const Term part : terms[formula].operands)
        addTest(part, tests);
    else if (formula != Terms::True && tests.size() < MostTests && values.atomsOf(formula).size() <= 3)
      tests.push_back(formula);
  }

  /// Adds the facts at the point that speak of one phi of the join and nothing else.
  void addTestsOf(SegmentId join, Tests &tests) {
    for (const Term atom : values.atomsAt(join)) {
      const llvm::ArrayRef<FactId> facts = paths.factsOn(atom);
      const auto *next =
          llvm::partition_point(facts, [&](FactId id) { return paths.fact(id).segment <= point.segment; });
      for (unsigned tried = 0; next != facts.begin() && tried < FactsPerAtom; ++tried) {
        ++slice.steps;
        const Term formula = paths.fact(*--next).formula;
        if (values.atomsOf(formula).size() == 1 && paths.holdsAt(*next, point))
          addTest(formula, tests);
      }
    }
  }

  /// The tests as they read at the end of one way into the join; nothing if one is false there.
  std::optional<Tests> testsAlong(SegmentId join, unsigned index, const Tests &tests) {
    const Edge &edge = paths[join].incoming[index];
    Tests along;
    for (const Term test : tests) {
      ++slice.steps;
      llvm::DenseMap<Term, Term> arriving;
      for (const Term term : values.atomsOf(test))
        if (const Atom &atom = values.atom(term); atom.segment == join && atom.incoming[index] != NoTerm)
          arriving[term] = atom.incoming[index];
      const Term there = arriving.empty() ? test : values.substitute(test, arriving);
      if (there == Terms::False)
        return std::nullopt;
      addTest(there, along);
    }
    const auto isDenied = [&](Term guard) {
      const Term opposite = terms.negate(guard);
      return guard != Terms::True && (llvm::is_contained(along, opposite) || paths.isKnown(opposite, point));
    };
    if (isDenied(edge.guard))
      return std::nullopt;
    if (const SegmentId top = paths[join].dominator; edge.from != top)
      if (const Segment &branch = paths[paths.firstDominatorFrom(top + 1, edge.from)];
          branch.incoming.size() == 1 && branch.isReducible && isDenied(branch.incoming.front().guard))
        return std::nullopt;
    addTest(edge.guard, along);
    return along;
  }

  /// What held on one of the ways into the join, given that the tests hold after it.
  Term expand(SegmentId join, unsigned levels, unsigned hop, Tests tests) {
    const Segment &segment = paths[join];
    if (passesLeft == 0) {
      slice.couldDeepen = true;
      return Terms::True;
    }
    --passesLeft;
    addTestsOf(join, tests);
    llvm::SmallVector<std::pair<unsigned, Tests>, 2> open;
    for (unsigned index = 0; index < segment.incoming.size(); ++index)
      if (std::optional<Tests> along = testsAlong(join, index, tests))
        open.push_back({index, std::move(*along)});
    if (open.size() > 1) {
      if (levels == 0 || joinsLeft == 0 || open.size() > WidestJoin) {
        slice.couldDeepen |= open.size() <= WidestJoin;
        return Terms::True;
      }
      --levels;
      --joinsLeft;
    }
    llvm::SmallVector<Term, 8> merged;
    unsigned extra = 0;
    for (const Term atom : values.atomsAt(join)) {
      if (hops.contains(atom)) {
        merged.push_back(atom);
      } else if (extra < GuardsPerPath && isTestedAfter(atom, join)) {
        ++extra;
        include(atom, hop + 1);
        merged.push_back(atom);
      }
    }
    llvm::SmallVector<Term, 4> ways;
    for (auto &[index, along] : open) {
      const Edge &edge = segment.incoming[index];
      llvm::SmallVector<Term, 16> parts{edge.guard};
      include(edge.guard, hop + 2);
      for (const Term atom : merged) {
        const Term value = values.atom(atom).incoming[index];
        if (value != NoTerm) {
          parts.push_back(terms.equal(atom, value));
          include(value, hops.lookup(atom));
        }
      }
      addPath(edge.from, segment.dominator, levels, hop, along, parts);
      ways.push_back(terms.all(parts));
      if (open.size() == 1 && paths.dominates(join, point.segment))
        certain = std::move(along);
    }
    return terms.any(ways);
  }

  /// Adds what held in `from` and its dominators below `top`.
  void addPath(SegmentId from, SegmentId top, unsigned levels, unsigned hop, Tests &tests,
               llvm::SmallVectorImpl<Term> &parts) {
    unsigned guards = 0;
    for (unsigned length = 0; from != top; from = paths[from].dominator) {
      // The first branch tells the ways apart best, so a long path skips to it.
      if (++length == LongestPath)
        from = paths.firstDominatorFrom(top + 1, from);
      const Segment &segment = paths[from];
      for (const FactId id : llvm::reverse(segment.facts)) {
        ++slice.steps;
        const Fact &fact = paths.fact(id);
        const unsigned near = hopOf(fact.formula);
        const bool isBranch =
            fact.kind == Fact::Kind::Guard && (guards < GuardsPerPath || segment.dominator == top);
        if (pathFactsLeft == 0 || (near >= FarthestHop && !isBranch))
          continue;
        guards += isBranch;
        --pathFactsLeft;
        parts.push_back(fact.formula);
        include(fact.formula, std::min(near, hop + 1) + 1);
        if (fact.kind == Fact::Kind::Guard)
          addTest(fact.formula, tests);
      }
      if (!segment.isJoin() || segment.incoming.size() > WidestSifted)
        continue;
      unsigned nearest = NoId;
      for (const Term atom : values.atomsAt(from))
        nearest = std::min(nearest, hopOf(atom));
      if (nearest == NoId && segment.dominator == top && length <= 2)
        nearest = hop + 1; // the way's own condition is a disjunction
      if (nearest < FarthestHop)
        parts.push_back(expand(from, levels, nearest, tests));
    }
  }

  Values &values;
  Terms &terms;
  const Paths &paths;
  const Point point;
  const unsigned k;
  unsigned factsLeft;
  unsigned pathFactsLeft;
  unsigned joinsLeft;
  unsigned passesLeft;
  Tests certain; ///< hold on every way to the point
  unsigned reasonless = 0;
  size_t visited = 0;
  Slice slice;
  llvm::SmallDenseMap<Term, unsigned, 32> hops;
  llvm::SmallDenseSet<FactId, 32> seenFacts;
  llvm::SmallDenseSet<SegmentId, 8> seenJoins;
  llvm::SmallVector<std::pair<SegmentId, unsigned>, 8> joins;
};

} // namespace

Slice sliceAt(Values &values, const Paths &paths, Point point, llvm::ArrayRef<Term> seeds, unsigned k,
              Term supposed) {
  return Slicer(values, paths, point, k).run(seeds, supposed);
}

} // namespace psi::symbolic
