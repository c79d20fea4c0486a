// Answers what follows from the facts at some place in a function, within a budget.
#pragma once

#include "checker/bounds/Callees.h"
#include "checker/smt/Quick.h"
#include "checker/symbolic/Encoding.h"

namespace psi::bounds {

using ir::NoId;
using smt::NoTerm;
using smt::Term;
using smt::Terms;
using symbolic::Point;
using symbolic::SegmentId;

/// A moment of an execution: it has come through each of the points, and the facts hold.
struct Scene {
  llvm::SmallVector<Point, 2> points;
  llvm::SmallVector<Term, 8> facts;

  Scene with(Term fact) const {
    Scene more = *this;
    more.facts.push_back(fact);
    return more;
  }
};

class Oracle {
public:
  Oracle(const symbolic::Body &body, symbolic::Encoding &encoding)
      : body(body), encoding(encoding), values(encoding.values), terms(encoding.terms), paths(encoding.paths),
        quick_(encoding.terms), callees_(body, encoding) {}

  /// False when in doubt.
  bool implies(const Scene &scene, Term goal);
  /// A small constant, not below `least`, that the term never exceeds there.
  std::optional<Number> smallLimit(const Scene &scene, Term term, Number least);
  /// As Callees::storesBy, charged to the budget.
  Stores storesBy(const symbolic::Effect &call, unsigned position, const Route &route);

  /// From now on, questions may take this many of the quick solver's steps in all.
  void allow(uint64_t steps) { limit_ = spent() + steps; }
  uint64_t left() const { return limit_ - std::min(limit_, spent()); }
  bool isExhausted() const { return left() == 0; }
  void charge(uint64_t steps) { charged_ += steps; }

  Scene at(SegmentId segment) const { return {{paths.now(segment)}}; }
  /// Before its first instruction.
  Scene atStartOf(SegmentId segment) const;
  /// What memory holds when the loop at this head starts.
  symbolic::Value valueBefore(SegmentId head, symbolic::Query query);
  /// The loop around the one at this head, or NoId.
  SegmentId parentOf(SegmentId head) const;
  /// The head of the outermost loop that holds the segment, or NoId.
  SegmentId outermostLoopOf(SegmentId segment) const;

  const symbolic::Body &body;
  symbolic::Encoding &encoding;
  symbolic::Values &values;
  Terms &terms;
  symbolic::Paths &paths;

private:
  uint64_t spent() const { return quick_.spent() + charged_; }
  smt::QuickAnswer ask(const Scene &scene, Term doubted);

  /// The searches come back to many questions. Each is charged again, so that they end as soon.
  struct Answered {
    smt::QuickAnswer answer = smt::QuickAnswer::Unknown;
    uint64_t steps = 0;
  };

  smt::Quick quick_;
  Callees callees_;
  llvm::BumpPtrAllocator arena_;
  llvm::DenseMap<llvm::ArrayRef<Term>, Answered> answers_;
  uint64_t charged_ = 0;
  uint64_t limit_ = 0;
};

} // namespace psi::bounds
