#include "checker/ir/Builder.h"
#include "checker/ir/ControlFlow.h"
#include "checker/ir/Replacements.h"
#include "checker/ir/Transforms.h"

#include <llvm/ADT/SetVector.h>

namespace psi::ir {
namespace {

class LoopLocals {
public:
  explicit LoopLocals(Function &function)
      : function_(function), flow_(function), homes_(function.values.size()), users_(function.values.size()) {
    for (BlockId block = 0; block < function.blocks.size(); ++block)
      for (const ValueId id : function.blocks[block].body) {
        homes_[id] = block;
        for (const ValueId operand : at(id).operands)
          if (at(operand).type.isPointer())
            users_[operand].push_back(id);
      }
  }

  void run() {
    for (const ValueId local : std::vector(function_.blocks[0].body))
      if (at(local).op == Op::Local && !at(local).has(Flag::Const))
        if (const BlockId start = startOf(local); start != NoId && outlivesTurn(local, start))
          renew(local, start);
    replacements_.apply(function_);
  }

private:
  const Instruction &at(ValueId id) const { return function_.values[id]; }

  /// The one block, in a loop, where the Local's life begins and which comes before each use; or NoId.
  BlockId startOf(ValueId local) const {
    const auto uses = llvm::ArrayRef(users_[local]);
    const auto isA = [&](Op op) { return [this, op](ValueId use) { return at(use).op == op; }; };
    const auto *begin = llvm::find_if(uses, isA(Op::Begin));
    if (begin == uses.end() || flow_.loopOf(homes_[*begin]) == NoId || llvm::none_of(uses, isA(Op::Release)))
      return NoId;
    const BlockId start = homes_[*begin];
    const auto comesAfter = [&](const ValueId &use) {
      if (at(use).op == Op::Begin)
        return homes_[use] == start;
      if (at(use).op != Op::Phi)
        return homes_[use] == start ? &use > begin : flow_.dominates(start, homes_[use]);
      for (const auto [from, operand] :
           llvm::zip(function_.blocks[homes_[use]].predecessors, at(use).operands))
        if (operand == local && !flow_.dominates(start, from))
          return false;
      return true;
    };
    return llvm::all_of(uses, comesAfter) ? start : NoId;
  }

  bool outlivesTurn(ValueId local, BlockId start) const {
    llvm::SmallSetVector<ValueId, 16> pointers;
    pointers.insert(local);
    for (size_t next = 0; next < pointers.size(); ++next)
      for (const ValueId id : users_[pointers[next]]) {
        const Instruction &use = at(id);
        if ((use.op == Op::Store && use.operands[1] == pointers[next]) ||
            (use.op == Op::Phi && flow_.isHeader(homes_[id]) &&
             flow_.contains(flow_.loopOf(homes_[id]), start)))
          return true;
        if (use.type.isPointer() && use.op != Op::Load && use.op != Op::VaArg)
          pointers.insert(id);
      }
    return false;
  }

  /// Any further Begin in the block is the declaration's own, before which nothing can name the object.
  void renew(ValueId local, BlockId start) {
    Builder out(function_);
    out.block = start;
    out.location = at(local).location;
    ValueId object = NoId;
    for (const ValueId id : std::exchange(function_.blocks[start].body, {})) {
      if (at(id).op != Op::Begin || at(id).operands[0] != local) {
        function_.blocks[start].body.push_back(id);
      } else if (object == NoId) {
        const ValueId bytes = out.constant(Type::integer(at(local).type.bits, false), at(local).imm);
        object = out.emit(Op::Allocate, at(local).type, {bytes}, static_cast<Wide>(Storage::Stack),
                          at(local).index);
      }
    }
    replacements_.add(local, object);
  }

  Function &function_;
  const ControlFlow flow_;
  std::vector<BlockId> homes_;
  std::vector<llvm::SmallVector<ValueId, 2>> users_; ///< of pointers, in the order of each block
  Replacements replacements_;
};

} // namespace

void renewLoopLocals(Function &function) {
  const auto begins = [&](const Block &block) {
    return llvm::any_of(block.body, [&](ValueId id) { return function.values[id].op == Op::Begin; });
  };
  if (llvm::any_of(function.blocks, begins))
    LoopLocals(function).run();
}

} // namespace psi::ir
