// Where one function may rely on the invariants of data, and where it must restore them.
#pragma once

#include "checker/prover/Conjectures.h"

#include <llvm/ADT/SetVector.h>

namespace psi::prover {

/// Of some groups, by rising group.
using Conjectures = std::vector<std::pair<GroupId, std::vector<Conjecture>>>;

class Custody {
public:
  /// Whether the group's invariants must hold when the call is made; then they hold again after it.
  using IsBoundary = llvm::function_ref<bool(program::ValueRef call)>;

  Custody(symbolic::Encoding &encoding, const Slots &slots);

  /// The groups whose slots it reads or writes.
  llvm::ArrayRef<GroupId> used() const { return used_.getArrayRef(); }
  llvm::ArrayRef<GroupId> written() const { return written_.getArrayRef(); }
  /// Adds the slots of the group that it writes. Returns whether it sets up a struct: a new one, or all of
  /// one.
  bool builds(GroupId group, llvm::DenseSet<SlotId> &stored) const;
  /// Makes the function answer for the group. One that does not is only ever seen inlined.
  void take(GroupId group, IsBoundary isBoundary);
  bool keeps(GroupId group) const { return boundaries_.contains(group); }

  /// Weakens a group's bounds to what holds wherever a whole struct has just been set up, so that they do not
  /// start out in contradiction.
  void admitConstructed(GroupId group, std::vector<Conjecture> &conjectures, Ladder &ladder);
  /// Weakens the conjectures until the function restores each, given all as they were. `weakened` has a list
  /// for each of `written`.
  void admitWrites(const Conjectures &given, llvm::MutableArrayRef<std::vector<Conjecture>> weakened,
                   Ladder &ladder);
  /// Returns the facts that it added.
  std::vector<symbolic::FactId> suppose(const Conjectures &conjectures);

private:
  struct Moment {
    Point point;
    symbolic::StateId state = NoId;
    Term guard = Terms::True;
  };
  struct Boundaries {
    std::vector<Moment> restored; ///< the invariants hold again from here
    std::vector<Moment> due;
  };
  /// One struct, or the variables of a file.
  struct Holder {
    GroupId group = NoId;
    symbolic::Pointer base;
    llvm::SmallVector<symbolic::StateId, 4> writes;
  };

  Holder &holderOf(GroupId group, const symbolic::Pointer &base);
  void findReaders();
  std::vector<Moment> dueFor(const Holder &holder) const;
  Term claimAt(const Conjecture &conjecture, const Holder &holder, symbolic::StateId state);
  Term isGone(const Holder &holder, symbolic::StateId state);
  void supposeOf(const Holder &holder, llvm::ArrayRef<Conjecture> conjectures,
                 std::vector<symbolic::FactId> &facts);

  symbolic::Encoding &encoding_;
  symbolic::Values &values_;
  symbolic::Paths &paths_;
  const Slots &slots_;
  llvm::SmallSetVector<GroupId, 4> used_;
  llvm::SmallSetVector<GroupId, 4> written_;
  llvm::DenseMap<GroupId, Boundaries> boundaries_;
  std::deque<Holder> holders_;
  std::map<std::tuple<GroupId, symbolic::RootId, Term, Term, Term>, size_t> holderIds_;
  symbolic::QueryId queriesSeen_ = 0;
  bool hasLostControl_ = false; ///< by setjmp or an irreducible loop
};

} // namespace psi::prover
