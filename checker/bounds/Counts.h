// How often each loop turns: in one entry, and in one whole call of its function.
#pragma once

#include "checker/bounds/Shares.h"

namespace psi::bounds {

class Counts {
public:
  Counts(Oracle &oracle, Rankings &rankings, Names &names, Vocabulary vocabulary, Counts *plainer = nullptr);
  Counts(const Counts &) = delete;

  /// How often a segment of the loop runs in one entry into that loop, its inner loops' turns apart.
  Limit runsPerEntry(SegmentId head, SegmentId segment);
  /// How often the segment runs in one call.
  Limit runsOf(SegmentId segment);
  /// The same for a loop's body that has no such limit, by the shares that it has in the loops around it.
  /// `ranges` limits what one entry may overdraw.
  Limit sharedRunsOf(SegmentId body, llvm::ArrayRef<std::pair<SegmentId, Share>> shares, Counts &ranges);
  /// The body runs at most so often in one call, and so does what it dominates in its own loop.
  void learn(SegmentId body, const Limit &runs);

  Sizes sizes;

private:
  /// A potential that pays for an inner loop's turns.
  struct Account {
    Term balance = NoTerm; ///< the inner turns so far are at most its value at entry less its value now
    Term shape = NoTerm;   ///< the balance without its cut-offs at zero
    Limit total;           ///< of the inner turns, in one entry
  };
  using Accounts = llvm::SmallVector<std::pair<SegmentId, Account>, 4>;

  Limit turnsOf(SegmentId head, unsigned stage);
  symbolic::Pointer wholeOf(SegmentId head, const Measure &walk, Premises &premises);
  bool isRelinkedIn(SegmentId head, ir::FieldId link) const;
  std::optional<Premises> keepsLength(SegmentId head, const Measure &walk, symbolic::RootId start);
  Limit lengthOf(SegmentId head, const Measure &walk, llvm::StringRef what, Number stride);
  Limit turnsBy(SegmentId head, const Stage &stage, const Measure &measure);
  Limit turnsAmong(SegmentId head, llvm::ArrayRef<unsigned> turns);
  Limit turnsPerEntry(SegmentId head);
  Limit entriesOf(SegmentId head);
  /// A turn that reaches the segment is counted even if it is not completed.
  bool isCountedAt(SegmentId head, SegmentId segment);
  bool mayLeaveAfter(SegmentId head, SegmentId segment);
  Limit amortisedTurns(SegmentId head);
  std::optional<Account> openAccount(SegmentId outer, const Accounts &inner);
  Term spentOn(const Loop &loop, const Turn &turn, const Accounts &inner);

  Oracle &oracle_;
  symbolic::Values &values_;
  Terms &terms_;
  Rankings &rankings_;
  Names &names_;
  const Vocabulary vocabulary_;
  Counts *const plainer_;
  std::map<std::pair<SegmentId, unsigned>, Limit> turns_; ///< nothing while it is being found, so cycles end
  std::map<SegmentId, Limit> runs_;
  std::map<SegmentId, Limit> amortised_;
  std::map<SegmentId, std::pair<SegmentId, Limit>> shared_; ///< by head: the body, and its runs
};

} // namespace psi::bounds
