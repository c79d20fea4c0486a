#include "checker/program/CallGraph.h"

#include "checker/program/Components.h"

#include <numeric>

namespace psi::program {

using namespace ir;

namespace {

std::vector<bool> findReturning(const CallGraph &graph, const PointsTo &pointsTo, const Function &function,
                                FunctionId id) {
  std::vector<bool> isPassable(function.blocks.size());
  std::vector<BlockId> stack;
  for (const BlockId block : pointsTo.bodies[id].blocks) {
    const std::vector<ValueId> &body = function.blocks[block].body;
    isPassable[block] = llvm::all_of(body, [&](ValueId value) {
      return function.values[value].op != Op::Call ||
             graph.mayReturn(pointsTo.calls[pointsTo.indexOfCall({id, value})]);
    });
    if (function.values[body.back()].op == Op::Return)
      stack.push_back(block);
  }
  std::vector<bool> leads(function.blocks.size());
  while (!stack.empty()) {
    const BlockId block = stack.back();
    stack.pop_back();
    if (isPassable[block] && !leads[block]) {
      leads[block] = true;
      llvm::append_range(stack, function.blocks[block].predecessors);
    }
  }
  return leads;
}

} // namespace

CallGraph::CallGraph(const Module &module, const PointsTo &pointsTo)
    : callers(module.functions.size()), callees(module.functions.size()),
      componentOf(module.functions.size()), isRecursive(module.functions.size()),
      returns(module.functions.size()), leadsToReturn(module.functions.size()) {
  for (const PointsTo::Call &call : pointsTo.calls)
    for (const FunctionId target : call.targets.functions) {
      callers[target].push_back(call.at);
      callees[call.at.function].push_back(target);
    }
  for (std::vector<FunctionId> &targets : callees) {
    llvm::sort(targets);
    targets.erase(std::unique(targets.begin(), targets.end()), targets.end());
  }
  std::vector<FunctionId> all(module.functions.size());
  std::iota(all.begin(), all.end(), 0);
  forEachComponent(
      all.size(), all,
      [&](FunctionId id, std::vector<FunctionId> &next) { llvm::append_range(next, callees[id]); },
      [&](llvm::ArrayRef<FunctionId> component) {
        for (const FunctionId id : component) {
          componentOf[id] = components.size();
          isRecursive[id] = component.size() > 1 || llvm::is_contained(callees[id], id);
        }
        components.emplace_back(component.rbegin(), component.rend());
      });
  solve([&](FunctionId id) {
    leadsToReturn[id] = findReturning(*this, pointsTo, module.functions[id], id);
    const bool before = returns[id];
    returns[id] = leadsToReturn[id].empty() || leadsToReturn[id][0];
    return returns[id] != before;
  });
}

bool CallGraph::mayReturn(const PointsTo::Call &call) const {
  return call.unseenReturns ||
         llvm::any_of(call.targets.functions, [&](FunctionId id) { return returns[id]; });
}

void CallGraph::solve(llvm::function_ref<bool(FunctionId)> update) const {
  std::vector<bool> isWaiting(callers.size(), true);
  for (const std::vector<FunctionId> &component : components)
    for (bool again = true; again;) {
      again = false;
      for (const FunctionId id : component) {
        if (!isWaiting[id])
          continue;
        isWaiting[id] = false;
        if (update(id) && isRecursive[id])
          for (const ValueRef &caller : callers[id])
            isWaiting[caller.function] = again = true;
      }
    }
}

std::vector<bool> CallGraph::reachableFrom(std::vector<FunctionId> roots) const {
  std::vector<bool> isReached(callees.size());
  for (size_t next = 0; next < roots.size(); ++next)
    if (!isReached[roots[next]]) {
      isReached[roots[next]] = true;
      llvm::append_range(roots, callees[roots[next]]);
    }
  return isReached;
}

} // namespace psi::program
