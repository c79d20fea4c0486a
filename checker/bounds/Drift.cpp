#include "checker/bounds/Drift.h"

#include "checker/bounds/Aliases.h"
#include "checker/bounds/Overflow.h"
#include "checker/smt/Arithmetic.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/Sequence.h>
#include <llvm/Support/SaveAndRestore.h>

namespace psi::bounds {
namespace {

using smt::Kind;
using symbolic::Atom;
using symbolic::Edge;

constexpr unsigned DeepestDescent = 400;
constexpr size_t LongestSum = 8;
constexpr Number LargestStandIn = 1024;
/// Of a way that is never taken.
constexpr Number Nothing = -(Number(1) << 64);

Term replaced(Terms &terms, Term term, Term part, Term value) {
  for (const auto &[other, coefficient] : terms.linear(term).parts)
    if (other == part)
      return terms.add(term, terms.scale(terms.subtract(value, part), coefficient));
  return term;
}

} // namespace

std::optional<Number> lackAfterTurns(const Loop &loop, Term norm) {
  Oracle &oracle = loop.oracle;
  std::optional<Number> lack = -1;
  for (const auto [index, edge] : llvm::enumerate(oracle.paths[loop.head].backEdges))
    if (lack)
      lack = oracle.smallLimit(
          oracle.at(edge.from).with(edge.guard),
          oracle.terms.scale(loop.after(norm, {.edge = static_cast<unsigned>(index)}), -1), *lack);
  return lack;
}

bool Drift::pays(const Loop &loop, Term norm) {
  const auto [entry, isNew] = paid_.try_emplace({loop.head, norm});
  if (isNew)
    entry->second = llvm::all_of(llvm::seq(loop.head, paths_[loop.head].loopEnd),
                                 [&](SegmentId id) { return paths_[id].isReducible; }) &&
                    llvm::all_of(llvm::enumerate(paths_[loop.head].backEdges), [&](const auto &back) {
                      if (!isOpen(back.value().from))
                        return true;
                      const Term next = loop.after(norm, {.edge = static_cast<unsigned>(back.index())});
                      const Most most = along(loop, terms_.subtract(next, norm), back.value());
                      return most && *most <= 0;
                    });
  return entry->second;
}

std::optional<Number> Drift::mostAt(const Loop &loop, Term term, SegmentId segment) {
  return from(loop, terms_.plus(term, segment == counted_), segment, oracle_.atStartOf(segment));
}

Drift::Most Drift::along(const Loop &loop, Term term, const Edge &edge) {
  return from(loop, terms_.plus(term, edge.from == counted_), edge.from,
              oracle_.at(edge.from).with(edge.guard));
}

/// The segment's own run is already in the term. The scene lies at or after its end.
Drift::Most Drift::from(const Loop &loop, Term term, SegmentId segment, const Scene &scene) {
  const llvm::SaveAndRestore nested(depth_, depth_ + 1);
  for (;;) {
    const smt::Linear sum = terms_.linear(term);
    oracle_.charge(10);
    if (oracle_.isExhausted() || depth_ > DeepestDescent || sum.parts.size() > LongestSum)
      return std::nullopt;
    // What is no plain atom is looked at in the latest scene, where the most is known of it.
    for (const Term part : llvm::make_first_range(llvm::reverse(sum.parts))) {
      const Atom &atom = values_.atom(part);
      const bool isFromEdge = atom.segment == segment && (atom.isCarried || atom.kind == Atom::Kind::Merge);
      if (!loop.isFixed(part) &&
          (terms_[part].kind != Kind::Variable || (values_.birthOf(part) >= segment && !isFromEdge)))
        return without(loop, term, part, segment, scene);
    }
    if (segment == loop.head) {
      const Term rest = terms_.plus(term, -sum.constant);
      const Most most = sum.parts.empty() ? 0 : oracle_.smallLimit(scene, rest, -1);
      return most ? Most(*most + sum.constant) : most;
    }
    const SegmentId dominator = paths_[segment].dominator;
    if (paths_[segment].isHead()) {
      term = atEntryOf(segment, term);
      if (term == NoTerm)
        return std::nullopt;
    } else if ((dominator < counted_ && counted_ < segment) || values_.birthOf(term) > dominator) {
      return beforeJoin(loop, term, segment);
    }
    segment = dominator;
    term = terms_.plus(term, segment == counted_);
  }
}

/// An inner loop's completed turns can only have lowered the term; NoTerm if they may not have.
Term Drift::atEntryOf(SegmentId inner, Term term) {
  const Loop loop(oracle_, inner, {});
  smt::Linear own = terms_.linear(term);
  own.constant = 0;
  llvm::erase_if(own.parts, [&](const auto &part) { return !loop.isCarried(part.first); });
  const Term carried = terms_.sum(own);
  if (own.parts.empty() && !paths_.contains(inner, counted_))
    return term;
  return pays(loop, carried) ? terms_.add(term, terms_.subtract(loop.atEntry(carried), carried)) : NoTerm;
}

Drift::Most Drift::beforeJoin(const Loop &loop, Term term, SegmentId join) {
  const Number constant = terms_.linear(term).constant;
  const Term varying = terms_.plus(term, -constant);
  const auto [entry, isNew] = joins_.try_emplace({loop.head, join, varying});
  if (!isNew)
    return entry->second ? Most(*entry->second + constant) : std::nullopt;

  llvm::SmallVector<Term, 4> arriving;
  for (const unsigned way : llvm::seq<unsigned>(paths_[join].incoming.size())) {
    Term there = varying;
    for (const Term part : llvm::make_first_range(terms_.linear(varying).parts))
      if (const Atom &atom = values_.atom(part); atom.kind == Atom::Kind::Merge && atom.segment == join)
        there = there == NoTerm || atom.incoming[way] == NoTerm
                    ? NoTerm
                    : replaced(terms_, there, part, atom.incoming[way]);
    arriving.push_back(there);
  }
  Number most = Nothing;
  for (const auto &[there, edge] : llvm::zip(arriving, paths_[join].incoming)) {
    if (!isOpen(edge.from))
      continue;
    if (there == NoTerm)
      return std::nullopt;
    // After `if (x > limit) x = limit`, it is no more than on the other way.
    const Term other = arriving.size() == 2 ? arriving[there == arriving[0]] : NoTerm;
    const bool isCapped = other != NoTerm && values_.birthOf(other) <= paths_[join].dominator &&
                          values_.atomsOf(there) != values_.atomsOf(other) &&
                          oracle_.implies(oracle_.at(edge.from).with(edge.guard), terms_.less(there, other));
    Most next = along(loop, there, edge);
    if (const Most capped = isCapped ? along(loop, terms_.plus(other, -1), edge) : std::nullopt)
      next = std::min(*capped, next.value_or(*capped));
    if (!next)
      return std::nullopt;
    most = std::max(most, *next);
  }
  entry->second = most;
  return most + constant;
}

/// Its operand, if that is at least as large when added, or at most when subtracted.
Term Drift::unwrapped(Term wrap, bool isAdded, const Scene &scene) {
  const smt::Node &node = terms_[wrap];
  const Term exact = node.operands[0];
  if (oracle_.implies(scene, isAdded ? terms_.atMost(terms_.constant(node.bounds.low), exact)
                                     : terms_.atMost(exact, terms_.constant(node.bounds.high))))
    return exact;
  if ((allowed_ & NoOverflow) == 0 || isMeantToWrap(terms_, wrap))
    return NoTerm;
  assumed |= NoOverflow;
  return exact;
}

Drift::Most Drift::without(const Loop &loop, Term term, Term part, SegmentId segment, const Scene &scene) {
  const smt::Node &node = terms_[part];
  const Atom &atom = values_.atom(part);
  const bool isAdded = terms_.constantOf(terms_.subtract(replaced(terms_, term, part, values_.one),
                                                         replaced(terms_, term, part, values_.zero))) > 0;
  const auto as = [&](Term value, const Scene &where) {
    return value == NoTerm
               ? std::nullopt
               : from(loop, replaced(terms_, term, part, values_.asInteger(value)), segment, where);
  };
  const bool mayAssumeDistinct = (allowed_ & DistinctPointers) != 0;
  Most most;
  if (node.kind == Kind::Wrap) {
    most = as(unwrapped(part, isAdded, scene), scene);
  } else if (node.kind == Kind::Select && mayAssumeDistinct && isAliasTest(values_, node.operands[0])) {
    assumed |= DistinctPointers;
    most = as(node.operands[2], scene);
  } else if (node.kind == Kind::Select) {
    const Most ifTrue = as(node.operands[1], scene.with(node.operands[0]));
    const Most ifFalse = ifTrue ? as(node.operands[2], scene.with(terms_.negate(node.operands[0]))) : ifTrue;
    most = ifFalse ? std::max(ifTrue, ifFalse) : ifFalse;
  } else if (atom.kind == Atom::Kind::Named) {
    most = as(atom.incoming.front(), scene);
  } else if ((atom.kind == Atom::Kind::Read || atom.kind == Atom::Kind::Attribute) && mayAssumeDistinct) {
    most = as(valueBeforeAlias(loop, {part}).term, scene);
    assumed |= most ? DistinctPointers : 0;
  }
  if (most)
    return most;
  // An amount that is only known to have the right sign.
  const Term added = isAdded ? part : terms_.scale(part, -1);
  Number end = terms_.bounds(added).high;
  while (end > -1 &&
         oracle_.implies(scene, terms_.atMost(added, terms_.constant(std::min<Number>(end - 1, 0)))))
    end = std::min<Number>(end - 1, 0);
  return smt::magnitude(end) > LargestStandIn ? std::nullopt
                                              : as(terms_.constant(isAdded ? end : -end), scene);
}

} // namespace psi::bounds
