#include "checker/bounds/Sums.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::bounds {
namespace {

using ir::Op;

/// A larger constant mostly stands for a negative one, in arithmetic that is meant to wrap.
constexpr Number LargestNumber = 1 << 30;
constexpr size_t LongestSum = 8;
/// A cast to fewer bits is meant to wrap.
constexpr unsigned BitsOfInt = 32;

bool keepsValue(ir::Type from, ir::Type to) {
  if (!from.isInteger() || !to.isInteger())
    return from.isPointer() && to.isPointer();
  return from.bits < to.bits ? true : to.bits >= BitsOfInt;
}

} // namespace

Sum Sum::of(const Frame &frame, ir::ValueId value) {
  return frame[value].op == Op::Constant ? Sum().add(frame[value].imm) : Sum({Variable::Kind::Value, value});
}

int64_t Sum::operator[](Variable variable) const {
  for (const auto &[other, coefficient] : parts_)
    if (other == variable)
      return coefficient;
  return 0;
}

int64_t Sum::checked(Number value) {
  isLost_ |= value < -LargestNumber || value > LargestNumber;
  return isLost_ ? 0 : static_cast<int64_t>(value);
}

Sum &Sum::add(Number constant) {
  constant_ = checked(constant_ + checked(constant));
  return *this;
}

Sum &Sum::add(const Sum &other, Number factor) {
  isLost_ |= other.isLost_;
  const int64_t times = checked(factor);
  for (const auto &[variable, coefficient] : other.parts_) {
    auto *place = llvm::partition_point(parts_, [&](const Part &part) { return part.first < variable; });
    if (place == parts_.end() || place->first != variable)
      place = parts_.insert(place, {variable, 0});
    place->second = checked(place->second + coefficient * times);
    if (place->second == 0)
      parts_.erase(place);
  }
  isLost_ |= parts_.size() > LongestSum;
  return add(other.constant_ * times);
}

Sum &Sum::replace(Variable variable, const Sum &value) {
  const int64_t coefficient = (*this)[variable];
  return coefficient == 0 ? *this : add(Sum(variable), -coefficient).add(value, coefficient);
}

std::optional<Sum> definitionOf(const Frame &frame, ir::ValueId id) {
  const ir::Instruction &value = frame[id];
  const auto operand = [&](unsigned index) { return Sum::of(frame, value.operands[index]); };
  const auto isConstant = [&](unsigned index) { return frame[value.operands[index]].op == Op::Constant; };
  if (value.type.isFloat() || (value.op != Op::Cast && value.type.isInteger() && value.type.bits < BitsOfInt))
    return std::nullopt;
  switch (value.op) {
  case Op::Add: return operand(0).add(operand(1));
  case Op::Sub:
  case Op::Difference: return operand(0).add(operand(1), -1);
  case Op::Mul:
    for (const unsigned side : {0, 1})
      if (isConstant(side))
        return Sum().add(operand(1 - side), frame[value.operands[side]].imm);
    return std::nullopt;
  case Op::Shl: {
    const Number count = isConstant(1) ? frame[value.operands[1]].imm : -1;
    return count >= 0 && count < 8 ? std::optional(Sum().add(operand(0), 1 << count)) : std::nullopt;
  }
  case Op::Cast:
    return keepsValue(frame[value.operands[0]].type, value.type) ? std::optional(operand(0)) : std::nullopt;
  case Op::Offset: return operand(0).add(operand(1), value.imm);
  case Op::Member: return operand(0).add(value.imm);
  case Op::Narrow: return operand(0);
  default: return std::nullopt;
  }
}

ir::ValueId withoutCasts(const Frame &frame, ir::ValueId value) {
  while (frame[value].op == Op::Cast && keepsValue(frame[frame[value].operands[0]].type, frame[value].type))
    value = frame[value].operands[0];
  return value;
}

ir::ValueId withoutWidening(const Frame &frame, ir::ValueId value) {
  for (; frame[value].op == Op::Cast; value = frame[value].operands[0]) {
    const ir::Type from = frame[frame[value].operands[0]].type;
    const ir::Type to = frame[value].type;
    if (!from.isInteger() || !to.isInteger() || from.min() < to.min() || from.max() > to.max())
      break;
  }
  return value;
}

std::optional<Sum> marginOf(const Frame &frame, ir::BlockId id, ir::BlockId successor) {
  const ir::Block &block = frame.code.blocks[id];
  const ir::Instruction &branch = frame[block.body.back()];
  if (branch.op != Op::Branch || branch.has(ir::Flag::BuildOmits) ||
      block.successors[0] == block.successors[1])
    return std::nullopt;
  const ir::Instruction &test = frame[branch.operands[0]];
  if (test.op < Op::Eq || test.op > Op::Le || frame[test.operands[0]].type.isFloat())
    return std::nullopt;
  const bool holds = block.successors[0] == successor;
  Sum left = Sum::of(frame, test.operands[0]);
  Sum right = Sum::of(frame, test.operands[1]);
  if (test.op == Op::Lt || test.op == Op::Le)
    return (holds ? right.add(left, -1) : left.add(right, -1)).add(-(holds == (test.op == Op::Lt)));
  const ir::Type type = frame[test.operands[0]].type;
  if (!type.isInteger() || type.isSigned || right != Sum())
    return std::nullopt;
  return holds == (test.op == Op::Ne) ? left.add(-1) : left;
}

} // namespace psi::bounds
