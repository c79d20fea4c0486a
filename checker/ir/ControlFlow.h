// The order, the dominator tree and the loops of a function.
#pragma once

#include "checker/ir/Module.h"

#include <llvm/ADT/ArrayRef.h>

namespace psi::ir {

using LoopId = uint32_t;

/// A strongly connected region. Every cycle passes through the header of some loop that holds it.
struct Loop {
  BlockId header = NoId;
  LoopId parent = NoId;
  bool isReducible = true;     ///< the header is the only way in
  std::vector<BlockId> blocks; ///< with those of inner loops, in ControlFlow's order; the header is first
};

class ControlFlow {
public:
  explicit ControlFlow(const Function &function);

  /// A weak topological order: each loop's blocks are together, and only edges to a header go backwards.
  llvm::ArrayRef<BlockId> order() const { return order_; }
  uint32_t position(BlockId block) const { return position_[block]; }
  bool isBackEdge(BlockId from, BlockId to) const { return position(to) <= position(from); }

  /// NoId for the entry.
  BlockId immediateDominator(BlockId block) const { return dominator_[block]; }
  /// Reflexive, in constant time.
  bool dominates(BlockId above, BlockId below) const {
    return enter_[above] <= enter_[below] && leave_[below] <= leave_[above];
  }

  /// Outer loops come before the loops in them.
  llvm::ArrayRef<Loop> loops() const { return loops_; }
  /// The innermost loop that holds the block, or NoId.
  LoopId loopOf(BlockId block) const { return loopOf_[block]; }
  bool isHeader(BlockId block) const {
    return loopOf(block) != NoId && loops_[loopOf(block)].header == block;
  }
  bool contains(LoopId loop, BlockId block) const {
    return position(block) - position(loops_[loop].header) < loops_[loop].blocks.size();
  }

private:
  std::vector<BlockId> order_;
  std::vector<uint32_t> position_;
  std::vector<BlockId> dominator_;
  std::vector<uint32_t> enter_;
  std::vector<uint32_t> leave_;
  std::vector<Loop> loops_;
  std::vector<LoopId> loopOf_;
};

} // namespace psi::ir
