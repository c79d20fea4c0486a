#include "checker/bounds/Turns.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/Sequence.h>
#include <llvm/ADT/SetVector.h>

namespace psi::bounds {
namespace {

using symbolic::Atom;
using symbolic::Fact;

constexpr size_t MostTurns = 40;
constexpr size_t MostFacts = 300;

/// Replaces atoms, and the atoms in what replaces them if `again` is set. Shared parts are done once.
class Rewriter {
public:
  Rewriter(symbolic::Values &values, llvm::function_ref<Term(Term atom)> replacement, bool again)
      : values_(values), replacement_(replacement), again_(again) {}

  Term operator()(Term term) {
    if (llvm::all_of(values_.atomsOf(term), [&](Term atom) { return replacement_(atom) == NoTerm; }))
      return term;
    if (const auto found = done_.find(term); found != done_.end())
      return found->second;
    const smt::Node &node = values_.terms[term];
    llvm::SmallVector<Term, 4> operands;
    for (const Term operand : node.operands)
      operands.push_back((*this)(operand));
    const Term result = node.kind != smt::Kind::Variable ? values_.terms.rebuild(node, operands)
                        : again_                         ? (*this)(replacement_(term))
                                                         : replacement_(term);
    return done_[term] = result;
  }

private:
  symbolic::Values &values_;
  llvm::function_ref<Term(Term)> replacement_;
  const bool again_;
  llvm::SmallDenseMap<Term, Term, 8> done_;
};

} // namespace

TurnIds everyOneOf(const Turns &turns) { return llvm::to_vector<4>(llvm::seq<unsigned>(0, turns.size())); }

bool Loop::isOfHead(Term term) const {
  return llvm::all_of(values_.atomsOf(term), [&](Term atom) { return isFixed(atom) || isCarried(atom); });
}

bool Loop::isCursor(symbolic::RootId root) const {
  return values_.root(root).kind == symbolic::Root::Kind::Carried && values_.root(root).segment == head;
}

bool Loop::isOnEachTurn(SegmentId segment) const {
  return llvm::all_of(paths_[head].backEdges,
                      [&](const symbolic::Edge &edge) { return paths_.dominates(segment, edge.from); });
}

bool Loop::mayLead(SegmentId from, SegmentId to) const {
  llvm::SmallSetVector<SegmentId, 16> before;
  before.insert(to);
  for (size_t next = 0; next < before.size() && !before.contains(from); ++next)
    if (const symbolic::Segment &segment = paths_[before[next]]; before[next] > head)
      for (const symbolic::Edge &edge :
           llvm::concat<const symbolic::Edge>(segment.incoming, segment.backEdges))
        before.insert(edge.from);
  // Not all the ways into an irreducible loop are edges.
  return before.contains(from) || llvm::any_of(before, [&](SegmentId id) { return !paths_[id].isReducible; });
}

void Loop::forEachInstruction(llvm::function_ref<void(ir::ValueId, SegmentId)> visit) const {
  for (SegmentId id = head; id < paths_[head].loopEnd; ++id)
    if (paths_[id].block != NoId)
      for (const ir::ValueId value : oracle.body.function.blocks[paths_[id].block].body)
        visit(value, id);
}

symbolic::Pointer Loop::atEntry(symbolic::Pointer pointer) const {
  pointer.offset = atEntry(pointer.offset);
  if (!isCursor(pointer.root))
    return pointer;
  const symbolic::Pointer first = oracle.encoding.memory.partsOf(pointer.root).front();
  return first.root == NoId ? first : values_.moved(first, pointer.offset);
}

Term Loop::arriving(Term term, unsigned edge) const {
  assert(isOfHead(term) && "only what the head carries arrives there");
  const auto incoming = [&](Term atom) {
    return isCarried(atom) ? oracle.encoding.incomingOf(atom)[edge] : NoTerm;
  };
  return Rewriter(values_, incoming, false)(term);
}

Term Loop::resolve(Term term, const Turn &turn) const {
  const auto chosen = [&](Term atom) {
    const Atom &about = values_.atom(atom);
    if (about.kind == Atom::Kind::Merge)
      for (const auto &[join, way] : turn.ways)
        if (join == about.segment)
          return about.incoming[way];
    return NoTerm;
  };
  return turn.ways.empty() ? term : Rewriter(values_, chosen, true)(term);
}

void Loop::add(Turn &turn, Term fact, bool isGuard) const {
  fact = resolve(fact, turn);
  if (terms_[fact].kind == smt::Kind::All) {
    for (const Term part : terms_[fact].operands)
      add(turn, part, isGuard);
    return;
  }
  if (fact == Terms::True || (turn.scene.facts.size() >= MostFacts && !isGuard))
    return;
  if (!llvm::is_contained(turn.scene.facts, fact))
    turn.scene.facts.push_back(fact);
  if (isGuard && !llvm::is_contained(turn.guards, fact))
    turn.guards.push_back(fact);
}

/// Adds what holds in `from` and in its dominators below `top`.
void Loop::climb(Turn &turn, SegmentId from, SegmentId top) const {
  llvm::SmallVector<SegmentId, 16> chain;
  for (; from != top; from = paths_[from].dominator)
    chain.push_back(from);
  for (const SegmentId id : llvm::reverse(chain)) {
    const symbolic::Segment &segment = paths_[id];
    if (segment.isJoin())
      turn.joins.push_back(id);
    if (segment.isHead() && id != head) {
      turn.heads.push_back(id);
      add(turn, innerFact_(id), false);
    }
    // A test that was known already is no fact of the segment, but may still suggest a norm.
    if (segment.incoming.size() == 1 && segment.isReducible)
      add(turn, segment.incoming.front().guard, true);
    for (const symbolic::FactId factId : segment.facts) {
      const Fact &fact = paths_.fact(factId);
      const bool isOfObjects = llvm::any_of(values_.atomsOf(fact.formula), [&](Term term) {
        const Atom &atom = values_.atom(term);
        return atom.kind == Atom::Kind::Attribute && atom.attribute != symbolic::Attribute::Address;
      });
      if (fact.kind != Fact::Kind::Check || !isOfObjects)
        add(turn, fact.formula, false);
    }
    oracle.charge(10 + 10 * segment.facts.size());
  }
}

Turn Loop::stemTo(SegmentId segment) const {
  Turn turn{.scene = {{{head, 0}}}};
  climb(turn, segment, paths_[head].dominator);
  return turn;
}

Turns Loop::turns() const {
  Turns all;
  for (const auto [index, edge] : llvm::enumerate(paths_[head].backEdges)) {
    all.push_back(stemTo(edge.from));
    all.back().edge = index;
    add(all.back(), edge.guard, true);
  }
  return all;
}

std::vector<symbolic::Edge> Loop::exits() const {
  std::vector<symbolic::Edge> leaving;
  const auto collect = [&](llvm::ArrayRef<symbolic::Edge> edges) {
    llvm::copy_if(edges, std::back_inserter(leaving),
                  [&](const symbolic::Edge &edge) { return paths_.contains(head, edge.from); });
  };
  for (SegmentId id = paths_[head].loopEnd; id < paths_.size(); ++id)
    collect(paths_[id].incoming);
  for (SegmentId outer = oracle.parentOf(head); outer != NoId; outer = oracle.parentOf(outer))
    collect(paths_[outer].backEdges);
  return leaving;
}

bool Loop::isPossible(const Turn &turn, llvm::ArrayRef<Term> news) const {
  if (llvm::is_contained(turn.scene.facts, Terms::False))
    return false;
  // A test of a value that nothing else speaks of can go either way.
  llvm::SmallVector<Term, 4> doubted;
  llvm::copy_if(news, std::back_inserter(doubted), [&](Term guard) {
    return llvm::any_of(values_.atomsOf(guard), [&](Term atom) {
      return values_.atom(atom).isCarried || paths_.factsOn(atom).size() > 2 || isFixed(atom);
    });
  });
  return doubted.empty() || !oracle.implies(turn.scene, terms_.negate(terms_.all(doubted)));
}

bool Loop::splitJoins(Turns &turns, llvm::function_ref<bool(const Turn &, SegmentId)> isWanted) const {
  bool hasSplit = false;
  for (size_t index = 0; index < turns.size() && !oracle.isExhausted();) {
    const auto *wanted = llvm::find_if(turns[index].joins, [&](SegmentId join) {
      return turns.size() + paths_[join].incoming.size() <= MostTurns + 1 && isWanted(turns[index], join);
    });
    if (wanted == turns[index].joins.end()) {
      ++index;
      continue;
    }
    const SegmentId join = *wanted;
    const Turn whole = std::move(turns[index]);
    turns.erase(turns.begin() + index);
    hasSplit = true;
    for (const auto [way, edge] : llvm::enumerate(paths_[join].incoming)) {
      Turn part{whole.edge, {whole.scene.points}, {}, whole.ways, whole.joins, whole.heads};
      llvm::erase(part.joins, join);
      part.ways.push_back({join, way});
      for (const Term fact : whole.scene.facts)
        add(part, fact, llvm::is_contained(whole.guards, fact));
      oracle.charge(10 * whole.scene.facts.size());
      climb(part, edge.from, paths_[join].dominator);
      add(part, edge.guard, true);
      llvm::SmallVector<Term, 4> news;
      llvm::copy_if(part.guards, std::back_inserter(news),
                    [&](Term guard) { return !llvm::is_contained(whole.guards, guard); });
      if (isPossible(part, news))
        turns.push_back(std::move(part));
    }
  }
  return hasSplit;
}

bool Loop::splitCases(Turns &turns,
                      llvm::function_ref<llvm::SmallVector<Term, 2>(const Turn &)> casesOf) const {
  Turns parts;
  bool hasSplit = false;
  for (const auto [index, whole] : llvm::enumerate(turns)) {
    const llvm::SmallVector<Term, 2> cases = casesOf(whole);
    if (cases.empty() || parts.size() + cases.size() + turns.size() - index > MostTurns + 1) {
      parts.push_back(whole);
      continue;
    }
    hasSplit = true;
    for (const Term chosen : cases) {
      Turn part = whole;
      add(part, chosen, true);
      if (isPossible(part, chosen))
        parts.push_back(std::move(part));
    }
  }
  turns = std::move(parts);
  return hasSplit;
}

bool Loop::excludes(const Turn &first, const Turn &second) const {
  llvm::SmallVector<Term, 8> needed;
  for (const Term guard : second.guards)
    if (isOfHead(guard))
      needed.push_back(after(guard, first));
  return oracle.implies(first.scene, terms_.negate(terms_.all(needed)));
}

} // namespace psi::bounds
