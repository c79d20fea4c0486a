// Follows the duties to release objects, descriptors and locks along a path.
#pragma once

#include "checker/witness/Fault.h"

namespace psi::witness {

class Duties {
public:
  Duties(Path &path, Findings &findings) : path_(path), state_(path.state), findings_(findings) {}

  void owe(const ir::Instruction &instruction, const Value &subject, ir::Type type);
  void released(ObjectId object);
  void ghostSet(const Value &place, unsigned slot, Term value);
  /// Unseen code may release the descriptors and the locks that it is handed.
  void handOver(const ir::Instruction &call, llvm::ArrayRef<Value> arguments);
  /// The call that has just returned might have kept some duty, had its tests gone another way.
  void doubt(program::ValueRef call, const Frame &callee, uint64_t bit);

  /// Hands the locks that the innermost function holds to its caller.
  void beforeReturn(const ir::Instruction &instruction, const Value &result);
  /// Reports the objects and the descriptors that nothing leads to any more.
  void findLost(const ir::Instruction &end, const Value &result);

private:
  /// What the program can still get at.
  struct Reach {
    llvm::BitVector objects;
    llvm::SmallVector<Term, 4> descriptors; ///< those of debts
  };
  Reach findReach(const Value &result, bool withFrames);
  bool isKept(const Debt &debt, const Reach &reach) const;
  void judgeHeld(const Debt &debt, const ir::Instruction &end, const Value &result);

  Path &path_;
  State &state_;
  Findings &findings_;
};

} // namespace psi::witness
