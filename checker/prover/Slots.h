// The members and variables whose every write psi can see and place, so that they can have invariants.
#pragma once

#include "checker/prover/Analysed.h"

namespace psi::prover {

using SlotId = uint32_t;
using GroupId = uint32_t;

/// A scalar member of every struct of one type, or a scalar at a fixed place in one variable.
struct Slot {
  GroupId group = NoId;
  ir::SymbolId symbol = NoId; ///< NoId for a member
  smt::Number offset = 0;     ///< in the struct or the variable
  ir::Type type;
  program::Place place;
};

/// Slots that an invariant may relate: those of one struct, or those of one file's variables.
struct Group {
  ir::RecordId record = NoId;
  uint32_t unit = 0;
  std::vector<SlotId> slots;
  bool mayBeZeroed = false; ///< some of its structs start, or are cleared, at a place that is not followed
};

/// The cells that could be slots.
std::vector<Cell> cellsOf(const symbolic::Values &values);
Touched touchedBy(const symbolic::Encoding &encoding);

class Slots {
public:
  Slots(const symbolic::Context &context, llvm::ArrayRef<Analysed> functions);

  const Slot &operator[](SlotId id) const { return slots_[id]; }
  llvm::ArrayRef<Group> groups() const { return groups_; }
  /// False only if `find` and `forEachWritten` find nothing in the function.
  bool mayConcern(const Touched &touched) const;
  reuse::Name digest(const reuse::Names &names) const;

  /// The slot that an access with this pointer and place names, or NoId.
  SlotId find(const symbolic::Values &values, const symbolic::Pointer &at, const program::Place &place) const;
  /// The start of the struct that holds the slot at `at`; an empty pointer for a variable.
  symbolic::Pointer baseOf(symbolic::Values &values, SlotId id, symbolic::Pointer at) const;
  symbolic::Query queryOf(symbolic::Values &values, SlotId id, const symbolic::Pointer &base) const;

  /// Calls `visit` with the group and the base of each struct or variable that the effect writes.
  void forEachWritten(symbolic::Values &values, const symbolic::Effect &effect,
                      llvm::function_ref<void(GroupId, const symbolic::Pointer &)> visit) const;

private:
  void addMember(const Cell &cell);
  void addVariable(const Cell &cell);
  void add(Slot slot, ir::RecordId record, uint32_t unit);

  const symbolic::Context &context_;
  std::vector<Slot> slots_;
  std::vector<Group> groups_;
  llvm::DenseMap<ir::FieldId, SlotId> members_;
  llvm::DenseMap<std::pair<ir::SymbolId, uint64_t>, SlotId> variables_;
  llvm::DenseSet<ir::SymbolId> symbols_; ///< those with a slot
  llvm::DenseMap<std::pair<ir::RecordId, uint32_t>, GroupId> groupIds_;
};

} // namespace psi::prover
