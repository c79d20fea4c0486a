// The ways round one loop. Joins stay closed until it pays to split them, so many branches do not explode.
#pragma once

#include "checker/bounds/Oracle.h"

namespace psi::bounds {

/// Some of the paths from a loop's head to a place in it. Of an inner loop, they hold the last, partial turn.
struct Turn {
  unsigned edge = NoId; ///< the back edge that it ends with, if any
  Scene scene;
  llvm::SmallVector<Term, 4> guards;                         ///< those of the facts that are tests
  llvm::SmallVector<std::pair<SegmentId, unsigned>, 4> ways; ///< the edge into each join that was split
  llvm::SmallVector<SegmentId, 4> joins;                     ///< those that are not split
  llvm::SmallVector<SegmentId, 2> heads;                     ///< of the inner loops that it passes
};
using Turns = std::vector<Turn>;
using TurnIds = llvm::SmallVector<unsigned, 4>;

TurnIds everyOneOf(const Turns &turns);

class Loop {
public:
  /// What else is known at the head of an inner loop.
  using InnerFact = std::function<Term(SegmentId head)>;

  Loop(Oracle &oracle, SegmentId head, InnerFact innerFact)
      : oracle(oracle), head(head), values_(oracle.values), terms_(oracle.terms), paths_(oracle.paths),
        innerFact_(std::move(innerFact)) {}

  /// One for each back edge.
  Turns turns() const;
  /// The paths from the head to the end of the segment.
  Turn stemTo(SegmentId segment) const;
  /// The edges that leave the loop.
  std::vector<symbolic::Edge> exits() const;
  Scene entrance() const { return oracle.at(paths_[head].dominator); }

  /// Splits the joins that are wanted, while the turns stay few. Whether it split any.
  bool splitJoins(Turns &turns, llvm::function_ref<bool(const Turn &, SegmentId join)> isWanted) const;
  /// Splits each turn into the cases given for it, which must cover it.
  bool splitCases(Turns &turns, llvm::function_ref<llvm::SmallVector<Term, 2>(const Turn &)> casesOf) const;
  /// `second` cannot come right after `first`.
  bool excludes(const Turn &first, const Turn &second) const;

  bool isFixed(Term term) const { return values_.birthOf(term) < head; }
  bool isCarried(Term atom) const {
    return values_.atom(atom).isCarried && values_.atom(atom).segment == head;
  }
  /// The pointer root goes round this loop.
  bool isCursor(symbolic::RootId root) const;
  bool isOnEachTurn(SegmentId segment) const;
  /// One turn may come to the first segment and then to the second, or they are the same.
  bool mayLead(SegmentId from, SegmentId to) const;
  void forEachInstruction(llvm::function_ref<void(ir::ValueId, SegmentId)> visit) const;
  /// It has a value whenever the head is reached.
  bool isOfHead(Term term) const;
  /// The value of such a term when the loop is entered, and after a turn.
  Term atEntry(Term term) const { return arriving(term, 0); }
  symbolic::Pointer atEntry(symbolic::Pointer pointer) const;
  Term after(Term term, const Turn &turn) const { return resolve(arriving(term, turn.edge + 1), turn); }
  /// With what the turn's way through each join gives.
  Term resolve(Term term, const Turn &turn) const;

  Oracle &oracle;
  const SegmentId head;

private:
  Term arriving(Term term, unsigned edge) const;
  void add(Turn &turn, Term fact, bool isGuard) const;
  void climb(Turn &turn, SegmentId from, SegmentId top) const;
  bool isPossible(const Turn &turn, llvm::ArrayRef<Term> news) const;

  symbolic::Values &values_;
  Terms &terms_;
  symbolic::Paths &paths_;
  InnerFact innerFact_;
};

} // namespace psi::bounds
