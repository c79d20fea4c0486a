// What the search needs to know of the program before it starts: where the open checks lie, and its loops.
#pragma once

#include "checker/ir/ControlFlow.h"
#include "checker/program/Program.h"

#include <llvm/ADT/BitVector.h>

namespace psi::witness {

struct FunctionGuide {
  explicit FunctionGuide(const ir::Function &function) : flow(function) {}

  ir::ControlFlow flow;
  llvm::BitVector leadsToOpen; ///< by block: an open check lies in it or after it, or in a callee
  llvm::BitVector testsExit;   ///< by block: its terminator decides whether its innermost loop goes on
  llvm::BitVector asserts;     ///< by block: it ends with the test of a macro that fails when the test does
  std::vector<ir::ValueId> endings; ///< by loop: its open Owe of Duty::Finish if that can fail, else NoId
  std::vector<ir::CheckId> open;
  std::vector<ir::FunctionId> callees;
  bool releasesLock = false; ///< in its own body
};

/// Immutable once built.
class Guide {
public:
  Guide(const program::Program &program, llvm::ArrayRef<ir::CheckId> open);

  const program::Program &program;
  const ir::Module &module;

  const FunctionGuide &operator[](ir::FunctionId function) const { return functions_[function]; }
  bool isOpen(ir::CheckId check) const { return open_[check]; }
  bool leadsToOpen(ir::FunctionId function) const {
    return !functions_[function].leadsToOpen.empty() && functions_[function].leadsToOpen[0];
  }
  /// The open checks in the function and in all that it may call; SIZE_MAX if they are many.
  size_t countOpenFrom(ir::FunctionId entry) const;

  /// Analysed code makes some mutex recursive.
  bool hasRecursiveLocks() const { return hasRecursiveLocks_; }
  /// Some code, seen or not, may release a lock in this global.
  bool mayBeUnlocked(ir::SymbolId global) const;
  /// A caller of the function, near or far, releases a lock other than through it.
  bool callerMayUnlock(ir::FunctionId function) const;

private:
  void survey(ir::FunctionId id);
  void noteGhostSet(ir::FunctionId id, const ir::Block &block, size_t position);
  bool markLeads(ir::FunctionId id);

  std::vector<FunctionGuide> functions_;
  llvm::BitVector open_;
  llvm::BitVector unlockedGlobals_;
  bool hasRecursiveLocks_ = false;
};

} // namespace psi::witness
