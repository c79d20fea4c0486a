// The reachable control flow of a function, its dominator tree, and the facts that hold along it.
#pragma once

#include "checker/symbolic/Values.h"

namespace psi::symbolic {

using FactId = uint32_t;

struct Edge {
  SegmentId from = NoId;
  Term guard = Terms::True;
};

/// A block, or the way into a loop. Ids follow a weak topological order, so dominators have lower ones.
struct Segment {
  ir::BlockId block = NoId;
  SegmentId dominator = NoId;
  SegmentId loop = NoId;               ///< the head of the innermost loop that holds it; a head's is itself
  SegmentId loopEnd = NoId;            ///< of a head: one past its loop's last segment
  bool isReducible = true;             ///< of a head: its dominator is the only way into the loop
  llvm::SmallVector<Edge, 2> incoming; ///< the forward edges
  llvm::SmallVector<Edge, 0> backEdges;
  llvm::SmallVector<FactId, 4> facts;
  StateId exitState = NoId;
  uint32_t depth = 0;     ///< in the dominator tree
  SegmentId shortcut = 0; ///< a dominator further up, for searches in logarithmic time

  bool isJoin() const { return incoming.size() > 1 && isReducible; }
  bool isHead() const { return loopEnd != NoId; }
};

struct Fact {
  enum class Kind : uint8_t {
    Guard,     ///< of the branch that leads here
    Check,     ///< execution got past it
    Given,     ///< by a model, a callee, or the meaning of an operation
    Invariant, ///< of the loop whose head this is, or of data
  };

  Term formula = NoTerm; ///< True once it is withdrawn
  SegmentId segment = NoId;
  Kind kind = Kind::Given;
  FactId from = 0; ///< in its own segment, it holds at points with at least this many facts before them
};

/// A place between two instructions.
struct Point {
  SegmentId segment = NoId;
  FactId factsBefore = NoId; ///< see Fact::from
};

class Paths {
public:
  explicit Paths(Values &values) : values_(values) {}

  /// Its dominator is that of its incoming edges, unless one is given.
  SegmentId add(Segment segment);
  Segment &operator[](SegmentId id) { return segments_[id]; }
  const Segment &operator[](SegmentId id) const { return segments_[id]; }
  SegmentId size() const { return segments_.size(); }
  bool contains(SegmentId head, SegmentId segment) const {
    return head <= segment && segment < segments_[head].loopEnd;
  }
  /// The segment is known, and is not in the loop.
  bool isOutside(SegmentId head, SegmentId segment) const {
    return segment != NoId && !contains(head, segment);
  }

  /// The highest dominator of `below`, itself included, whose id is at least `least`.
  SegmentId firstDominatorFrom(SegmentId least, SegmentId below) const;
  SegmentId commonDominator(SegmentId a, SegmentId b) const;
  bool dominates(SegmentId above, SegmentId below) const {
    return above <= below && firstDominatorFrom(above, below) == above;
  }

  /// Adds each conjunct that is not known yet. Only invariants may be added to an earlier segment.
  void assume(SegmentId segment, Term formula, Fact::Kind kind);
  /// Adds an invariant that holds from the point on, and can be withdrawn.
  FactId suppose(Point point, Term formula);
  void withdraw(FactId id);
  const Fact &fact(FactId id) const { return facts_[id]; }
  /// The end of the segment as it stands now.
  Point now(SegmentId segment) const { return {segment, static_cast<FactId>(facts_.size())}; }

  /// Like `now`, but later than every point so far.
  Point next(SegmentId segment);

  bool holdsAt(FactId id, Point point) const;
  /// This very formula is a fact there, or each of its conjuncts is.
  bool isKnown(Term formula, Point point) const;
  /// One fact there is this inequality with a constant that is at least as tight.
  bool isImplied(Term formula, Point point) const;
  /// By rising segment.
  llvm::ArrayRef<FactId> factsOn(Term atom) const;

private:
  FactId record(Fact fact);

  Values &values_;
  std::deque<Segment> segments_;
  std::vector<Fact> facts_;
  llvm::DenseMap<Term, llvm::SmallVector<FactId, 2>> byAtom_;
  llvm::DenseMap<Term, llvm::SmallVector<FactId, 2>> byFormula_;
};

} // namespace psi::symbolic
