// Appends instructions to a function and keeps its edges consistent.
#pragma once

#include "checker/ir/Module.h"

#include <llvm/ADT/ArrayRef.h>

namespace psi::ir {

class Builder {
public:
  explicit Builder(Function &function) : function(function) {}

  Function &function;
  BlockId block = NoId; ///< where instructions go
  Location location;    ///< given to each new instruction
  uint16_t flags = 0;   ///< given to each new instruction

  BlockId addBlock() {
    function.blocks.emplace_back();
    return function.blocks.size() - 1;
  }

  ValueId emit(Op op, Type type, llvm::ArrayRef<ValueId> operands = {}, Wide imm = 0, uint32_t index = NoId) {
    Instruction made{imm, {operands.begin(), operands.end()}, location, index, NoId, type, flags, op};
    function.values.push_back(std::move(made));
    const ValueId id = function.values.size() - 1;
    function.blocks[block].body.push_back(id);
    return id;
  }

  ValueId constant(Type type, Wide value) {
    return emit(Op::Constant, type, {}, type.isInteger() ? type.wrap(value) : value);
  }

  /// Ends the current block.
  ValueId terminate(Op op, llvm::ArrayRef<ValueId> operands = {}, llvm::ArrayRef<BlockId> successors = {}) {
    for (const BlockId successor : successors) {
      function.blocks[block].successors.push_back(successor);
      function.blocks[successor].predecessors.push_back(block);
    }
    return emit(op, Type::none(), operands);
  }

  Instruction &operator[](ValueId id) { return function.values[id]; }
  Type typeOf(ValueId id) const { return function.values[id].type; }
};

} // namespace psi::ir
