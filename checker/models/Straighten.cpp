#include "checker/models/Straighten.h"

#include "checker/ir/Builder.h"
#include "checker/ir/Transforms.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::models {

using namespace ir;

namespace {

bool canRunEarly(const Instruction &value) {
  switch (value.op) {
  case Op::Constant:
  case Op::Address:
  case Op::Select:
  case Op::GhostGet:
  case Op::IsExact:
  case Op::Fits: return true;
  default:
    return ((value.op >= Op::Add && value.op <= Op::Offset) ||
            (value.op >= Op::IsNull && value.op <= Op::IsLive)) &&
           !value.has(Flag::NoWrap);
  }
}

class Straightener {
public:
  explicit Straightener(Function &function) : function_(function), out_(function) {}

  bool run() {
    bool changed = false;
    for (BlockId block = function_.blocks.size(); block-- > 0;)
      while (absorb(block, 0) || absorb(block, 1))
        changed = true;
    return changed;
  }

private:
  Block &at(BlockId id) { return function_.blocks[id]; }

  bool isHarmless(BlockId id) {
    const Block &block = at(id);
    const Op last = out_[block.body.back()].op;
    return block.predecessors.size() == 1 && (last == Op::Jump || last == Op::Branch) &&
           llvm::all_of(llvm::drop_end(block.body), [&](ValueId value) { return canRunEarly(out_[value]); });
  }

  size_t edgeIndex(BlockId from, BlockId to) {
    return llvm::find(at(to).predecessors, from) - at(to).predecessors.begin();
  }

  ValueId negate(ValueId condition) {
    return out_.emit(Op::Xor, Type::boolean(), {condition, out_.constant(Type::boolean(), 1)});
  }

  ValueId select(ValueId condition, ValueId yes, ValueId no) {
    const Type type = out_.typeOf(yes);
    if (yes == no)
      return yes;
    if (type.isBoolean() && out_[no].op == Op::Constant)
      return out_[no].imm == 0 ? out_.emit(Op::And, type, {condition, yes})
                               : out_.emit(Op::Or, type, {negate(condition), yes});
    if (type.isBoolean() && out_[yes].op == Op::Constant)
      return out_[yes].imm == 0 ? out_.emit(Op::And, type, {negate(condition), no})
                                : out_.emit(Op::Or, type, {condition, no});
    return out_.emit(Op::Select, type, {condition, yes, no});
  }

  /// Moves a successor's code into the block, if the successor then leads where the block's other edge does.
  bool absorb(BlockId block, unsigned edge) {
    if (at(block).body.empty() || out_[at(block).body.back()].op != Op::Branch)
      return false;
    const BlockId side = at(block).successors[edge];
    const BlockId other = at(block).successors[1 - edge];
    if (side == other || side == block || !isHarmless(side))
      return false;
    const size_t meetings = llvm::count(at(side).successors, other);
    const bool isDiamond =
        at(side).successors.size() == 1 && at(other).successors == at(side).successors && isHarmless(other);
    if (meetings != 1 && !isDiamond)
      return false;
    if (meetings == 1 && choosesPointer(block, side, other))
      return false;
    if (meetings != 1 && choosesPointer(other, side, at(side).successors[0]))
      return false;

    const ValueId branch = at(block).body.back();
    const ValueId last = at(side).body.back();
    at(block).body.pop_back();
    llvm::append_range(at(block).body, llvm::drop_end(at(side).body));
    out_.block = block;
    if (meetings == 1)
      merge(block, side, other, edge, out_[branch].operands[0], last);
    else
      bypass(block, side, edge, branch);
    at(side) = {};
    return true;
  }

  /// A pointer is best left to a phi, where the analyses keep null and non-null apart.
  bool choosesPointer(BlockId first, BlockId second, BlockId join) {
    return llvm::any_of(at(join).body, [&](ValueId id) {
      const Instruction &phi = out_[id];
      return phi.op == Op::Phi && phi.type.isPointer() &&
             phi.operands[edgeIndex(first, join)] != phi.operands[edgeIndex(second, join)];
    });
  }

  void bypass(BlockId block, BlockId side, unsigned edge, ValueId branch) {
    const BlockId join = at(side).successors[0];
    at(block).body.push_back(branch);
    at(block).successors[edge] = join;
    at(join).predecessors[edgeIndex(side, join)] = block;
  }

  void merge(BlockId block, BlockId side, BlockId other, unsigned edge, ValueId condition, ValueId last) {
    const size_t direct = edgeIndex(block, other);
    const size_t viaSide = edgeIndex(side, other);
    for (const ValueId id : std::vector(at(other).body)) {
      if (out_[id].op != Op::Phi)
        break;
      const ValueId a = out_[id].operands[viaSide];
      const ValueId b = out_[id].operands[direct];
      const ValueId chosen = edge == 0 ? select(condition, a, b) : select(condition, b, a);
      out_[id].operands[direct] = chosen;
      out_[id].operands.erase(out_[id].operands.begin() + viaSide);
    }
    at(other).predecessors.erase(at(other).predecessors.begin() + viaSide);
    at(block).successors = at(side).successors;
    if (out_[last].op == Op::Branch) {
      const ValueId toOther = out_.constant(Type::boolean(), at(side).successors[0] == other);
      const ValueId second = out_[last].operands[0];
      const ValueId both =
          edge == 0 ? select(condition, second, toOther) : select(condition, toOther, second);
      out_[last].operands[0] = both;
      const BlockId further = at(side).successors[at(side).successors[0] == other];
      at(further).predecessors[edgeIndex(side, further)] = block;
    }
    at(block).body.push_back(last);
  }

  Function &function_;
  Builder out_;
};

} // namespace

void straighten(Function &function) {
  while (Straightener(function).run())
    simplify(function);
}

} // namespace psi::models
