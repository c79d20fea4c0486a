#include "checker/bounds/Shares.h"

#include "checker/bounds/Drift.h"
#include "checker/bounds/Norms.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::bounds {
namespace {

constexpr size_t MostStocks = 6;

/// The inner loop stops when the stock is used up.
std::optional<Share> testedInside(const Loop &outer, SegmentId segment, Term norm, Term stock, Drift &drift) {
  Oracle &oracle = outer.oracle;
  if (!drift.pays(outer, stock))
    return std::nullopt;
  const std::optional<Number> lack =
      oracle.smallLimit(oracle.atStartOf(segment), oracle.terms.scale(norm, -1), -1);
  const std::optional<Number> excess =
      lack ? drift.mostAt(outer, oracle.terms.subtract(norm, stock), segment) : lack;
  if (!excess)
    return std::nullopt;
  return Share{oracle.terms.plus(stock, *excess + *lack), false, drift.assumed};
}

/// The outer loop stops when it is.
std::optional<Share> testedOutside(const Loop &outer, SegmentId segment, Term stock, Drift &drift) {
  Oracle &oracle = outer.oracle;
  if (!drift.pays(outer, stock))
    return std::nullopt;
  std::optional<Number> lack =
      oracle.smallLimit(oracle.atStartOf(segment), oracle.terms.scale(stock, -1), -1);
  if (!lack)
    lack = lackAfterTurns(outer, stock);
  if (!lack)
    return std::nullopt;
  return Share{oracle.terms.plus(stock, *lack), true, drift.assumed};
}

} // namespace

std::vector<Share> findShares(Oracle &oracle, Rankings &rankings, SegmentId outerHead, SegmentId segment) {
  const SegmentId innerHead = oracle.paths[segment].loop;
  const Loop outer = rankings.loopAt(outerHead);
  const Loop inner = rankings.loopAt(innerHead);
  std::vector<std::pair<Term, Term>> stocks; // with the inner loop's norm that draws on it, if there is one
  for (const Term norm : normsOf(inner, rankings.of(innerHead).turns))
    for (const Term stock : project(outer, norm, true))
      if (!outer.isFixed(stock) && stocks.size() < MostStocks)
        stocks.push_back({stock, norm});
  if (oracle.parentOf(innerHead) == outerHead)
    for (const Term stock : normsOf(outer, rankings.of(outerHead).turns).takeVector())
      if (stocks.size() < 2 * MostStocks)
        stocks.push_back({stock, NoTerm});

  std::vector<Share> shares;
  for (const auto &[stock, norm] : stocks)
    for (const Premises allowed : WideningAssumptions) {
      Drift drift(oracle, segment, allowed);
      const std::optional<Share> share = norm == NoTerm ? testedOutside(outer, segment, stock, drift)
                                                        : testedInside(outer, segment, norm, stock, drift);
      if (share) {
        shares.push_back(*share);
        break;
      }
    }
  return shares;
}

} // namespace psi::bounds
