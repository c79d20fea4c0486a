// What is worked out once about each function, whichever duty is followed through it.
#pragma once

#include "checker/ir/ControlFlow.h"
#include "checker/program/Questions.h"

#include <llvm/ADT/DenseMap.h>

#include <mutex>

namespace psi::ownership {

class Outline {
public:
  Outline(const program::Program &program, ir::FunctionId id);

  const ir::FunctionId id;
  const ir::Function &function;
  const ir::ControlFlow flow;
  /// By block: the instructions that act, or that feed those that do. Most checks are not among them.
  std::vector<std::vector<ir::ValueId>> steps;
  std::vector<ir::BlockId> blockOf; ///< by value
  /// By block, in order: the values that are still wanted once its phis are set.
  std::vector<std::vector<ir::ValueId>> liveIn;
  std::vector<bool> leadsToReturn; ///< by block
  size_t size = 0;                 ///< of all the steps

  bool isNeeded(ir::ValueId value) const { return isNeeded_[value]; }
  /// In order: the values that are wanted by this step or after it.
  std::vector<ir::ValueId> liveAt(ir::ValueId step) const;

private:
  void findSteps(const ir::Module &module);
  void markLive(ir::ValueId value, ir::BlockId user);
  void findLive();
  void holdThroughDeadEnd(ir::BlockId branch, ir::BlockId start);

  std::vector<bool> isNeeded_;
  std::vector<ir::ValueId> ends_; ///< by block: the step that control never gets past, or NoId
  /// Values that nothing uses on the way to such a step, but that their variables still hold.
  llvm::DenseMap<ir::ValueId, std::vector<ir::ValueId>> heldAt_;
};

/// Its value is the same wherever it is used, so it needs no place in a state.
constexpr bool isFixed(ir::Op op) {
  return op == ir::Op::Constant || op == ir::Op::Address || op == ir::Op::Local || op == ir::Op::IsExact;
}

/// Its value depends on nothing but its operands.
constexpr bool isComputed(ir::Op op) { return op >= ir::Op::Select && op <= ir::Op::Difference; }

enum class LockStep : uint8_t { Clear, Take, Nest, Unnest };
/// What a GhostSet of a lock's depth does.
LockStep lockStepOf(const ir::Function &function, const ir::Instruction &set);

/// The outlines, made on demand by any thread, and what functions do with all that they call.
class Survey {
public:
  enum Trait : uint8_t {
    Jumps = 1 << 0,           ///< it may leave by longjmp, or end its thread
    NestsLocks = 1 << 1,      ///< it may take a lock that can be held twice
    Writes = 1 << 2,          ///< memory other than its own variables
    WritesAndEnds = 1 << 3,   ///< likewise on a path that never returns, which Program's effects leave out
    RunsUnderSetjmp = 1 << 4, ///< it or some caller calls setjmp
    IsReached = 1 << 5,       ///< from an entry point
  };

  explicit Survey(const program::Program &program);

  const program::Program &program;
  const ir::Module &module;

  const ir::Function &codeOf(ir::FunctionId function) const {
    program::Recording::note({program::Question::Kind::Code, {function}});
    return module.functions[function];
  }
  const Outline &outlineOf(ir::FunctionId function) const;
  bool has(ir::FunctionId function, Trait trait) const {
    note(Asked::Traits, function);
    return (traits_[function] & trait) != 0;
  }
  bool isMain(ir::FunctionId function) const {
    return module.nameOf(module.functions[function]) == "main" && program.isEntry(function) &&
           program.callers(function).empty();
  }
  bool callHas(program::ValueRef call, Trait trait) const;

  /// A digest of what one of these methods said, so that the cache can tell when that changes.
  uint64_t answer(const program::Question &question) const;

private:
  enum class Asked : uint8_t { Traits, Outline };

  static void note(Asked asked, ir::FunctionId function) {
    program::Recording::note(
        {program::Question::Kind::Own, {function}, {}, {}, static_cast<uint32_t>(asked)});
  }
  void spreadToCallers(Trait trait);
  void spreadToCallees(Trait trait, const std::vector<std::vector<ir::FunctionId>> &callees);
  void noteOwnTraits(ir::FunctionId id);
  bool writesAndEnds(ir::FunctionId id) const;

  std::vector<uint8_t> traits_;
  mutable std::vector<std::pair<std::once_flag, std::unique_ptr<Outline>>> outlines_;
};

} // namespace psi::ownership
