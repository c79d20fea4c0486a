#include "checker/bounds/Aliases.h"

#include "checker/bounds/Norms.h"
#include "checker/smt/Model.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::bounds {
namespace {

using symbolic::Atom;
using symbolic::Effect;
using symbolic::Query;
using symbolic::Root;
using symbolic::RootId;

constexpr size_t MostCompared = 64;
constexpr unsigned MostRounds = 4;
constexpr size_t MostCells = 16;

const Query *cellBehind(const symbolic::Values &values, RootId id) {
  const Root &root = values.root(id);
  const bool isLoaded = root.kind == Root::Kind::Loaded || root.kind == Root::Kind::Carried;
  return isLoaded && root.index != NoId ? &values.query(root.index) : nullptr;
}

/// The source may spell them alike, so no one would take them for different pointers.
bool mayBeOnePointer(const symbolic::Values &values, RootId first, RootId second) {
  llvm::SmallSetVector<std::pair<RootId, RootId>, 8> pairs;
  pairs.insert({first, second});
  for (size_t next = 0; next < pairs.size(); ++next) {
    const auto [a, b] = pairs[next];
    if (a == b || next == MostCompared)
      return true;
    if (a == NoId || b == NoId)
      continue;
    const Query *one = cellBehind(values, a);
    const Query *other = cellBehind(values, b);
    if (one && other) {
      if (one->at.offset == other->at.offset)
        pairs.insert({one->at.root, other->at.root});
      continue;
    }
    for (const auto &[whole, rest] : {std::pair(a, b), std::pair(b, a)}) {
      const Root &root = values.root(whole);
      for (const symbolic::Pointer &part :
           llvm::ArrayRef(root.parts).take_front(root.kind == Root::Kind::Carried ? 1 : NoId))
        pairs.insert({part.root, rest});
    }
  }
  return false;
}

/// The cells that lead to one from a pointer that is fixed in the loop, that one first.
class AccessPath {
public:
  AccessPath(const Loop &loop, const Query &cell)
      : loop_(loop), encoding_(loop.oracle.encoding), cells_{&cell} {
    while (const Query *before = cellBehind(encoding_.values, cells_.back()->at.root))
      cells_.push_back(before);
  }

  /// The effect writes one of the cells other than by an alias.
  bool isWrittenBy(const Effect &effect) const {
    const Root &start = encoding_.values.root(cells_.back()->at.root);
    if (start.source.birth >= loop_.head || effect.kind == Effect::Kind::Anything)
      return true;
    const bool isInReach =
        start.kind == Root::Kind::Symbol || llvm::any_of(effect.arguments, [&](const auto &argument) {
          return llvm::any_of(cells_, [&](const Query *cell) {
            return mayBeOnePointer(encoding_.values, argument.first, cell->at.root);
          });
        });
    return llvm::any_of(cells_, [&](const Query *cell) {
      if (!loop_.isFixed(cell->at.offset))
        return true;
      return effect.kind == Effect::Kind::Call
                 ? isInReach && encoding_.context.program.mayWrite(effect.origin, cell->place)
                 : isStoredBy(effect, *cell);
    });
  }

  bool isWrittenInLoop() const {
    return llvm::any_of(encoding_.memory.effects(), [&](const Effect &effect) {
      return encoding_.paths.contains(loop_.head, effect.segment) && isWrittenBy(effect);
    });
  }

private:
  bool isStoredBy(const Effect &write, const Query &cell) const {
    if (write.kind < Effect::Kind::Store || write.kind > Effect::Kind::Overwrite ||
        !mayBeOnePointer(encoding_.values, write.to.root, cell.at.root) ||
        !encoding_.context.program.mayOverlap(write.place, cell.place))
      return false;
    Terms &terms = loop_.oracle.terms;
    const Term gap = terms.subtract(cell.at.offset, write.to.offset);
    return terms.atMost(write.bytes, gap) != Terms::True &&
           terms.bounds(gap).high > -Number(cell.type.bytes());
  }

  const Loop &loop_;
  const symbolic::Encoding &encoding_;
  llvm::SmallVector<const Query *, 4> cells_;
};

/// What the cell held before the write by an alias that made this atom of it; NoTerm if there was no such
/// write.
Term valueBefore(const Loop &loop, Term atom, const Query &cell) {
  symbolic::Encoding &encoding = loop.oracle.encoding;
  const AccessPath path(loop, cell);
  const std::deque<Effect> &effects = encoding.memory.effects();
  for (symbolic::StateId state = 0; state < effects.size(); ++state) {
    const Effect &effect = effects[state];
    if (effect.segment != encoding.values.birthOf(atom) || effect.kind < Effect::Kind::Store ||
        effect.kind > Effect::Kind::Call || encoding.memory.ask(cell, state).term != atom)
      continue;
    const Term before = encoding.memory.ask(cell, effect.previous).term;
    return before == atom || path.isWrittenBy(effect) ? NoTerm : before;
  }
  return NoTerm;
}

/// The memory whose contents, or the address in which, the atom is.
const Query *cellOf(const symbolic::Values &values, Term term) {
  const Atom &atom = values.atom(term);
  if (atom.kind == Atom::Kind::Attribute)
    return cellBehind(values, atom.index);
  return atom.kind == Atom::Kind::Read && values.query(atom.index).kind == Query::Kind::Cell
             ? &values.query(atom.index)
             : nullptr;
}

/// The test by which memory chooses between what a store wrote and what was there.
bool isAliasTest(const symbolic::Values &values, Term formula) {
  const smt::Node &node = values.terms[formula];
  if (node.kind != smt::Kind::Zero)
    return false;
  llvm::SmallVector<RootId, 2> roots;
  for (const Term part : llvm::make_first_range(values.terms.linear(node.operands[0]).parts))
    if (const Atom &atom = values.atom(part);
        atom.kind == Atom::Kind::Attribute && atom.attribute == symbolic::Attribute::Address)
      roots.push_back(atom.index);
  return roots.size() == 2 && !mayBeOnePointer(values, roots[0], roots[1]);
}

bool assumeNoAliasOf(const Loop &loop, Term atom, const Query &cell, Turns &turns) {
  Terms &terms = loop.oracle.terms;
  const bool isKept = !AccessPath(loop, cell).isWrittenInLoop();
  bool isNews = false;
  for (Turn &turn : turns) {
    const Term next = loop.after(atom, turn);
    llvm::SmallVector<Term, 2> assumed;
    if (isKept)
      assumed.push_back(terms.equal(next, atom));
    for (const Term part : smt::partsOf(terms, next))
      if (terms[part].kind == smt::Kind::Select && isAliasTest(loop.oracle.values, terms[part].operands[0]))
        assumed.push_back(terms.negate(terms[part].operands[0]));
    const Term fact = terms.all(assumed);
    if (fact != Terms::True && !loop.oracle.implies(turn.scene, terms.negate(fact))) {
      turn.scene.facts.push_back(fact);
      isNews = true;
    }
  }
  return isNews;
}

} // namespace

bool assumeDistinctPointers(const Loop &loop, Turns &turns) {
  symbolic::Values &values = loop.oracle.values;
  Terms &terms = loop.oracle.terms;
  TermSet seeds;
  for (const Turn &turn : turns)
    seeds.insert(turn.guards.begin(), turn.guards.end());
  llvm::DenseMap<Term, Term> earlier;
  llvm::SmallVector<Term, 8> equations;
  for (unsigned round = 0; round < MostRounds; ++round)
    for (const Term atom : sourcesOf(loop, seeds.getArrayRef())) {
      const Atom &about = values.atom(atom);
      const Query *cell = about.kind == Atom::Kind::Read && !about.isCarried ? cellOf(values, atom) : nullptr;
      if (!cell || earlier.size() == MostCells || !earlier.try_emplace(atom, atom).second)
        continue;
      if (const Term before = valueBefore(loop, atom, *cell); before != NoTerm) {
        earlier[atom] = values.asInteger(before);
        equations.push_back(terms.equal(atom, earlier[atom]));
        seeds.insert(before);
      }
    }

  bool isNews = !equations.empty();
  for (Turn &turn : turns) {
    for (const Term equation : equations)
      turn.scene.facts.push_back(loop.resolve(equation, turn));
    for (Term &guard : turn.guards)
      for (unsigned round = 0; round < MostRounds; ++round)
        guard = loop.resolve(values.substitute(guard, earlier), turn);
  }
  for (const Term atom : sourcesOf(loop, normsOf(loop, turns).getArrayRef()))
    if (const Query *cell = loop.isCarried(atom) ? cellOf(values, atom) : nullptr)
      isNews |= assumeNoAliasOf(loop, atom, *cell, turns);
  return isNews;
}

} // namespace psi::bounds
