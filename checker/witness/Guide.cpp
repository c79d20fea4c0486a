#include "checker/witness/Guide.h"

#include "checker/witness/Recall.h"

#include <llvm/ADT/DenseSet.h>
#include <llvm/ADT/STLExtras.h>

namespace psi::witness {
namespace {

using ir::Instruction;
using ir::Op;

constexpr size_t MostCounted = 500;

bool isDuty(const Instruction &instruction, ir::Duty duty) {
  return instruction.op == Op::Owe && instruction.imm == static_cast<ir::Wide>(duty);
}

bool leavesLoop(const ir::Function &function, const ir::ControlFlow &flow, ir::LoopId loop,
                ir::BlockId block) {
  return llvm::any_of(function.blocks[block].successors,
                      [&](ir::BlockId successor) { return !flow.contains(loop, successor); });
}

/// The block ends with a branch on one of its own phis, as after `a && b`.
bool branchesOnPhi(const ir::Function &function, ir::BlockId block) {
  const Instruction &last = function.values[function.blocks[block].body.back()];
  return last.op == Op::Branch && function.values[last.operands[0]].op == Op::Phi &&
         llvm::is_contained(function.blocks[block].body, last.operands[0]);
}

/// All that a macro expands to has one location, so its tests share theirs with the check that never holds.
llvm::BitVector findAssertingMacros(const ir::Function &function) {
  llvm::SmallVector<ir::Location, 8> failures;
  for (const ir::Block &block : function.blocks)
    for (const ir::ValueId value : block.body)
      if (const Instruction &check = function.values[value]; check.op == Op::Check)
        if (const Instruction &holds = function.values[check.operands[0]];
            holds.op == Op::Constant && holds.imm == 0)
          failures.push_back(check.location);
  llvm::sort(failures);
  llvm::BitVector asserts(function.blocks.size());
  for (ir::BlockId block = 0; block < function.blocks.size(); ++block) {
    const Instruction &last = function.values[function.blocks[block].body.back()];
    asserts[block] =
        !last.has(ir::Flag::InModel) && std::binary_search(failures.begin(), failures.end(), last.location);
  }
  return asserts;
}

/// The call is the library's own, and may lead to a function that the program handed it, as qsort's does.
bool mayCallBack(const ir::Module &module, const ir::Function &caller, const Instruction &call) {
  const Instruction &callee = caller.values[call.operands[0]];
  if (callee.op != Op::Address)
    return caller.isModel;
  const ir::FunctionId body = module.symbols[callee.index].body;
  if (body == ir::NoId || !module.functions[body].isModel)
    return false;
  const std::vector<Instruction> &values = module.functions[body].values;
  return llvm::any_of(values, [&](const Instruction &inner) {
    return inner.op == Op::Call && values[inner.operands[0]].op == Op::Parameter;
  });
}

/// Visits `start` and each function that `next` leads to, until `visit` returns true.
template <typename Next, typename Visit>
bool anyReached(size_t count, ir::FunctionId start, Next next, Visit visit) {
  llvm::BitVector seen(count);
  std::vector<ir::FunctionId> pending{start};
  seen.set(start);
  while (!pending.empty()) {
    const ir::FunctionId function = pending.back();
    pending.pop_back();
    if (visit(function))
      return true;
    for (const ir::FunctionId other : next(function))
      if (!seen[other]) {
        seen.set(other);
        pending.push_back(other);
      }
  }
  return false;
}

} // namespace

Guide::Guide(const program::Program &program, llvm::ArrayRef<ir::CheckId> open)
    : program(program), module(program.module()), open_(module.checks.size()),
      unlockedGlobals_(module.symbols.size()) {
  for (const ir::CheckId check : open)
    open_.set(check);
  functions_.reserve(module.functions.size());
  for (ir::FunctionId id = 0; id < module.functions.size(); ++id) {
    functions_.emplace_back(module.functions[id]);
    survey(id);
  }
  for (const std::vector<ir::FunctionId> &component : program.components())
    for (bool changed = true; changed;) {
      changed = false;
      for (const ir::FunctionId id : component)
        changed |= markLeads(id);
    }
}

void Guide::survey(ir::FunctionId id) {
  const ir::Function &function = module.functions[id];
  FunctionGuide &guide = functions_[id];
  const ir::ControlFlow &flow = guide.flow;
  guide.leadsToOpen.resize(function.blocks.size());
  guide.testsExit.resize(function.blocks.size());
  guide.endings.assign(flow.loops().size(), ir::NoId);
  for (ir::BlockId block = 0; block < function.blocks.size(); ++block) {
    const ir::LoopId loop = flow.loopOf(block);
    const auto decides = [&](ir::BlockId next) {
      return branchesOnPhi(function, next) && leavesLoop(function, flow, loop, next);
    };
    guide.testsExit[block] = loop != ir::NoId && (leavesLoop(function, flow, loop, block) ||
                                                  llvm::any_of(function.blocks[block].successors, decides));
    for (const auto [position, value] : llvm::enumerate(function.blocks[block].body)) {
      const Instruction &instruction = function.values[value];
      if (instruction.op == Op::Call)
        llvm::append_range(guide.callees, program.targets({id, value}).functions);
      if (instruction.op == Op::Call && mayCallBack(module, function, instruction))
        guide.leadsToOpen.set(block);
      if (instruction.op == Op::GhostSet && !function.isModel)
        noteGhostSet(id, function.blocks[block], position);
      if ((instruction.op != Op::Check && instruction.op != Op::Owe) || !open_[instruction.index])
        continue;
      if (isDuty(instruction, ir::Duty::Finish)) {
        if (!flow.isHeader(block) || module.sites[module.checks[instruction.index].site].isEndless)
          continue;
        guide.endings[loop] = value;
      }
      guide.open.push_back(instruction.index);
      guide.leadsToOpen.set(block);
    }
  }
  guide.asserts = findAssertingMacros(function);
  llvm::sort(guide.callees);
  guide.callees.erase(llvm::unique(guide.callees), guide.callees.end());
}

void Guide::noteGhostSet(ir::FunctionId id, const ir::Block &block, size_t position) {
  const ir::Function &function = module.functions[id];
  const Instruction &set = function.values[block.body[position]];
  const Instruction &value = function.values[set.operands[0]];
  if (set.imm == static_cast<ir::Wide>(ir::Ghost::LockRecursive))
    hasRecursiveLocks_ |= value.op != Op::Constant || value.imm != 0;
  const auto acquires = [&](ir::ValueId later) { return isDuty(function.values[later], ir::Duty::Unlock); };
  if (set.imm != static_cast<ir::Wide>(ir::Ghost::LockDepth) || set.operands.size() < 2 ||
      llvm::any_of(llvm::ArrayRef(block.body).drop_front(position).take_front(4), acquires))
    return;
  functions_[id].releasesLock = true;
  const Instruction *root = &function.values[set.operands[1]];
  while (root->op == Op::Offset || root->op == Op::Member || root->op == Op::Narrow || root->op == Op::Cast)
    root = &function.values[root->operands[0]];
  if (root->op == Op::Address)
    unlockedGlobals_.set(root->index);
}

/// Returns whether the function has now been found to lead to an open check.
bool Guide::markLeads(ir::FunctionId id) {
  const ir::Function &function = module.functions[id];
  llvm::BitVector &leads = functions_[id].leadsToOpen;
  const bool before = leadsToOpen(id);
  const auto callsOpen = [&](ir::ValueId value) {
    return function.values[value].op == Op::Call &&
           llvm::any_of(program.targets({id, value}).functions,
                        [&](ir::FunctionId callee) { return leadsToOpen(callee); });
  };
  std::vector<ir::BlockId> pending;
  for (ir::BlockId block = 0; block < function.blocks.size(); ++block)
    if (leads[block] || llvm::any_of(function.blocks[block].body, callsOpen)) {
      leads.set(block);
      pending.push_back(block);
    }
  while (!pending.empty()) {
    const ir::BlockId block = pending.back();
    pending.pop_back();
    for (const ir::BlockId earlier : function.blocks[block].predecessors)
      if (!leads[earlier]) {
        leads.set(earlier);
        pending.push_back(earlier);
      }
  }
  return before != leadsToOpen(id) && program.isRecursive(id);
}

size_t Guide::countOpenFrom(ir::FunctionId entry) const {
  // The count is part of a search's key in the cache, and a large one would change with most edits.
  constexpr size_t MostFound = 32;
  llvm::DenseSet<ir::CheckId> found;
  size_t visited = 0;
  const bool isLarge = anyReached(
      functions_.size(), entry, [&](ir::FunctionId id) { return llvm::ArrayRef(functions_[id].callees); },
      [&](ir::FunctionId id) {
        found.insert(functions_[id].open.begin(), functions_[id].open.end());
        return ++visited + found.size() > MostCounted;
      });
  return isLarge || found.size() > MostFound ? SIZE_MAX : found.size();
}

bool Guide::mayBeUnlocked(ir::SymbolId global) const {
  noteAsked(Asked::MayBeUnlocked, ir::NoId, global);
  return unlockedGlobals_[global] || module.symbols[global].linkage != ir::Linkage::Internal ||
         program.isAddressTaken(global);
}

bool Guide::callerMayUnlock(ir::FunctionId function) const {
  noteAsked(Asked::CallerMayUnlock, function);
  const program::Recording unheard(false);
  const auto callersOf = [&](ir::FunctionId id) {
    return llvm::map_range(program.callers(id), [](program::ValueRef call) { return call.function; });
  };
  const auto othersCalledBy = [&](ir::FunctionId id) {
    return llvm::make_filter_range(functions_[id].callees,
                                   [=](ir::FunctionId callee) { return callee != function; });
  };
  return anyReached(functions_.size(), function, callersOf, [&](ir::FunctionId caller) {
    return caller != function && anyReached(functions_.size(), caller, othersCalledBy,
                                            [&](ir::FunctionId id) { return functions_[id].releasesLock; });
  });
}

} // namespace psi::witness
