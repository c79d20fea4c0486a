#include "checker/bounds/Modes.h"

#include "checker/bounds/Aliases.h"
#include "checker/bounds/Norms.h"

#include <llvm/ADT/MapVector.h>
#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/Sequence.h>

#include <map>

namespace psi::bounds {
namespace {

using smt::Kind;
using symbolic::Atom;
using symbolic::Edge;
using symbolic::Effect;
using symbolic::Query;

constexpr Number MostModes = 128;
constexpr size_t MostSources = 2000;

/// What the loop carries and compares with the most constants, and their range.
std::optional<std::pair<Term, smt::Bounds>> findSelector(const Loop &loop) {
  const Terms &terms = loop.oracle.terms;
  llvm::MapVector<Term, std::vector<Number>> compared;
  for (const Term guard : guardsIn(loop)) {
    if (terms[guard].kind != Kind::Zero)
      continue;
    const smt::Linear sum = terms.linear(terms[guard].operands[0]);
    if (sum.parts.size() == 1 && loop.isCarried(sum.parts.front().first))
      compared[sum.parts.front().first].push_back(-sum.constant / sum.parts.front().second);
  }
  const auto *best = llvm::max_element(
      compared, [](const auto &a, const auto &b) { return a.second.size() < b.second.size(); });
  if (best == compared.end())
    return std::nullopt;
  // One more at each end, for a mode that only `default` or an `else` takes.
  const smt::Bounds range{*llvm::min_element(best->second) - 1, *llvm::max_element(best->second) + 1};
  return range.high - range.low < MostModes ? std::optional(std::pair(best->first, range)) : std::nullopt;
}

} // namespace

/// There is a mode for each value in the range, and a last one for all others.
class ModeFinder {
public:
  ModeFinder(const Loop &loop, Term selector, smt::Bounds range)
      : loop(loop), oracle(loop.oracle), values(oracle.values), terms(oracle.terms), paths(oracle.paths),
        selector(selector), range(range), other(range.high - range.low + 1) {}

  Modes run() {
    for (const unsigned mode : llvm::seq(other + 1)) {
      const llvm::BitVector segments = segmentsOf(mode);
      out.modes_.push_back({segments, successorsOf(mode, segments)});
    }
    for (const auto [middle, through] : llvm::enumerate(out.modes_))
      for (Modes::Mode &mode : out.modes_)
        if (mode.later[middle])
          mode.later |= through.later;
    return std::move(out);
  }

private:
  bool mayTake(const Edge &edge, unsigned mode, const llvm::BitVector &segments) {
    if (!segments[edge.from] || values.atomsOf(edge.guard) != llvm::ArrayRef(selector))
      return segments[edge.from];
    return mode == other ? !oracle.implies({.facts = {edge.guard}}, terms.inRange(selector, range))
                         : terms.evaluate(edge.guard, [&](Term) { return range.low + mode; }) != 0;
  }

  llvm::BitVector segmentsOf(unsigned mode) {
    llvm::BitVector segments(paths.size());
    segments.set(loop.head);
    for (const SegmentId id : llvm::seq(loop.head + 1, paths[loop.head].loopEnd))
      segments[id] =
          llvm::any_of(paths[id].incoming, [&](const Edge &edge) { return mayTake(edge, mode, segments); });
    return segments;
  }

  /// What an unknown value of the selector's cell can be, given distinct pointers; NoTerm for anything.
  llvm::ArrayRef<Term> sourcesOfRead(Term atom) {
    const auto [entry, isNew] = reads.try_emplace(atom);
    if (isNew) {
      llvm::SmallVector<Number, 2> stored;
      entry->second.push_back(valueBeforeAlias(loop, {atom}, &stored).term);
      for (const Number constant : stored)
        entry->second.push_back(terms.constant(constant));
      out.premises |= entry->second.front() == NoTerm ? 0 : DistinctPointers;
    }
    return entry->second;
  }

  /// The cell as a call left it, if the term is what the callee's summary says of it; else NoTerm.
  Term cellAfterCall(Term term) {
    symbolic::Memory &memory = oracle.encoding.memory;
    const std::deque<Effect> &effects = memory.effects();
    const auto answer = llvm::find_if(effects, [&](const Effect &effect) {
      return effect.kind == Effect::Kind::Answer && effect.value.term == term &&
             effect.segment == values.birthOf(term) && values.query(effect.detail).kind == Query::Kind::Cell;
    });
    return answer == effects.end() ? NoTerm : memory.ask(values.query(answer->detail), answer->previous).term;
  }

  /// Whether the term's value is always one of those that this adds.
  bool addSources(Term term, unsigned mode, const llvm::BitVector &segments, TermSet &sources) {
    const smt::Node &node = terms[term];
    const Atom &atom = values.atom(term);
    if (node.kind == Kind::Select) {
      const bool isAlias = isAliasTest(values, node.operands[0]);
      out.premises |= isAlias ? DistinctPointers : 0;
      sources.insert(node.operands.begin() + 1 + isAlias, node.operands.end());
    } else if (node.kind != Kind::Variable || loop.isFixed(term) || loop.isCarried(term)) {
      return addChoices(term, sources);
    } else if (atom.kind == Atom::Kind::Merge) {
      for (const auto &[value, edge] : llvm::zip(atom.incoming, paths[atom.segment].incoming))
        if (mayTake(edge, mode, segments)) {
          if (value == NoTerm)
            return false;
          sources.insert(value);
        }
    } else if (atom.kind == Atom::Kind::Fresh && !atom.isCarried) {
      const Term cell = cellAfterCall(term);
      if (cell == NoTerm || values.atom(cell).kind != Atom::Kind::Read ||
          values.atom(cell).source.cause != symbolic::Cause::Call ||
          values.birthOf(cell) != values.birthOf(term))
        return addChoices(term, sources);
      sources.insert(cell);
    } else {
      const llvm::ArrayRef<Term> earlier = atom.isCarried                  ? oracle.encoding.incomingOf(term)
                                           : atom.kind == Atom::Kind::Read ? sourcesOfRead(term)
                                                                           : llvm::ArrayRef(atom.incoming);
      if (earlier.empty() || llvm::is_contained(earlier, NoTerm))
        return false;
      sources.insert(earlier.begin(), earlier.end());
    }
    return true;
  }

  /// Of a term with few values, such as `flag ? 4 : 6` as a sum.
  bool addChoices(Term term, TermSet &sources) {
    const smt::Bounds bounds = terms.bounds(term);
    if (!bounds.within(range))
      return false;
    for (Number value = bounds.low; value <= bounds.high; ++value)
      sources.insert(terms.constant(value));
    return true;
  }

  llvm::BitVector successorsOf(unsigned mode, const llvm::BitVector &segments) {
    TermSet sources;
    for (const auto [index, edge] : llvm::enumerate(paths[loop.head].backEdges))
      if (mayTake(edge, mode, segments))
        sources.insert(oracle.encoding.incomingOf(selector)[index + 1]);
    llvm::BitVector next(other + 1);
    for (size_t index = 0; index < sources.size(); ++index) {
      const Term source = sources[index];
      if (index == MostSources)
        return next.set();
      if (source == selector)
        next.set(mode);
      else if (const std::optional<Number> value = terms.constantOf(source))
        next.set(range.low <= *value && *value <= range.high ? *value - range.low : other);
      else if (!addSources(source, mode, segments, sources))
        return next.set();
    }
    return next;
  }

  const Loop &loop;
  Oracle &oracle;
  symbolic::Values &values;
  Terms &terms;
  const symbolic::Paths &paths;
  const Term selector;
  const smt::Bounds range;
  const unsigned other;
  std::map<Term, llvm::SmallVector<Term, 2>> reads;
  Modes out;
};

std::optional<Modes> Modes::of(const Loop &loop) {
  const symbolic::Paths &paths = loop.oracle.paths;
  if (!llvm::all_of(llvm::seq(loop.head, paths[loop.head].loopEnd),
                    [&](SegmentId id) { return paths[id].isReducible; }))
    return std::nullopt;
  const auto found = findSelector(loop);
  return found ? std::optional(ModeFinder(loop, found->first, found->second).run()) : std::nullopt;
}

Limit Modes::visitsTo(SegmentId segment) const {
  std::vector<unsigned> visiting;
  for (const auto [index, mode] : llvm::enumerate(modes_))
    if (mode.segments[segment]) {
      if (mode.later[index])
        return std::nullopt;
      visiting.push_back(index);
    }
  // The longest chain among them. A mode has more modes after it than any of those has.
  llvm::sort(visiting,
             [&](unsigned a, unsigned b) { return modes_[a].later.count() < modes_[b].later.count(); });
  std::vector<unsigned> longest(modes_.size());
  for (const unsigned first : visiting) {
    for (const unsigned next : modes_[first].later.set_bits())
      longest[first] = std::max(longest[first], longest[next]);
    ++longest[first];
  }
  return restingOn(constant(*llvm::max_element(longest)), premises);
}

llvm::BitVector Modes::before(SegmentId segment) const {
  llvm::BitVector segments(modes_.front().segments.size());
  for (const Mode &mode : modes_)
    if (llvm::any_of(mode.later.set_bits(), [&](unsigned next) { return modes_[next].segments[segment]; }))
      segments |= mode.segments;
  return segments;
}

} // namespace psi::bounds
