#include "checker/ownership/Outline.h"

#include "checker/ir/Reassigned.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/StringRef.h>
#include <llvm/Support/xxhash.h>

namespace psi::ownership {

using namespace ir;
using program::ValueRef;

namespace {

bool isCall(const Instruction &value) { return value.op == Op::Call || value.op == Op::Opaque; }

/// By block: the first step that control never gets past, or NoId.
std::vector<ValueId> findEnds(const program::Program &program, FunctionId id) {
  const Function &function = program.module().functions[id];
  std::vector<ValueId> ends;
  for (const Block &block : function.blocks) {
    const auto end = llvm::find_if(block.body, [&](ValueId value) {
      const Op op = function.values[value].op;
      return op == Op::Stop || (op == Op::Call && !program.mayReturn({id, value}));
    });
    ends.push_back(end == block.body.end() ? NoId : *end);
  }
  return ends;
}

std::vector<bool> findLeadsToReturn(const Function &function, const std::vector<ValueId> &ends) {
  std::vector<bool> leads(function.blocks.size());
  std::vector<BlockId> stack;
  for (BlockId block = 0; block < function.blocks.size(); ++block)
    if (function.values[function.blocks[block].body.back()].op == Op::Return)
      stack.push_back(block);
  while (!stack.empty()) {
    const BlockId block = stack.back();
    stack.pop_back();
    if (ends[block] == NoId && !leads[block]) {
      leads[block] = true;
      llvm::append_range(stack, function.blocks[block].predecessors);
    }
  }
  return leads;
}

bool acts(const Module &module, const Function &function, const Instruction &value) {
  if (value.op == Op::Check) {
    const Op condition = function.values[value.operands[0]].op;
    const SiteId site = module.checks[value.index].site;
    return condition == Op::Constant || condition == Op::IsLive ||
           (site != NoId && module.sites[site].kind == SiteKind::Assertion);
  }
  return value.op == Op::Begin || value.op == Op::Release ||
         (value.op >= Op::Store && value.op <= Op::Overwrite) || value.op == Op::GhostSet ||
         value.op >= Op::Assume;
}

/// The operands whose values matter to the instruction here.
llvm::ArrayRef<ValueId> inputsOf(const Function &function, const Instruction &value) {
  if (value.op == Op::Check) {
    const Instruction &condition = function.values[value.operands[0]];
    return llvm::ArrayRef(condition.op == Op::IsLive ? condition.operands : value.operands).take_front();
  }
  const bool isUnknown = value.op == Op::Allocate || (value.op >= Op::IsNull && value.op <= Op::GhostGet);
  return isUnknown ? llvm::ArrayRef<ValueId>() : value.operands;
}

bool writesOthersMemory(const Function &function, const Instruction &value) {
  if (value.op != Op::Release && (value.op < Op::Store || value.op > Op::Overwrite))
    return false;
  const Instruction *root = &function.values[value.operands[0]];
  while (root->op == Op::Offset || root->op == Op::Member || root->op == Op::Narrow)
    root = &function.values[root->operands[0]];
  return root->op != Op::Local && root->op != Op::Allocate;
}

bool callsJump(const Module &module, const Function &function, const Instruction &value) {
  static constexpr llvm::StringLiteral Jumps[] = {
      "longjmp", "_longjmp", "siglongjmp", "__builtin_longjmp", "__longjmp_chk", "pthread_exit", "thrd_exit"};
  if (value.op != Op::Call)
    return false;
  const Instruction &callee = function.values[value.operands[0]];
  return callee.op == Op::Address && llvm::is_contained(Jumps, module.symbols[callee.index].name);
}

} // namespace

Outline::Outline(const program::Program &program, FunctionId id)
    : id(id), function(program.module().functions[id]), flow(function), steps(function.blocks.size()),
      blockOf(function.values.size(), NoId), liveIn(function.blocks.size()),
      isNeeded_(function.values.size()), ends_(findEnds(program, id)) {
  leadsToReturn = findLeadsToReturn(function, ends_);
  findSteps(program.module());
  findLive();
}

void Outline::findSteps(const Module &module) {
  std::vector<ValueId> stack;
  for (BlockId block = 0; block < function.blocks.size(); ++block)
    for (const ValueId value : function.blocks[block].body) {
      blockOf[value] = block;
      if (acts(module, function, function.values[value]))
        stack.push_back(value);
    }
  while (!stack.empty()) {
    const ValueId value = stack.back();
    stack.pop_back();
    if (!isNeeded_[value]) {
      isNeeded_[value] = true;
      llvm::append_range(stack, inputsOf(function, function.values[value]));
    }
  }
  for (BlockId block = 0; block < function.blocks.size(); ++block) {
    llvm::copy_if(function.blocks[block].body, std::back_inserter(steps[block]),
                  [&](ValueId value) { return isNeeded_[value] && !isFixed(function.values[value].op); });
    size += steps[block].size();
  }
}

/// The value is wanted somewhere after the phis of `user`.
void Outline::markLive(ValueId value, BlockId user) {
  const Op op = function.values[value].op;
  llvm::SmallVector<BlockId> stack = {user};
  while (!stack.empty() && !isFixed(op)) {
    const BlockId block = stack.pop_back_val();
    std::vector<ValueId> &live = liveIn[block];
    const auto place = llvm::lower_bound(live, value);
    if ((block == blockOf[value] && op != Op::Phi) || (place != live.end() && *place == value))
      continue;
    live.insert(place, value);
    if (block != blockOf[value])
      llvm::append_range(stack, function.blocks[block].predecessors);
  }
}

void Outline::findLive() {
  for (BlockId block = 0; block < function.blocks.size(); ++block)
    for (const ValueId step : steps[block]) {
      const Instruction &user = function.values[step];
      for (const auto [position, operand] : llvm::enumerate(inputsOf(function, user)))
        markLive(operand, user.op == Op::Phi ? function.blocks[block].predecessors[position] : block);
    }
  for (BlockId block = 0; block < function.blocks.size(); ++block)
    for (const BlockId successor : function.blocks[block].successors)
      if (function.blocks[block].successors.size() > 1 && !leadsToReturn[successor])
        holdThroughDeadEnd(block, successor);
  for (const auto &[end, values] : heldAt_)
    for (const ValueId value : values)
      markLive(value, blockOf[end]);
}

/// In `if (error) { report(); exit(1); }`, the variables still hold what the code after it would have used.
void Outline::holdThroughDeadEnd(BlockId branch, BlockId start) {
  constexpr size_t MaxBlocks = 64;
  llvm::SmallVector<BlockId> region = {start};
  for (size_t next = 0; next < region.size(); ++next) {
    const Block &block = function.blocks[region[next]];
    if (!flow.dominates(start, region[next]) || region.size() > MaxBlocks ||
        function.blocks[start].predecessors.size() != 1)
      return;
    if (ends_[region[next]] != NoId)
      continue;
    if (block.successors.size() > 1 && function.values[block.body.back()].site != NoId)
      return;
    for (const BlockId successor : block.successors)
      if (!llvm::is_contained(region, successor))
        region.push_back(successor);
  }
  const Block &from = function.blocks[branch];
  const size_t way = llvm::find(from.successors, start) - from.successors.begin();
  std::vector<ValueId> live = liveAt(from.body.back());
  llvm::erase_if(live, [&](ValueId value) {
    return (function.values[from.body.back()].imm &
            reassignedBit(way, function.values[value].type.isPointer())) != 0;
  });
  for (const BlockId block : region)
    if (ends_[block] != NoId)
      llvm::append_range(heldAt_[ends_[block]], live);
}

std::vector<ValueId> Outline::liveAt(ValueId step) const {
  const BlockId block = blockOf[step];
  std::vector<ValueId> live;
  for (const BlockId successor : function.blocks[block].successors) {
    const auto &from = function.blocks[successor].predecessors;
    const size_t edge = llvm::find(from, block) - from.begin();
    for (const ValueId value : liveIn[successor]) {
      const Instruction &phi = function.values[value];
      live.push_back(phi.op == Op::Phi && blockOf[value] == successor ? phi.operands[edge] : value);
    }
  }
  for (const ValueId later : llvm::reverse(steps[block])) {
    llvm::append_range(live, inputsOf(function, function.values[later]));
    if (const auto held = heldAt_.find(later); held != heldAt_.end())
      llvm::append_range(live, held->second);
    if (later == step)
      break;
  }
  llvm::sort(live);
  live.erase(std::unique(live.begin(), live.end()), live.end());
  return live;
}

LockStep lockStepOf(const Function &function, const Instruction &set) {
  const Instruction &depth = function.values[set.operands[0]];
  if (depth.op == Op::Constant)
    return depth.imm == 0 ? LockStep::Clear : LockStep::Take;
  return depth.op == Op::Sub ? LockStep::Unnest : LockStep::Nest;
}

Survey::Survey(const program::Program &program)
    : program(program), module(program.module()), traits_(module.functions.size()),
      outlines_(module.functions.size()) {
  std::vector<std::vector<FunctionId>> callees(module.functions.size());
  for (FunctionId id = 0; id < module.functions.size(); ++id) {
    noteOwnTraits(id);
    for (const ValueRef call : program.callers(id))
      callees[call.function].push_back(id);
  }
  spreadToCallees(IsReached, callees);
  spreadToCallees(RunsUnderSetjmp, callees);
  spreadToCallers(Writes);
  for (FunctionId id = 0; id < module.functions.size(); ++id) {
    if (writesAndEnds(id))
      traits_[id] |= WritesAndEnds;
    for (const Block &block : module.functions[id].blocks)
      for (const ValueId value : block.body)
        if (isCall(module.functions[id].values[value]) && callHas({id, value}, Jumps))
          traits_[id] |= Jumps;
  }
  for (const Trait trait : {Jumps, NestsLocks, WritesAndEnds})
    spreadToCallers(trait);
}

void Survey::noteOwnTraits(FunctionId id) {
  const Function &function = module.functions[id];
  if (program.isEntry(id))
    traits_[id] |= IsReached;
  for (const Block &block : function.blocks)
    for (const ValueId step : block.body) {
      const Instruction &value = function.values[step];
      if (value.op == Op::Opaque && value.has(Flag::ReturnsTwice))
        traits_[id] |= RunsUnderSetjmp;
      if (value.op == Op::GhostSet && value.imm == static_cast<Wide>(Ghost::LockDepth) &&
          lockStepOf(function, value) == LockStep::Nest)
        traits_[id] |= NestsLocks;
      if (writesOthersMemory(function, value))
        traits_[id] |= Writes;
    }
}

bool Survey::writesAndEnds(FunctionId id) const {
  const Function &function = module.functions[id];
  const std::vector<bool> leads = findLeadsToReturn(function, findEnds(program, id));
  for (BlockId block = 0; block < function.blocks.size(); ++block)
    if (!leads[block] && llvm::any_of(function.blocks[block].body, [&](ValueId step) {
          const Instruction &value = function.values[step];
          return writesOthersMemory(function, value) || (isCall(value) && callHas({id, step}, Writes));
        }))
      return true;
  return false;
}

void Survey::spreadToCallers(Trait trait) {
  std::vector<FunctionId> found;
  for (FunctionId id = 0; id < traits_.size(); ++id)
    if (has(id, trait))
      found.push_back(id);
  for (size_t next = 0; next < found.size(); ++next)
    for (const ValueRef call : program.callers(found[next]))
      if (!has(call.function, trait)) {
        traits_[call.function] |= trait;
        found.push_back(call.function);
      }
}

void Survey::spreadToCallees(Trait trait, const std::vector<std::vector<FunctionId>> &callees) {
  std::vector<FunctionId> found;
  for (FunctionId id = 0; id < traits_.size(); ++id)
    if (has(id, trait))
      found.push_back(id);
  for (size_t next = 0; next < found.size(); ++next)
    for (const FunctionId callee : callees[found[next]])
      if (!has(callee, trait)) {
        traits_[callee] |= trait;
        found.push_back(callee);
      }
}

bool Survey::callHas(ValueRef call, Trait trait) const {
  const program::CallTargets &targets = program.targets(call);
  if (trait == Jumps && targets.unseen) {
    const Function &function = module.functions[call.function];
    const Instruction &value = function.values[call.value];
    if (callsJump(module, function, value) || (value.op == Op::Call && has(call.function, RunsUnderSetjmp)))
      return true;
  }
  return llvm::any_of(targets.functions, [&](FunctionId target) { return has(target, trait); });
}

const Outline &Survey::outlineOf(FunctionId function) const {
  auto &entry = outlines_[function];
  program::Recording::note({program::Question::Kind::Code, {function}});
  note(Asked::Outline, function);
  std::call_once(entry.first, [&] {
    const program::Recording unheard(false);
    entry.second = std::make_unique<Outline>(program, function);
  });
  return *entry.second;
}

uint64_t Survey::answer(const program::Question &question) const {
  const FunctionId function = question.at.function;
  if (static_cast<Asked>(question.detail) == Asked::Traits)
    return traits_[function];
  // The rest of an outline follows from the code.
  const std::vector<ValueId> ends = findEnds(program, function);
  return llvm::xxh3_64bits(
      llvm::ArrayRef(reinterpret_cast<const uint8_t *>(ends.data()), ends.size() * sizeof(ValueId)));
}

} // namespace psi::ownership
