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

constexpr unsigned DeepestOrigin = 4;

const Query *cellBehind(const symbolic::Values &values, RootId id) {
  const Root &root = values.root(id);
  const bool isLoaded = root.kind == Root::Kind::Loaded || root.kind == Root::Kind::Carried;
  return isLoaded && root.index != NoId ? &values.query(root.index) : nullptr;
}

/// The source may spell them alike, so no one would take them for different pointers.
bool mayBeOnePointer(const symbolic::Values &values, RootId a, RootId b, unsigned depth = 0) {
  if (a == b || depth == DeepestOrigin)
    return true;
  if (a == NoId || b == NoId)
    return false;
  const Query *first = cellBehind(values, a);
  const Query *second = cellBehind(values, b);
  if (first && second)
    return first->at.offset == second->at.offset &&
           mayBeOnePointer(values, first->at.root, second->at.root, depth + 1);
  const auto hasPart = [&](RootId whole, RootId other) {
    const Root &root = values.root(whole);
    return llvm::any_of(
        llvm::ArrayRef(root.parts).take_front(root.kind == Root::Kind::Carried ? 1 : NoId),
        [&](const symbolic::Pointer &part) { return mayBeOnePointer(values, part.root, other, depth + 1); });
  };
  return hasPart(a, b) || hasPart(b, a);
}

/// The loop writes the cell, or one on the path to it, other than by an alias.
bool isWrittenPlainly(const Loop &loop, const Query &cell) {
  const symbolic::Encoding &encoding = loop.oracle.encoding;
  const program::Program &program = encoding.context.program;
  Terms &terms = loop.oracle.terms;
  llvm::SmallVector<const Query *, 4> path{&cell};
  while (const Query *before = cellBehind(encoding.values, path.back()->at.root))
    path.push_back(before);
  const bool isGlobal = encoding.values.root(path.back()->at.root).kind == Root::Kind::Symbol;
  if (llvm::any_of(path, [&](const Query *step) { return !loop.isFixed(step->at.offset); }) ||
      encoding.values.root(path.back()->at.root).source.birth >= loop.head)
    return true;

  const auto hits = [&](const Effect &effect, const Query *step) {
    if (effect.kind == Effect::Kind::Call)
      return program.mayWrite(effect.origin, step->place) &&
             (isGlobal ||
              llvm::any_of(path, [&](const Query *q) { return isHanded(encoding, effect, q->at.root); }));
    if (effect.kind < Effect::Kind::Store || effect.kind > Effect::Kind::Overwrite)
      return effect.kind == Effect::Kind::Anything;
    const Term gap = terms.subtract(step->at.offset, effect.to.offset);
    return mayBeOnePointer(encoding.values, effect.to.root, step->at.root) &&
           program.mayOverlap(effect.place, step->place) && terms.atMost(effect.bytes, gap) != Terms::True &&
           terms.bounds(gap).high > -Number(step->type.bytes());
  };
  return llvm::any_of(encoding.memory.effects(), [&](const Effect &effect) {
    return encoding.paths.contains(loop.head, effect.segment) &&
           llvm::any_of(path, [&](const Query *step) { return hits(effect, step); });
  });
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

} // namespace

bool isHanded(const symbolic::Encoding &encoding, const Effect &call, RootId root) {
  return llvm::any_of(call.arguments, [&](const auto &argument) {
    return mayBeOnePointer(encoding.values, argument.first, root);
  });
}

bool assumeDistinctPointers(const Loop &loop, Turns &turns) {
  symbolic::Values &values = loop.oracle.values;
  Terms &terms = loop.oracle.terms;
  bool isNews = false;
  for (const Term atom : sourcesOf(loop, normsOf(loop, turns).getArrayRef())) {
    const Query *cell = loop.isCarried(atom) ? cellOf(values, atom) : nullptr;
    if (!cell)
      continue;
    const bool isKept = !isWrittenPlainly(loop, *cell);
    for (Turn &turn : turns) {
      const Term next = loop.after(atom, turn);
      llvm::SmallVector<Term, 2> assumed;
      if (isKept)
        assumed.push_back(terms.equal(next, atom));
      for (const Term part : smt::partsOf(terms, next))
        if (terms[part].kind == smt::Kind::Select && isAliasTest(values, terms[part].operands[0]))
          assumed.push_back(terms.negate(terms[part].operands[0]));
      const Term fact = terms.all(assumed);
      if (fact != Terms::True && !loop.oracle.implies(turn.scene, terms.negate(fact))) {
        turn.scene.facts.push_back(fact);
        isNews = true;
      }
    }
  }
  return isNews;
}

} // namespace psi::bounds
