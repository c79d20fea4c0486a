#include "checker/bounds/Wraps.h"

#include "checker/smt/Arithmetic.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::bounds {
namespace {

using smt::Kind;

/// The size of a larger one is the range of a type, which is no bound.
constexpr Number LargestRing = 1 << 15;

/// After so many turns like this one the atom is zero; nothing if the turn does not shift it.
std::optional<Number> shiftsUntilZero(const Loop &loop, Term atom, const Turn &turn) {
  const Terms &terms = loop.oracle.terms;
  const smt::Node next = terms[loop.after(atom, turn)];
  if (next.kind != Kind::Wrap)
    return std::nullopt;
  const smt::Linear sum = terms.linear(next.operands[0]);
  if (sum.constant != 0 || sum.parts.size() != 1 || sum.parts[0].first != atom ||
      sum.parts[0].second % 2 != 0)
    return std::nullopt;
  // Each factor of two in the multiplier clears one more bit.
  Number cleared = 0;
  for (Number factor = sum.parts[0].second; factor % 2 == 0; factor /= 2)
    ++cleared;
  return (smt::bitLength(smt::sizeOf(next.bounds) - 1) + cleared - 1) / cleared;
}

} // namespace

std::optional<Walk> findShiftWalk(const Loop &loop, const Turns &turns) {
  Oracle &oracle = loop.oracle;
  for (const Term atom : llvm::to_vector(oracle.values.atomsAt(loop.head))) {
    if (!loop.isCarried(atom) || oracle.values.atom(atom).kind == symbolic::Atom::Kind::Attribute ||
        llvm::is_contained(oracle.encoding.incomingOf(atom), NoTerm))
      continue;
    const Term isSet = oracle.terms.notEqual(atom, oracle.values.zero);
    Number most = 0;
    if (llvm::all_of(turns, [&](const Turn &turn) {
          const std::optional<Number> shifts = shiftsUntilZero(loop, atom, turn);
          most = std::max(most, shifts.value_or(0));
          return shifts && oracle.implies(turn.scene, isSet);
        }))
      return Walk{{{{{Measure::Kind::Bits, oracle.values.asInteger(isSet), most}}, everyOneOf(turns)}}};
  }
  return std::nullopt;
}

TermSet distancesInRing(const Loop &loop, const Turns &turns) {
  symbolic::Values &values = loop.oracle.values;
  Terms &terms = loop.oracle.terms;
  TermSet distances;
  for (const Turn &turn : llvm::ArrayRef(turns).take_front())
    for (const Term guard : turn.guards) {
      if (terms[guard].kind != Kind::NotZero || !loop.isOfHead(guard))
        continue;
      const Term gap = terms[guard].operands[0];
      for (const Term atom : llvm::to_vector(values.atomsOf(gap))) {
        const smt::Bounds ring = terms.bounds(loop.after(atom, turn));
        if (!loop.isCarried(atom) || ring.low < -LargestRing || ring.high > LargestRing)
          continue;
        // A remainder of an index that is never negative has a range on both sides of zero.
        const Number size = ring.low == -ring.high ? ring.high + 1 : smt::sizeOf(ring);
        for (const Term ahead : {gap, terms.scale(gap, -1)})
          distances.insert(terms.select(terms.atMost(values.zero, ahead), ahead, terms.plus(ahead, size)));
      }
    }
  return distances;
}

} // namespace psi::bounds
