// Memory in SSA form: each state is an earlier one with one effect. A question walks back through them until
// one answers it, so nothing is computed for memory that no one reads.
#pragma once

#include "checker/symbolic/Context.h"
#include "checker/symbolic/Initialisers.h"
#include "checker/symbolic/Paths.h"

#include <llvm/ADT/DenseSet.h>

namespace psi::symbolic {

/// How much deeper a lock is held than the walk through the effects says; see Locks.cpp.
struct LockChange {
  Pointer at;
  program::Place place;
  Term by = NoTerm;

  bool isAt(const Pointer &lock) const { return lock.root == at.root && lock.offset == at.offset; }
};
using Ledger = llvm::SmallVector<LockChange, 2>;

Term changeOf(const Ledger &ledger, const Pointer &at, Term otherwise);

/// The locks at a place, in terms that mean the same in every function. By default, all locks.
struct LockKind {
  ir::SymbolId variable = NoId; ///< that they lie in, if that is known
  program::Place place;

  friend bool operator==(const LockKind &, const LockKind &) = default;
};

struct Effect {
  enum class Kind : uint8_t {
    Entry,
    Join,     ///< `previous` is NoId unless all ways in have the same state
    LoopHead, ///< detail: which list of effects its loop may have
    Anything,
    Create, ///< of the object `to`
    Begin,  ///< the local `to` is live and uninitialised again
    Release,
    Store,     ///< of `value`, of `type`; detail: a bit-field's first bit
    Fill,      ///< with copies of `value`, of `type`
    Copy,      ///< from `value`
    Overwrite, ///< with unknown elements of `type`
    Written,   ///< changes nothing, but the bytes are now known to be initialised
    Ghost, ///< detail: the slot. A lock's depth grows by `value`; without one, any such lock's may change.
    Call,
    Answer, ///< changes nothing, but the query in `detail` is now known to have `value`
  };

  Kind kind = Kind::Anything;
  bool isBitField = false;
  bool isNonZero = false; ///< of an Overwrite
  bool isUsed = false;    ///< of a Create: by a callee, which may have locked or freed the object since
  bool isTyped = false;   ///< of a Copy: it assigns a struct
  bool isFree = false;    ///< of a Release: by the library, which ends no stack object
  bool isCounted = false; ///< of a Call: what it does to the depths of locks follows as effects of its own
  ir::Type type;
  uint32_t detail = 0;
  Pointer to;
  Term bytes = NoTerm;
  Value value;
  program::Place place;
  program::Place sourcePlace;
  program::ValueRef origin; ///< of a Call, a Copy or a Fill
  ir::SymbolId unseenCallee = NoId;
  llvm::SmallVector<std::pair<RootId, unsigned>, 2> arguments; ///< a call's pointers, with their positions
  StateId previous = NoId;
  SegmentId segment = 0;
  uint32_t clock = 0;
  uint32_t ledger = 0; ///< set by Memory

  bool changesLock() const { return kind == Kind::Ghost && detail == LockDepthSlot && to.root != NoId; }
};

class Memory {
public:
  static constexpr StateId AtEntry = 0;

  Memory(const Context &context, Values &values, Paths &paths, ir::FunctionId function);

  StateId append(Effect effect);
  StateId join(SegmentId segment, uint32_t clock);
  StateId enterLoop(SegmentId head, StateId before, std::vector<Effect> effects, uint32_t clock);
  const std::deque<Effect> &effects() const { return effects_; }
  /// Says that these are main's `argv` and `argc`.
  void setArguments(RootId vector, Term count);

  /// Never empty.
  Value ask(const Query &query, StateId state);
  /// A formula that implies that the bytes are initialised.
  Term isWritten(const Pointer &at, Term bytes, const program::Place &place, StateId state);
  /// Where the string, or the initialised prefix, that `pointer` moves through is measured from.
  Pointer anchorOf(Pointer pointer) const;
  /// The query's values on the way into the loop, then along each back edge. Its loop must be encoded.
  llvm::SmallVector<Value, 4> carriedInto(SegmentId head, QueryId query);
  /// A carried root's, in the same order.
  llvm::ArrayRef<Pointer> partsOf(RootId root);

  bool isImmutable(RootId root, unsigned depth = 0) const;
  bool isWrittenInLoop(RootId root) const { return writtenInLoop_.contains(root); }
  /// The length of a string in it has been asked for.
  bool isMeasured(RootId root) const { return measured_.contains(root); }

  const Ledger &ledgerAt(StateId state) const { return ledgers_[effects_[state].ledger]; }
  /// The call may change a lock's depth in a way that no effect records.
  bool mayChangeLocksUnseen(const Effect &call) const;

  uint64_t steps() const { return steps_; }

private:
  // Walking, in Memory.cpp. `choices` counts the conditional updates that the answer already sits in.
  Value lookUp(const Query &query, StateId state, unsigned choices);
  Value lengthOf(const Query &query, StateId state, unsigned choices);
  Value initialValue(const Query &query);
  Value constantAnswer(const Query &query);
  Value read(QueryId query, StateId state, unsigned choices);
  Value answerAt(QueryId query, StateId state, unsigned choices);
  Value readAlong(QueryId query, SegmentId segment, unsigned index, const Edge &edge, unsigned choices);
  Value atEntry(QueryId query);
  /// The pointer does not change in the loop, or is one that goes round it.
  bool isFixedIn(const Pointer &pointer, SegmentId head);
  Value unknown(QueryId query, StateId state, Cause cause);
  bool stopsAt(QueryId query, const Effect &effect);

  // What one effect does to one query, in Effects.cpp.
  bool touches(const Effect &effect, QueryId query);
  bool callTouches(const Effect &call, QueryId query);
  bool mayOverlap(const Effect &write, const Query &query);
  bool isOnStack(RootId root);
  bool mayBeCopiedOver(QueryId query);
  Value after(QueryId query, StateId state, unsigned choices);
  Value cellAfter(QueryId query, StateId state, unsigned choices);
  Value cellWithin(const Query &query, const Effect &write, Term position, unsigned choices);
  Value cellFromBytes(const Query &query, StateId state, unsigned choices);
  Value lengthAfter(QueryId query, StateId state, unsigned choices);
  Value endingAfter(QueryId query, StateId state, unsigned choices);
  Value taintedAfter(QueryId query, StateId state, unsigned choices);
  Value writtenAfter(QueryId query, StateId state, unsigned choices);
  Value prefixAfter(QueryId query, StateId state, unsigned choices);
  Term bytesOf(const Query &query);

  // The depths of locks, in Locks.cpp. For these, the walk gives a residue.
  bool mayBeSameLock(RootId a, const program::Place &ofA, RootId b, const program::Place &ofB) const;
  uint32_t ledgerAfter(const Effect &effect);
  uint32_t mergeLedgers(SegmentId segment);
  Term changeAt(const Query &lock, StateId state);
  Value depthFrom(const Value &residue, const Query &lock, StateId state);
  Value depthAlong(const Value &residue, Query lock, SegmentId segment, unsigned index, const Edge &edge);
  Value residueAt(QueryId query, StateId state, unsigned choices, bool isSpent);

  const Context &context_;
  Values &values_;
  Terms &terms_;
  Paths &paths_;
  const bool startsProgram_;
  const bool startsUnlocked_;
  Initialisers initialisers_;
  std::deque<Effect> effects_;
  std::deque<Ledger> ledgers_{1};
  std::vector<std::vector<Effect>> loopEffects_;
  llvm::DenseMap<std::pair<QueryId, StateId>, Value> answers_;
  llvm::DenseMap<std::pair<QueryId, StateId>, Value> unknowns_;
  llvm::DenseMap<QueryId, bool> copiedOver_;
  llvm::DenseSet<RootId> writtenThrough_;
  llvm::DenseSet<RootId> writtenInLoop_;
  llvm::DenseSet<RootId> startupRoots_;
  llvm::DenseSet<RootId> measured_;
  RootId argumentVector_ = NoId;
  Term argumentCount_ = NoTerm;
  uint64_t steps_ = 0;
  uint64_t stepLimit_ = 0;
  unsigned nesting_ = 0;
};

} // namespace psi::symbolic
