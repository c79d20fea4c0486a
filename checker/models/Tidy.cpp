#include "checker/models/Tidy.h"

#include "checker/ir/Builder.h"
#include "checker/ir/ControlFlow.h"
#include "checker/ir/Replacements.h"
#include "checker/ir/Transforms.h"
#include "checker/models/Straighten.h"

#include <map>

namespace psi::models {

using namespace ir;

namespace {

/// Its result depends on its operands alone.
bool isTimeless(const Instruction &value) {
  return value.op == Op::Constant || value.op == Op::Address || value.op == Op::IsExact ||
         (value.op >= Op::Select && value.op <= Op::IsWritable && value.op != Op::Local &&
          (value.op <= Op::Difference || value.op >= Op::IsNull));
}

class Numbering {
public:
  explicit Numbering(Function &function) : function_(function), flow_(function) {}

  void run() {
    hoistConstants();
    for (const BlockId block : flow_.order())
      for (const ValueId id : function_.blocks[block].body)
        visit(block, id);
    replacements_.apply(function_);
  }

private:
  using Key =
      std::tuple<Op, Wide, uint32_t, uint16_t, bool, Type::Kind, uint16_t, llvm::SmallVector<ValueId, 4>>;

  const Instruction &at(ValueId id) const { return function_.values[id]; }
  bool is(ValueId id, Wide value) const { return at(id).op == Op::Constant && at(id).imm == value; }

  void hoistConstants() {
    std::vector<ValueId> constants;
    for (Block &block : function_.blocks)
      llvm::erase_if(block.body, [&](ValueId id) {
        if (at(id).op == Op::Constant)
          constants.push_back(id);
        return at(id).op == Op::Constant;
      });
    std::vector<ValueId> &entry = function_.blocks[0].body;
    entry.insert(entry.begin(), constants.begin(), constants.end());
  }

  /// The operand that the instruction merely repeats, or NoId.
  ValueId repeated(Instruction &value) const {
    switch (value.op) {
    case Op::Add:
    case Op::Mul:
      if (value.type.isInteger() && is(value.operands[0], value.op == Op::Mul))
        return value.operands[1];
      [[fallthrough]];
    case Op::Sub:
    case Op::Div:
    case Op::Offset: {
      const Wide neutral = value.op == Op::Mul || value.op == Op::Div;
      return !value.type.isFloat() && is(value.operands[1], neutral) ? value.operands[0] : NoId;
    }
    case Op::Cast: {
      // A cast that loses no bits makes no difference to one that is no wider.
      const Instruction &inner = at(value.operands[0]);
      if (inner.op != Op::Cast || !value.type.isInteger() || !inner.type.isInteger())
        return NoId;
      const Type first = at(inner.operands[0]).type;
      if (first.isInteger() && value.type.bits <= inner.type.bits)
        value.operands[0] = inner.operands[0];
      return first == value.type && value.operands[0] == inner.operands[0] ? inner.operands[0] : NoId;
    }
    default: return NoId;
    }
  }

  void visit(BlockId block, ValueId id) {
    Instruction &value = function_.values[id];
    if (!isTimeless(value))
      return;
    for (ValueId &operand : value.operands)
      operand = replacements_.resolve(operand);
    if (const ValueId same = repeated(value); same != NoId) {
      replacements_.add(id, same);
      return;
    }
    auto &earlier = seen_[{value.op, value.imm, value.index, value.flags, value.type.isSigned,
                           value.type.kind, value.type.bits, value.operands}];
    for (const auto &[home, same] : earlier) {
      if (flow_.dominates(home, block)) {
        replacements_.add(id, same);
        return;
      }
    }
    earlier.emplace_back(block, id);
  }

  Function &function_;
  const ControlFlow flow_;
  Replacements replacements_;
  std::map<Key, llvm::SmallVector<std::pair<BlockId, ValueId>, 1>> seen_;
};

/// Sends the edge that is `via`'s predecessor number `edge` straight to `to`, unless it already leads there.
bool redirect(Function &function, BlockId via, size_t edge, BlockId to) {
  Block &middle = function.blocks[via];
  const BlockId from = middle.predecessors[edge];
  auto &successors = function.blocks[from].successors;
  if (to == via || llvm::is_contained(successors, to) || llvm::count(successors, via) != 1)
    return false;
  Block &target = function.blocks[to];
  const size_t old = llvm::find(target.predecessors, via) - target.predecessors.begin();
  for (const ValueId id : target.body)
    if (Instruction &phi = function.values[id]; phi.op == Op::Phi)
      phi.operands.push_back(ValueId(phi.operands[old]));
  target.predecessors.push_back(from);
  *llvm::find(successors, via) = to;
  for (const ValueId id : middle.body)
    if (Instruction &phi = function.values[id]; phi.op == Op::Phi)
      phi.operands.erase(phi.operands.begin() + edge);
  middle.predecessors.erase(middle.predecessors.begin() + edge);
  return true;
}

/// Skips empty blocks, and the test of a flag that was just set, as after a helper that returns a bool.
bool threadJumps(Function &function) {
  std::vector<unsigned> uses(function.values.size());
  for (const Block &block : function.blocks)
    for (const ValueId id : block.body)
      for (const ValueId operand : function.values[id].operands)
        ++uses[operand];
  bool changed = false;
  for (BlockId id = 1; id < function.blocks.size(); ++id) {
    const Block &block = function.blocks[id];
    const Instruction &first = function.values[block.body.front()];
    const Instruction &last = function.values[block.body.back()];
    const bool testsFlag = block.body.size() == 2 && first.op == Op::Phi && last.op == Op::Branch &&
                           last.operands[0] == block.body.front() && uses[block.body.front()] == 1;
    for (size_t edge = block.predecessors.size(); edge-- > 0;) {
      if (first.op == Op::Jump)
        changed |= redirect(function, id, edge, block.successors[0]);
      else if (testsFlag && function.values[first.operands[edge]].op == Op::Constant)
        changed |=
            redirect(function, id, edge, block.successors[function.values[first.operands[edge]].imm == 0]);
    }
  }
  return changed;
}

} // namespace

void tidy(Function &function) {
  // A round seldom leaves work for a third, and a bound keeps an empty endless loop from being threaded for
  // ever.
  for (int round = 0; round < 3; ++round) {
    Numbering(function).run();
    simplify(function);
    straighten(function);
    if (!threadJumps(function))
      break;
    simplify(function);
  }
  Numbering(function).run();
  simplify(function);
}

} // namespace psi::models
