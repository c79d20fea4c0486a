#include "checker/symbolic/Uses.h"

#include <llvm/ADT/DenseSet.h>
#include <llvm/ADT/STLExtras.h>

#include <numeric>

namespace psi::symbolic {
namespace {

using ir::NoId;
using ir::Op;
using ir::ValueId;

constexpr size_t LongestProgression = 400;

bool isMonotone(const ir::Instruction &user, ValueId operand) {
  return user.op == Op::Phi || user.op == Op::And || user.op == Op::Or ||
         (user.op == Op::Select && user.operands[0] != operand);
}

} // namespace

Uses::Uses(const Body &body, const ir::ControlFlow &flow, const program::Program &program)
    : body_(body), function_(body.function), flow_(flow), program_(program), clocks_(function_.values.size()),
      blocks_(function_.values.size(), NoId), firstUser_(function_.values.size() + 2),
      onlyWanted_(function_.values.size()) {
  uint32_t clock = 0;
  std::vector<ValueId> questions;
  for (const ir::BlockId block : flow.order())
    for (const ValueId id : function_.blocks[block].body) {
      const ir::Instruction &instruction = function_.values[id];
      clocks_[id] = ++clock;
      blocks_[id] = block;
      for (const ValueId operand : instruction.operands)
        ++firstUser_[operand + 2];
      if (instruction.op == Op::Initialised)
        questions.push_back(id);
      if (instruction.op == Op::StringLength && instruction.imm > 1)
        wideBytes_ = instruction.imm;
    }
  std::partial_sum(firstUser_.begin(), firstUser_.end(), firstUser_.begin());
  users_.resize(firstUser_.back());
  for (const ir::BlockId block : flow.order())
    for (const ValueId id : function_.blocks[block].body)
      for (const ValueId operand : function_.values[id].operands)
        users_[firstUser_[operand + 1]++] = id;
  findWanted(questions);
}

void Uses::findWanted(llvm::ArrayRef<ValueId> questions) {
  std::vector<ValueId> reached(questions.begin(), questions.end());
  for (const ValueId question : questions)
    onlyWanted_.set(question);
  for (size_t next = 0; next < reached.size(); ++next)
    for (const ValueId user : usersOf(reached[next])) {
      const ir::Instruction &instruction = function_.values[user];
      if (instruction.op == Op::Check || instruction.op == Op::Assume)
        continue;
      if (!isMonotone(instruction, reached[next])) {
        onlyWanted_.reset();
        return;
      }
      if (!onlyWanted_[user]) {
        onlyWanted_.set(user);
        reached.push_back(user);
      }
    }
}

bool Uses::leaks(ValueId user, ValueId pointer) const {
  const ir::Instruction &instruction = function_.values[user];
  switch (instruction.op) {
  case Op::Store:
  case Op::Fill: return instruction.operands[1] == pointer;
  case Op::Call:
    for (unsigned index = 1; index < instruction.operands.size(); ++index)
      if (instruction.operands[index] == pointer && program_.useOf(body_.originOf(user), index - 1).kept)
        return true;
    return false;
  case Op::Cast:
  case Op::Opaque:
  case Op::Return: return true;
  default: return false;
  }
}

Escape Uses::escapeOf(ValueId object) const {
  Escape escape;
  llvm::SmallVector<ValueId, 16> pending{object};
  llvm::SmallDenseSet<ValueId, 16> seen{object};
  const auto escapesAt = [&](ValueId user, bool isOfAnyTurn) {
    // What escapes late in a loop has escaped when the loop comes round.
    uint32_t clock = clocks_[user];
    for (ir::LoopId loop = flow_.loopOf(blocks_[user]);
         loop != NoId &&
         (isOfAnyTurn || !flow_.contains(loop, blocks_[object]) || !flow_.loops()[loop].isReducible);
         loop = flow_.loops()[loop].parent)
      clock = clockOfBlock(flow_.loops()[loop].header);
    escape.clock = std::min(escape.clock, clock);
  };
  while (!pending.empty()) {
    const ValueId pointer = pending.pop_back_val();
    for (const ValueId user : usersOf(pointer)) {
      const ir::Instruction &instruction = function_.values[user];
      const bool derives =
          instruction.type.isPointer() &&
          llvm::is_contained({Op::Offset, Op::Member, Op::Narrow, Op::Phi, Op::Select, Op::Cast},
                             instruction.op);
      if (derives) {
        if (instruction.op == Op::Phi && flow_.isHeader(blocks_[user])) {
          escape.isCarried = true;
          if (!flow_.loops()[flow_.loopOf(blocks_[user])].isReducible)
            escapesAt(user, true);
        }
        if (seen.insert(user).second)
          pending.push_back(user);
      } else if (leaks(user, pointer)) {
        escapesAt(user, false);
        escape.isShared |= instruction.op != Op::Return;
      }
    }
  }
  return escape;
}

Progression Uses::progressionOf(ValueId phi) const {
  const ir::Block &header = function_.blocks[blocks_[phi]];
  Progression progression;
  llvm::SmallVector<ValueId, 16> pending;
  llvm::SmallDenseSet<ValueId, 16> seen{phi};
  const auto follow = [&](ValueId value) {
    if (seen.insert(value).second)
      pending.push_back(value);
  };
  const auto move = [&](ValueId amount, ir::Wide unit) {
    const ir::Instruction *by = amount == NoId ? nullptr : &function_.values[amount];
    while (by && by->op == Op::Cast && function_.values[by->operands[0]].type.isInteger() &&
           !function_.values[by->operands[0]].type.isSigned &&
           function_.values[by->operands[0]].type.bits < by->type.bits)
      by = &function_.values[by->operands[0]];
    const bool isConstant = !by || (by->op == Op::Constant && by->type.bits <= 64);
    const ir::Wide step = by && isConstant ? by->imm * unit : unit;
    const bool eitherWay = !isConstant && (by->type.isSigned || by->type.bits > 64);
    progression.mayRise |= eitherWay || step > 0;
    progression.mayFall |= eitherWay || step < 0;
    progression.stride = std::gcd(progression.stride, step);
  };
  for (const auto &[from, value] : llvm::zip(header.predecessors, function_.values[phi].operands))
    if (flow_.isBackEdge(from, blocks_[phi]))
      follow(value);
  while (!pending.empty()) {
    const ValueId id = pending.pop_back_val();
    const ir::Instruction &step = function_.values[id];
    if (clocks_[id] < clocks_[phi] || seen.size() > LongestProgression ||
        (step.op == Op::Phi && blocks_[id] == blocks_[phi]))
      return {.isRelative = false};
    if (step.op == Op::Phi || step.op == Op::Select) {
      for (const ValueId operand : llvm::drop_begin(step.operands, step.op == Op::Select))
        follow(operand);
      continue;
    }
    if (step.op == Op::Offset)
      move(step.operands[1], step.imm);
    else if (step.op == Op::Member)
      move(NoId, step.imm);
    else if ((step.op == Op::Add || step.op == Op::Sub) && step.has(ir::Flag::NoWrap))
      move(step.operands[1], step.op == Op::Add ? 1 : -1);
    else
      return {.isRelative = false};
    follow(step.operands[0]);
  }
  return progression;
}

bool Uses::isTested(ValueId value, unsigned depth) const {
  return llvm::any_of(usersOf(value), [&](ValueId user) {
    const Op op = function_.values[user].op;
    return (op >= Op::Eq && op <= Op::Le) || op == Op::Switch ||
           ((op == Op::Cast || op == Op::Phi) && depth < 3 && isTested(user, depth + 1)) ||
           (op == Op::Offset && depth > 0);
  });
}

} // namespace psi::symbolic
