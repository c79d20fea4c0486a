#include "checker/bounds/Aliases.h"

#include "checker/bounds/Callees.h"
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

/// The cells that lead to one from a pointer that is fixed in the loop, that one first.
class AccessPath {
public:
  AccessPath(const Loop &loop, const Query &cell)
      : loop_(loop), encoding_(loop.oracle.encoding), cells_{&cell} {
    while (const Query *before = cellBehind(encoding_.values, cells_.back()->at.root))
      cells_.push_back(before);
  }

  /// The effect writes one of the cells other than by an alias. A callee's stores of constants to the first
  /// are added to `stored` instead, if that is given.
  bool isWrittenBy(const Effect &effect, llvm::SmallVectorImpl<Number> *stored = nullptr) const {
    if (effect.kind != Effect::Kind::Call)
      return effect.kind == Effect::Kind::Anything ||
             llvm::any_of(cells_, [&](const Query *cell) { return isStoredBy(effect, *cell); });
    if (llvm::none_of(cells_, [&](const Query *cell) {
          return encoding_.context.program.mayWrite(effect.origin, cell->place);
        }))
      return false;
    if (encoding_.values.root(cells_.back()->at.root).kind == Root::Kind::Symbol)
      return true;
    for (const auto &[root, position] : effect.arguments)
      for (const auto [index, cell] : llvm::enumerate(cells_))
        if (mayBeOnePointer(encoding_.values, root, cell->at.root) &&
            isWrittenThrough(effect, position, index, stored))
          return true;
    return false;
  }

  /// The path itself is the same on each turn.
  bool isFixed() const {
    return encoding_.values.root(cells_.back()->at.root).source.birth < loop_.head &&
           llvm::all_of(cells_, [&](const Query *cell) { return loop_.isFixed(cell->at.offset); });
  }

  bool isWrittenInLoop() const {
    return !isFixed() || llvm::any_of(encoding_.memory.effects(), [&](const Effect &effect) {
      return encoding_.paths.contains(loop_.head, effect.segment) && isWrittenBy(effect);
    });
  }

private:
  /// The argument points to where the cell at this index lies.
  bool isWrittenThrough(const Effect &call, unsigned position, size_t index,
                        llvm::SmallVectorImpl<Number> *stored) const {
    Route route;
    for (const Query *cell : llvm::reverse(llvm::ArrayRef(cells_).take_front(index + 1))) {
      const std::optional<Number> offset = loop_.oracle.terms.constantOf(cell->at.offset);
      if (!offset || cell->isBitField)
        return true;
      route.cells.push_back({*offset, cell->type.bytes(), cell->place});
    }
    const Stores stores = loop_.oracle.storesBy(call, position, route);
    return stores.isUnknown || llvm::any_of(stores.known, [&](const Stores::Store &store) {
             if (!stored || store.cell != index || !store.constant)
               return true;
             stored->push_back(cells_.front()->type.wrap(*store.constant));
             return false;
           });
  }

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

/// The memory whose contents, or the address in which, the atom is.
const Query *cellOf(const symbolic::Values &values, Term term) {
  const Atom &atom = values.atom(term);
  if (atom.kind == Atom::Kind::Attribute)
    return cellBehind(values, atom.index);
  return atom.kind == Atom::Kind::Read && values.query(atom.index).kind == Query::Kind::Cell
             ? &values.query(atom.index)
             : nullptr;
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

bool mayBeOnePointer(const symbolic::Values &values, RootId first, RootId second, std::optional<Number> gap) {
  using Pair = std::tuple<RootId, RootId, std::optional<Number>>;
  llvm::SmallVector<Pair, 8> pairs{{first, second, gap}};
  const auto add = [&](const Pair &pair) {
    if (!llvm::is_contained(pairs, pair))
      pairs.push_back(pair);
  };
  for (size_t next = 0; next < pairs.size(); ++next) {
    const auto [a, b, apart] = Pair(pairs[next]);
    if ((a == b && apart.value_or(0) == 0) || next == MostCompared)
      return true;
    if (a == b || a == NoId || b == NoId)
      continue;
    const Query *one = cellBehind(values, a);
    const Query *other = cellBehind(values, b);
    if (one && other) {
      if (one->at.offset == other->at.offset)
        add({one->at.root, other->at.root, std::nullopt});
      continue;
    }
    for (const auto &[whole, rest, sign] : {std::tuple(a, b, 1), std::tuple(b, a, -1)}) {
      const Root &root = values.root(whole);
      for (const symbolic::Pointer &part :
           llvm::ArrayRef(root.parts).take_front(root.kind == Root::Kind::Carried ? 1 : NoId)) {
        const std::optional<Number> offset = part.root == NoId ? 0 : values.terms.constantOf(part.offset);
        add({part.root, rest, apart && offset ? std::optional(sign * *apart + *offset) : std::nullopt});
      }
    }
  }
  return false;
}

bool isAliasTest(const symbolic::Values &values, Term formula) {
  const smt::Node &node = values.terms[formula];
  if (node.kind != smt::Kind::Zero)
    return false;
  const smt::Linear sum = values.terms.linear(node.operands[0]);
  llvm::SmallVector<RootId, 2> roots;
  for (const Term part : llvm::make_first_range(sum.parts))
    if (const Atom &atom = values.atom(part);
        atom.kind == Atom::Kind::Attribute && atom.attribute == symbolic::Attribute::Address)
      roots.push_back(atom.index);
  const bool isPlain = sum.parts.size() == 2 && sum.parts[0].second == 1 && sum.parts[1].second == -1;
  return roots.size() == 2 &&
         !mayBeOnePointer(values, roots[0], roots[1], isPlain ? std::optional(sum.constant) : std::nullopt);
}

symbolic::Value valueBeforeAlias(const Loop &loop, const symbolic::Value &unknown,
                                 llvm::SmallVectorImpl<Number> *stored) {
  symbolic::Encoding &encoding = loop.oracle.encoding;
  symbolic::Values &values = encoding.values;
  if (const Atom &atom = values.atom(unknown.isPointer() ? values.zero : unknown.term);
      atom.kind == Atom::Kind::Attribute) {
    const symbolic::Value before = valueBeforeAlias(loop, {.pointer = values.start(atom.index)});
    return before.isPointer() ? symbolic::Value{values.attribute(before.pointer, atom.attribute)} : before;
  }
  const Query *cell =
      unknown.isPointer() ? cellBehind(values, unknown.pointer.root) : cellOf(values, unknown.term);
  const SegmentId birth =
      unknown.isPointer() ? values.birthOf(unknown.pointer) : values.birthOf(unknown.term);
  if (!cell || birth < loop.head)
    return {};
  const std::deque<Effect> &effects = encoding.memory.effects();
  for (symbolic::StateId state = 0; state < effects.size(); ++state) {
    const Effect &effect = effects[state];
    if (effect.segment != birth || effect.kind < Effect::Kind::Store || effect.kind > Effect::Kind::Call ||
        encoding.memory.ask(*cell, state) != unknown)
      continue;
    const symbolic::Value before = encoding.memory.ask(*cell, effect.previous);
    if (before != unknown && !AccessPath(loop, *cell).isWrittenBy(effect, stored))
      return before;
    // The store may be to this very cell, by way of a pointer that has been read anew since.
    const symbolic::Value base = valueBeforeAlias(loop, {.pointer = values.start(cell->at.root)});
    if (!base.isPointer())
      return {};
    Query same = *cell;
    same.at = values.rebased(base.pointer, cell->at);
    return encoding.memory.ask(same, state);
  }
  return {};
}

std::optional<Premises> leavesAlone(const Loop &loop, RootId root, const program::Place &place,
                                    llvm::function_ref<bool(const Effect &)> spoils,
                                    llvm::function_ref<bool(const Effect &)> isBehind) {
  const symbolic::Encoding &encoding = loop.oracle.encoding;
  const program::Program &program = encoding.context.program;
  Premises premises = 0;
  for (const Effect &effect : encoding.memory.effects()) {
    if (!encoding.paths.contains(loop.head, effect.segment))
      continue;
    const bool writes = effect.kind >= Effect::Kind::Store && effect.kind <= Effect::Kind::Overwrite;
    if (effect.kind == Effect::Kind::Anything)
      return std::nullopt;
    if (effect.kind == Effect::Kind::Call
            ? !program.mayWrite(effect.origin, place)
            : !writes || !program.mayOverlap(effect.place, place) || isBehind(effect))
      continue;
    if (spoils(effect))
      return std::nullopt;
    const bool isNew = writes && encoding.values.root(effect.to.root).kind == Root::Kind::Object;
    if (!isNew || !encoding.values.areDistinct(effect.to.root, root))
      premises |= DistinctPointers;
  }
  return premises;
}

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
      const Query *cell = !about.isCarried ? cellOf(values, atom) : nullptr;
      if (!cell || earlier.size() == MostCells || !earlier.try_emplace(atom, atom).second)
        continue;
      const Term before = AccessPath(loop, *cell).isFixed() ? valueBeforeAlias(loop, {atom}).term : NoTerm;
      if (before != NoTerm) {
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
