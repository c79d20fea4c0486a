// The transforms that rearrange blocks and ids. The others each have a file of their own.
#include "checker/ir/Transforms.h"

#include "checker/ir/Builder.h"

#include <algorithm>
#include <cassert>

namespace psi::ir {
namespace {

std::vector<bool> findReachable(const Function &function) {
  std::vector<bool> reached(function.blocks.size());
  std::vector<BlockId> stack = {0};
  reached[0] = true;
  while (!stack.empty()) {
    const BlockId block = stack.back();
    stack.pop_back();
    for (const BlockId next : function.blocks[block].successors)
      if (!reached[next]) {
        reached[next] = true;
        stack.push_back(next);
      }
  }
  return reached;
}

bool isPassable(Type from, Type to) { return from == to || (from.isInteger() && to.isInteger()); }

bool needsOwnFrame(const Instruction &value) {
  return value.has(Flag::ReturnsTwice) ||
         (value.op == Op::Allocate && value.imm == static_cast<Wide>(Storage::Stack));
}

class Inliner {
public:
  Inliner(Function &caller, ValueId call, const Function &callee)
      : caller_(caller), callee_(callee), callId_(call), call_(caller.values[call]), builder_(caller),
        firstValue_(caller.values.size()), copyOf_(callee.values.size(), NoId) {
    builder_.location = call_.location;
    builder_.flags =
        call_.flags & (static_cast<uint16_t>(Flag::InModel) | static_cast<uint16_t>(Flag::InAssertion));
  }

  BlockId run(BlockId block, llvm::function_ref<void(ValueId, ValueId)> copied) {
    const BlockId rest = splitBefore(caller_, block, callId_);
    const BlockId firstBlock = caller_.blocks.size();
    builder_.block = block;
    copyValues();
    for (const ValueId local : locals_)
      builder_.emit(Op::Begin, Type::none(), {local});
    copyBlocks(firstBlock);
    builder_.terminate(Op::Jump, {}, {firstBlock});
    joinReturns(firstBlock, rest);
    std::vector<ValueId> &entry = caller_.blocks[0].body;
    entry.insert(entry.begin(), locals_.begin(), locals_.end());
    copyTables();

    originalOf_.resize(caller_.values.size() - firstValue_, NoId);
    for (size_t i = 0; copied && i < originalOf_.size(); ++i)
      copied(firstValue_ + i, originalOf_[i]);
    return rest;
  }

private:
  ValueId convert(ValueId value, Type type) {
    return builder_.typeOf(value) == type ? value : builder_.emit(Op::Cast, type, {value});
  }

  static bool isCopied(const Instruction &value) {
    return value.op != Op::Parameter && value.op != Op::Return;
  }

  void copyValues() {
    for (const Block &block : callee_.blocks)
      for (const ValueId id : block.body)
        if (isCopied(callee_.values[id])) {
          copyOf_[id] = caller_.values.size();
          caller_.values.push_back(callee_.values[id]);
          originalOf_.push_back(id);
        }
    for (const Block &block : callee_.blocks)
      for (const ValueId id : block.body)
        if (const Instruction &value = callee_.values[id]; value.op == Op::Parameter)
          copyOf_[id] = convert(call_.operands[value.index + 1], value.type);
    for (const ValueId original : originalOf_) {
      Instruction &copy = caller_.values[copyOf_[original]];
      for (ValueId &operand : copy.operands)
        operand = copyOf_[operand];
      if (copy.op == Op::Switch)
        copy.index += caller_.switches.size();
      if (copy.op == Op::Local)
        locals_.push_back(copyOf_[original]);
    }
  }

  void copyBlocks(BlockId firstBlock) {
    for (const Block &block : callee_.blocks) {
      Block &copy = caller_.blocks.emplace_back();
      for (const BlockId successor : block.successors)
        copy.successors.push_back(firstBlock + successor);
      for (const BlockId predecessor : block.predecessors)
        copy.predecessors.push_back(firstBlock + predecessor);
      for (const ValueId id : block.body)
        if (isCopied(callee_.values[id]) && callee_.values[id].op != Op::Local)
          copy.body.push_back(copyOf_[id]);
    }
  }

  void joinReturns(BlockId firstBlock, BlockId rest) {
    Instruction result{0, {}, call_.location, NoId, NoId, call_.type, builder_.flags, Op::Phi};
    for (BlockId block = 0; block < callee_.blocks.size(); ++block) {
      const Instruction &last = callee_.values[callee_.blocks[block].body.back()];
      if (last.op != Op::Return)
        continue;
      builder_.block = firstBlock + block;
      if (!call_.type.isVoid())
        result.operands.push_back(last.operands.empty() ? builder_.emit(Op::Undefined, call_.type)
                                                        : convert(copyOf_[last.operands[0]], call_.type));
      for (const ValueId local : locals_)
        builder_.emit(Op::Release, Type::none(), {local});
      builder_.terminate(Op::Jump, {}, {rest});
    }
    if (result.operands.empty())
      result.op = Op::Undefined;
    caller_.values[callId_] = std::move(result);
    if (call_.type.isVoid())
      caller_.blocks[rest].body.erase(caller_.blocks[rest].body.begin());
  }

  void copyTables() {
    llvm::append_range(caller_.switches, callee_.switches);
    for (const std::string &construct : callee_.unsupported)
      if (!llvm::is_contained(caller_.unsupported, construct))
        caller_.unsupported.push_back(construct);
    if (callee_.isModel)
      return;
    for (const ValueName &name : callee_.names)
      if (copyOf_[name.value] != NoId && copyOf_[name.value] >= firstValue_)
        caller_.names.push_back({copyOf_[name.value], name.name});
  }

  Function &caller_;
  const Function &callee_;
  const ValueId callId_;
  const Instruction call_;
  Builder builder_;
  const ValueId firstValue_;
  std::vector<ValueId> copyOf_;
  std::vector<ValueId> originalOf_; ///< from firstValue_ on
  std::vector<ValueId> locals_;
};

} // namespace

void removeUnreachableBlocks(Function &function) {
  if (function.blocks.empty())
    return;
  const std::vector<bool> reached = findReachable(function);
  if (!llvm::is_contained(reached, false))
    return;
  std::vector<BlockId> renamed(function.blocks.size(), NoId);
  std::vector<Block> kept;
  for (BlockId block = 0; block < function.blocks.size(); ++block)
    if (reached[block]) {
      renamed[block] = kept.size();
      kept.push_back(std::move(function.blocks[block]));
    }
  for (Block &block : kept) {
    for (BlockId &successor : block.successors)
      successor = renamed[successor];
    for (BlockId &predecessor : block.predecessors)
      predecessor = renamed[predecessor];
    for (const ValueId id : block.body) {
      Instruction &phi = function.values[id];
      if (phi.op != Op::Phi)
        break;
      for (size_t i = 0; i < block.predecessors.size(); ++i)
        if (block.predecessors[i] == NoId)
          phi.operands[i] = NoId;
      llvm::erase(phi.operands, NoId);
    }
    llvm::erase(block.predecessors, NoId);
  }
  function.blocks = std::move(kept);
}

void compact(Function &function) {
  std::vector<ValueId> renamed(function.values.size(), NoId);
  std::vector<Instruction> kept;
  std::vector<std::vector<CaseRange>> switches;
  for (Block &block : function.blocks)
    for (ValueId &id : block.body) {
      renamed[id] = kept.size();
      kept.push_back(std::move(function.values[id]));
      id = renamed[id];
    }
  for (Instruction &value : kept) {
    for (ValueId &operand : value.operands)
      operand = renamed[operand];
    if (value.op == Op::Switch) {
      switches.push_back(function.switches[value.index]);
      value.index = switches.size() - 1;
    }
  }
  for (ValueName &name : function.names)
    name.value = renamed[name.value];
  llvm::erase_if(function.names, [](const ValueName &name) { return name.value == NoId; });
  kept.shrink_to_fit();
  function.values = std::move(kept);
  function.switches = std::move(switches);
}

BlockId splitBefore(Function &function, BlockId block, ValueId value) {
  const BlockId restId = function.blocks.size();
  Block &rest = function.blocks.emplace_back();
  Block &first = function.blocks[block];
  const auto found = std::find(first.body.rbegin(), first.body.rend(), value);
  assert(found != first.body.rend());
  const auto from = std::prev(found.base());
  rest.body.assign(from, first.body.end());
  first.body.erase(from, first.body.end());
  std::swap(rest.successors, first.successors);
  for (const BlockId successor : rest.successors) {
    auto &predecessors = function.blocks[successor].predecessors;
    std::replace(predecessors.begin(), predecessors.end(), block, restId);
  }
  return restId;
}

bool canInline(const Function &caller, ValueId call, const Function &callee) {
  const Instruction &value = caller.values[call];
  if (value.op != Op::Call || callee.isVariadic || callee.blocks.empty() ||
      callee.parameters.size() >= value.operands.size())
    return false;
  if (!value.type.isVoid() && !isPassable(callee.result, value.type))
    return false;
  for (size_t i = 0; i < callee.parameters.size(); ++i)
    if (!isPassable(caller.values[value.operands[i + 1]].type, callee.parameters[i].type))
      return false;
  return callee.isModel || llvm::none_of(callee.values, needsOwnFrame);
}

BlockId inlineCall(Function &caller, BlockId block, ValueId call, const Function &callee,
                   llvm::function_ref<void(ValueId copy, ValueId original)> copied) {
  if (&caller == &callee)
    return inlineCall(caller, block, call, Function(callee), copied);
  return Inliner(caller, call, callee).run(block, copied);
}

} // namespace psi::ir
