// How far a sum moves on a loop's turns. It is followed backwards along the dominators, and each join is
// visited once for each form that the sum takes there, so paths are never listed.
#pragma once

#include "checker/bounds/Expression.h"
#include "checker/bounds/Turns.h"

#include <llvm/ADT/BitVector.h>

#include <map>

namespace psi::bounds {

/// What to allow, in the order of trying.
constexpr std::array<Premises, 3> WideningAssumptions{0, DistinctPointers, DistinctPointers | NoOverflow};

/// The most by which each completed turn leaves the term below zero; -1 if it leaves it positive.
std::optional<Number> lackAfterTurns(const Loop &loop, Term norm);

class Drift {
public:
  /// Each run of `counted` adds 1 to the sum; it may be NoId. With `open`, only those segments run.
  Drift(Oracle &oracle, SegmentId counted, Premises allowed, const llvm::BitVector *open = nullptr)
      : oracle_(oracle), values_(oracle.values), terms_(oracle.terms), paths_(oracle.paths),
        counted_(counted), allowed_(allowed), open_(open) {}

  /// On each turn, this term of the head falls by at least the runs that are counted.
  bool pays(const Loop &loop, Term norm);
  /// The most that the term and this turn's runs add up to, once the segment has begun.
  std::optional<Number> mostAt(const Loop &loop, Term term, SegmentId segment);

  Premises assumed = 0; ///< of those allowed

private:
  using Most = std::optional<Number>;

  Most along(const Loop &loop, Term term, const symbolic::Edge &edge);
  Most from(const Loop &loop, Term term, SegmentId segment, const Scene &scene);
  Most without(const Loop &loop, Term term, Term part, SegmentId segment, const Scene &scene);
  Most beforeJoin(const Loop &loop, Term term, SegmentId join);
  Term atEntryOf(SegmentId inner, Term term);
  Term unwrapped(Term wrap, bool isAdded, const Scene &scene);
  bool isOpen(SegmentId segment) const { return !open_ || (*open_)[segment]; }

  Oracle &oracle_;
  symbolic::Values &values_;
  Terms &terms_;
  symbolic::Paths &paths_;
  const SegmentId counted_;
  const Premises allowed_;
  const llvm::BitVector *const open_;
  std::map<std::tuple<SegmentId, SegmentId, Term>, Most> joins_; ///< by loop, join and sum without a constant
  std::map<std::pair<SegmentId, Term>, bool> paid_;
  unsigned depth_ = 0;
};

} // namespace psi::bounds
