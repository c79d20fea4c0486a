#include "checker/ir/ControlFlow.h"
#include "checker/ir/Evaluate.h"
#include "checker/ir/Replacements.h"
#include "checker/ir/Transforms.h"

#include <algorithm>

namespace psi::ir {
namespace {

bool isBinary(Op op) { return op >= Op::Add && op <= Op::Le; }

/// Conditional constant propagation: values and blocks start as unreached, and only ever get less known.
class Constants {
public:
  Constants(const Function &function, const ControlFlow &flow)
      : function_(function), facts_(function.values.size()), exits_(function.blocks.size(), Unreached) {
    for (bool again = true; again;) {
      again = false;
      for (const BlockId block : flow.order())
        again |= visit(block);
      again &= !flow.loops().empty();
    }
  }

  std::optional<Wide> valueOf(ValueId id) const {
    return facts_[id].state == State::Constant ? std::optional(facts_[id].value) : std::nullopt;
  }

  bool isReached(BlockId block) const { return exits_[block] != Unreached; }
  /// The one successor that a reached block can go to, or NoId.
  BlockId onlyExit(BlockId block) const { return exits_[block]; }

private:
  enum class State : uint8_t { Unset, Constant, Varying };
  struct Fact {
    Wide value = 0;
    State state = State::Unset;
    friend bool operator==(const Fact &, const Fact &) = default;
  };
  static constexpr BlockId Unreached = NoId - 1;

  static Fact known(std::optional<Wide> value) {
    return value ? Fact{*value, State::Constant} : Fact{0, State::Varying};
  }
  static Fact join(const Fact &a, const Fact &b) {
    if (a.state == State::Unset || a == b)
      return b;
    return b.state == State::Unset ? a : known(std::nullopt);
  }

  bool isTaken(BlockId from, BlockId to) const { return exits_[from] == NoId || exits_[from] == to; }

  bool visit(BlockId id) {
    const Block &block = function_.blocks[id];
    if (id != 0 && llvm::none_of(block.predecessors, [&](BlockId from) { return isTaken(from, id); }))
      return false;
    bool changed = false;
    for (const ValueId value : block.body) {
      if (facts_[value].state == State::Varying)
        continue;
      const Instruction &instruction = function_.values[value];
      const Fact fact =
          join(facts_[value], instruction.op == Op::Phi ? merge(id, instruction) : known(fold(instruction)));
      changed |= fact != facts_[value];
      facts_[value] = fact;
    }
    const BlockId exit = chooseExit(block);
    changed |= exit != exits_[id];
    exits_[id] = exit;
    return changed;
  }

  Fact merge(BlockId block, const Instruction &phi) const {
    Fact fact;
    for (size_t i = 0; i < phi.operands.size(); ++i)
      if (isTaken(function_.blocks[block].predecessors[i], block))
        fact = join(fact, facts_[phi.operands[i]]);
    return fact;
  }

  BlockId chooseExit(const Block &block) const {
    const Instruction &last = function_.values[block.body.back()];
    if ((last.op != Op::Branch && last.op != Op::Switch) || last.has(Flag::BuildOmits))
      return NoId;
    const std::optional<Wide> value = valueOf(last.operands[0]);
    if (!value)
      return NoId;
    if (last.op == Op::Branch)
      return block.successors[*value != 0 ? 0 : 1];
    const Type type = function_.values[last.operands[0]].type;
    const auto &cases = function_.switches[last.index];
    const auto match = llvm::find_if(cases, [&](const CaseRange &range) {
      return evaluate(Op::Le, type, range.low, *value) == 1 &&
             evaluate(Op::Le, type, *value, range.high) == 1;
    });
    return block.successors[match - cases.begin()];
  }

  bool isNewObject(ValueId id) const {
    return function_.values[id].op == Op::Local || function_.values[id].op == Op::Allocate;
  }

  std::optional<Wide> foldBinary(const Instruction &value) const {
    const Type type = function_.values[value.operands[0]].type;
    const std::optional<Wide> a = valueOf(value.operands[0]);
    const std::optional<Wide> b = valueOf(value.operands[1]);
    if (type.isFloat())
      return std::nullopt;
    if (a && b)
      return value.op == Op::Fits ? std::optional<Wide>(fits(static_cast<Op>(value.imm), type, *a, *b))
                                  : evaluate(value.op, type, *a, *b);
    const Instruction &left = function_.values[value.operands[0]];
    const Instruction &right = function_.values[value.operands[1]];
    if ((value.op == Op::Eq || value.op == Op::Ne) && left.op == Op::Address && right.op == Op::Address &&
        left.index == right.index)
      return value.op == Op::Eq;
    if (value.op == Op::And && (a == 0 || b == 0))
      return 0;
    if (value.op == Op::Or && type.isBoolean() && (a == 1 || b == 1))
      return 1;
    if ((value.op == Op::Eq || value.op == Op::Ne) &&
        ((a == 0 && isNewObject(value.operands[1])) || (b == 0 && isNewObject(value.operands[0]))))
      return value.op == Op::Ne;
    return std::nullopt;
  }

  std::optional<Wide> fold(const Instruction &value) const {
    if (isBinary(value.op) || value.op == Op::Fits)
      return foldBinary(value);
    if (value.op == Op::Constant)
      return value.imm;
    if (value.operands.empty())
      return std::nullopt;
    const std::optional<Wide> first = valueOf(value.operands[0]);
    switch (value.op) {
    case Op::Select: return first ? valueOf(value.operands[*first != 0 ? 1 : 2]) : std::nullopt;
    case Op::Cast:
      if (!first || value.type.isFloat() || function_.values[value.operands[0]].type.isFloat())
        return std::nullopt;
      if (value.type.isInteger())
        return value.type.wrap(*first);
      return first == 0 ? first : std::nullopt;
    case Op::IsNull:
      if (isNewObject(value.operands[0]))
        return 0;
      return first == 0 ? std::optional<Wide>(1) : std::nullopt;
    default: return std::nullopt;
    }
  }

  const Function &function_;
  std::vector<Fact> facts_;
  std::vector<BlockId> exits_;
};

/// Keeps, of the edges that come from blocks which now end in a Jump, one for each.
void dropCutEdges(Function &function, BlockId id, const Constants &constants, std::vector<BlockId> &keptFor) {
  Block &block = function.blocks[id];
  std::vector<bool> isCut;
  for (const BlockId from : block.predecessors) {
    const BlockId exit = constants.isReached(from) ? constants.onlyExit(from) : NoId;
    isCut.push_back(exit != NoId && (exit != id || std::exchange(keptFor[from], id) == id));
  }
  if (!llvm::is_contained(isCut, true))
    return;
  const auto filter = [&](auto &list) {
    for (size_t i = 0; i < list.size(); ++i)
      if (isCut[i])
        list[i] = NoId;
    llvm::erase(list, NoId);
  };
  filter(block.predecessors);
  for (const ValueId value : block.body)
    if (function.values[value].op == Op::Phi)
      filter(function.values[value].operands);
}

void foldConstants(Function &function, const ControlFlow &flow) {
  const Constants constants(function, flow);
  std::vector<BlockId> keptFor(function.blocks.size(), NoId);
  for (BlockId id = 0; id < function.blocks.size(); ++id) {
    dropCutEdges(function, id, constants, keptFor);
    if (!constants.isReached(id))
      continue;
    Block &block = function.blocks[id];
    const auto isPhi = [&](ValueId value) { return function.values[value].op == Op::Phi; };
    const auto phis = llvm::find_if_not(block.body, isPhi) - block.body.begin();
    for (const ValueId value : block.body)
      if (const std::optional<Wide> constant = constants.valueOf(value)) {
        Instruction &old = function.values[value];
        old.op = Op::Constant;
        old.imm = *constant;
        old.operands.clear();
      }
    std::partition(block.body.begin(), block.body.begin() + phis, isPhi);
    if (constants.onlyExit(id) != NoId) {
      Instruction &last = function.values[block.body.back()];
      last = {0, {}, last.location, NoId, NoId, Type::none(), last.flags, Op::Jump};
      block.successors = {constants.onlyExit(id)};
    }
  }
}

/// Finds values that only repeat an earlier one.
class Identities {
public:
  explicit Identities(Function &function) : function_(function) {}

  void remove(llvm::ArrayRef<ValueId> order) {
    // Only a phi can be waiting for a value that comes later.
    for (bool again = true; again;) {
      again = false;
      for (const ValueId id : order)
        if (const ValueId same = replacements_.has(id) ? NoId : find(id); same != NoId) {
          replacements_.add(id, same);
          again = true;
        }
    }
    replacements_.apply(function_);
  }

private:
  ValueId operand(const Instruction &value, unsigned index) {
    return replacements_.resolve(value.operands[index]);
  }
  bool is(ValueId id, Wide constant) const {
    return function_.values[id].op == Op::Constant && function_.values[id].imm == constant;
  }

  /// The boolean that an integer was widened from, or NoId.
  ValueId asBoolean(ValueId id) {
    const Instruction &value = function_.values[id];
    if (value.type.isBoolean())
      return id;
    if (value.op == Op::Cast && value.type.isInteger() &&
        function_.values[operand(value, 0)].type.isBoolean())
      return operand(value, 0);
    return NoId;
  }

  ValueId find(ValueId id) {
    const Instruction &value = function_.values[id];
    switch (value.op) {
    case Op::Phi: return onlyInput(function_, id, replacements_);
    case Op::Select:
      if (is(operand(value, 0), 0))
        return operand(value, 2);
      return is(operand(value, 0), 1) || operand(value, 1) == operand(value, 2) ? operand(value, 1) : NoId;
    case Op::Cast:
      if (function_.values[operand(value, 0)].type == value.type)
        return operand(value, 0);
      return value.type.isBoolean() ? asBoolean(operand(value, 0)) : NoId;
    case Op::Ne: return is(operand(value, 1), 0) ? asBoolean(operand(value, 0)) : NoId;
    case Op::And:
    case Op::Or:
      for (const unsigned side : {0U, 1U})
        if (value.type.isBoolean() && is(operand(value, side), value.op == Op::And))
          return operand(value, 1 - side);
      return NoId;
    default: return NoId;
    }
  }

  Function &function_;
  Replacements replacements_;
};

/// Loops and their bodies are marked by block, so such a block must not become part of another.
bool marksLoop(const Instruction &value) {
  return (value.op == Op::Mark && value.operands.empty()) ||
         (value.op == Op::Owe && value.imm == static_cast<Wide>(Duty::Finish));
}

void mergeBlocks(Function &function) {
  std::vector<bool> canJoin(function.blocks.size());
  for (BlockId id = 0; id < function.blocks.size(); ++id) {
    const Block &block = function.blocks[id];
    canJoin[id] = block.predecessors.size() == 1 &&
                  function.values[function.blocks[block.predecessors[0]].body.back()].op == Op::Jump &&
                  llvm::none_of(block.body, [&](ValueId v) { return marksLoop(function.values[v]); });
  }
  std::vector<BlockId> mergedInto(function.blocks.size(), NoId);
  for (BlockId id = 0; id < function.blocks.size(); ++id) {
    Block &block = function.blocks[id];
    while (!canJoin[id] && block.successors.size() == 1 && canJoin[block.successors[0]]) {
      mergedInto[block.successors[0]] = id;
      Block next = std::exchange(function.blocks[block.successors[0]], {});
      block.body.pop_back();
      llvm::append_range(block.body, next.body);
      block.successors = std::move(next.successors);
    }
  }
  for (Block &block : function.blocks)
    for (BlockId &from : block.predecessors)
      if (mergedInto[from] != NoId)
        from = mergedInto[from];
  removeUnreachableBlocks(function);
}

bool isPure(const Instruction &value) {
  switch (value.op) {
  case Op::Parameter:
  case Op::Input:
  case Op::GhostSet: return false;
  case Op::Load: return !value.has(Flag::Volatile);
  default: return value.op <= Op::Local || (value.op >= Op::IsNull && value.op <= Op::IsExact);
  }
}

void removeUnused(Function &function) {
  std::vector<bool> used(function.values.size());
  std::vector<ValueId> stack;
  const auto use = [&](ValueId id) {
    if (!used[id]) {
      used[id] = true;
      stack.push_back(id);
    }
  };
  for (const Block &block : function.blocks)
    for (const ValueId id : block.body)
      if (!isPure(function.values[id]))
        use(id);
  while (!stack.empty()) {
    const ValueId id = stack.back();
    stack.pop_back();
    llvm::for_each(function.values[id].operands, use);
  }
  for (Block &block : function.blocks)
    llvm::erase_if(block.body, [&](ValueId id) { return !used[id]; });
  llvm::erase_if(function.names, [&](const ValueName &name) { return !used[name.value]; });
}

} // namespace

void simplify(Function &function) {
  if (function.blocks.empty())
    return;
  removeUnreachableBlocks(function);
  const ControlFlow flow(function);
  foldConstants(function, flow);

  // Block ids are about to change, so the order is kept as one of values.
  std::vector<ValueId> order;
  for (const BlockId block : flow.order())
    llvm::append_range(order, function.blocks[block].body);
  removeUnreachableBlocks(function);
  std::vector<bool> isListed(function.values.size());
  for (const Block &block : function.blocks)
    for (const ValueId id : block.body)
      isListed[id] = true;
  llvm::erase_if(order, [&](ValueId id) { return !isListed[id]; });

  Identities(function).remove(order);
  mergeBlocks(function);
  removeUnused(function);
}

} // namespace psi::ir
