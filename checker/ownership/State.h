// What is known at one point on some set of paths. Leaving anything out is always safe.
#pragma once

#include "checker/ownership/Universe.h"

#include <llvm/ADT/DenseSet.h>

namespace psi::ownership {

/// An SSA value of one of the active calls.
struct Slot {
  uint32_t depth = 0;
  ir::ValueId id = NoId;
  Term value = NoTerm;

  std::pair<uint32_t, ir::ValueId> key() const { return {depth, id}; }
  friend bool operator==(const Slot &, const Slot &) = default;
};

/// A scalar in memory.
struct Cell {
  Term address = NoTerm;
  Term base = NoTerm; ///< of the address
  Term value = NoTerm;
  ir::Type type;
  program::Place place;
  bool mayBeFreed = false;

  friend bool operator==(const Cell &, const Cell &) = default;
};

struct State {
  /// What is owed: an object's base, a descriptor, or a lock's address. NoTerm until the duty is taken on.
  Term subject = NoTerm;
  uint32_t nesting = 0;    ///< how often the lock has been taken again since
  std::vector<Slot> slots; ///< by key
  std::vector<Cell> cells; ///< by address
  Facts facts;
  /// In order: the objects made on this path to which only the slots and the cells of such objects lead.
  llvm::SmallVector<Term, 4> unshared;

  bool owes() const { return subject != NoTerm; }
  /// NoTerm if it is not known.
  Term slot(uint32_t depth, ir::ValueId id) const;
  void setSlot(uint32_t depth, ir::ValueId id, Term value);
  /// Drops the slots of this depth that are not among the sorted `live`.
  void keepSlots(uint32_t depth, llvm::ArrayRef<ir::ValueId> live);
  const Cell *cellAt(Term address) const;
  bool isUnshared(Term base) const { return llvm::binary_search(unshared, base); }
};

using States = std::vector<State>;

/// The operations on a state's facts and memory.
class Editor {
public:
  Editor(Universe &universe, State &state) : universe_(universe), terms_(universe.terms), state_(state) {}

  /// False if the formula contradicts the facts.
  bool assume(Term formula);

  /// The value of `wanted.address`. If none is known, `wanted.value` becomes it.
  Term load(const Cell &wanted, bool isVolatile);
  void store(const Cell &cell, bool isVolatile);
  /// `bytes` is nothing if it is not constant.
  void clobber(Term address, std::optional<Number> bytes, const program::Place &place);
  void copy(Term to, Term from, std::optional<Number> bytes, const program::Place &place);
  void release(Term pointer, const program::Place &place);
  /// The object has just passed a check that it is live.
  void noteLive(Term pointer);
  void addObject(Term base);

  /// Pointers that the state does not show may lead to the value's object from now on.
  void share(Term value);
  void shareContents(Term base);
  /// Drops cells whose values may still be there.
  void forgetCells(llvm::function_ref<bool(const Cell &)> isForgotten);

  /// The subject, and the bases of the objects that lead to it through cells that `counts` accepts.
  llvm::SmallVector<Term, 4> holders(llvm::function_ref<bool(const Cell &)> counts) const;
  llvm::SmallVector<Term, 4> holders() const;
  bool pointsInto(Term value, llvm::ArrayRef<Term> holders) const;
  /// Drops what nothing can ask about any more. `roots` are wanted besides the slots and the subject.
  void tidy(llvm::ArrayRef<Term> roots);

private:
  bool mayShareObject(Term a, Term b) const;
  void insert(Cell cell);

  Universe &universe_;
  Terms &terms_;
  State &state_;
};

} // namespace psi::ownership
