#include "checker/ir/ControlFlow.h"

#include <algorithm>

namespace psi::ir {
namespace {

/// Successors are visited last to first, so that the first comes first in the result.
std::vector<BlockId> reversePostOrder(const Function &function) {
  std::vector<BlockId> order;
  std::vector<bool> seen(function.blocks.size());
  std::vector<std::pair<BlockId, size_t>> stack = {{0, function.blocks[0].successors.size()}};
  seen[0] = true;
  while (!stack.empty()) {
    auto &[block, left] = stack.back();
    if (left == 0) {
      order.push_back(block);
      stack.pop_back();
      continue;
    }
    const BlockId next = function.blocks[block].successors[--left];
    if (!seen[next]) {
      seen[next] = true;
      stack.emplace_back(next, function.blocks[next].successors.size());
    }
  }
  std::reverse(order.begin(), order.end());
  return order;
}

/// The iterative algorithm of Cooper, Harvey and Kennedy. `rank` is each block's place in `order`.
std::vector<BlockId> findDominators(const Function &function, llvm::ArrayRef<BlockId> order,
                                    llvm::ArrayRef<uint32_t> rank) {
  std::vector<BlockId> dominator(function.blocks.size(), NoId);
  const auto meet = [&](BlockId a, BlockId b) {
    while (a != b) {
      BlockId &later = rank[a] > rank[b] ? a : b;
      later = dominator[later];
    }
    return a;
  };
  for (bool changed = true; changed;) {
    changed = false;
    for (const BlockId block : order.drop_front()) {
      BlockId common = NoId;
      // Last to first: a chain of early exits to one block then climbs the tree once, not once per exit.
      for (const BlockId from : llvm::reverse(function.blocks[block].predecessors))
        if (from == 0 || dominator[from] != NoId)
          common = common == NoId ? from : meet(common, from);
      changed |= dominator[block] != common;
      dominator[block] = common;
    }
  }
  return dominator;
}

/// Splits a region into its strongly connected components, in topological order. This is the second pass of
/// Kosaraju's algorithm; the function's reverse post-order serves as the first for every nested region.
class Components {
public:
  Components(const Function &function, llvm::ArrayRef<uint32_t> rank)
      : function_(function), rank_(rank), waiting_(function.blocks.size()) {}

  std::vector<std::vector<BlockId>> split(llvm::ArrayRef<BlockId> region) {
    for (const BlockId block : region)
      waiting_[block] = true;
    std::vector<std::vector<BlockId>> components;
    for (const BlockId first : region)
      if (waiting_[first])
        components.push_back(flood(first));
    return components;
  }

private:
  std::vector<BlockId> flood(BlockId first) {
    std::vector<BlockId> component = {first};
    waiting_[first] = false;
    for (size_t next = 0; next < component.size(); ++next)
      for (const BlockId from : function_.blocks[component[next]].predecessors)
        if (waiting_[from]) {
          waiting_[from] = false;
          component.push_back(from);
        }
    std::sort(component.begin(), component.end(), [&](BlockId a, BlockId b) { return rank_[a] < rank_[b]; });
    return component;
  }

  const Function &function_;
  llvm::ArrayRef<uint32_t> rank_;
  std::vector<bool> waiting_;
};

} // namespace

ControlFlow::ControlFlow(const Function &function)
    : position_(function.blocks.size(), NoId), enter_(function.blocks.size(), NoId),
      leave_(function.blocks.size(), 0), loopOf_(function.blocks.size(), NoId) {
  if (function.blocks.empty())
    return;
  const std::vector<BlockId> depthFirst = reversePostOrder(function);
  std::vector<uint32_t> rank(function.blocks.size(), NoId);
  for (uint32_t i = 0; i < depthFirst.size(); ++i)
    rank[depthFirst[i]] = i;
  dominator_ = findDominators(function, depthFirst, rank);

  // Each block gets an interval as long as its subtree, inside its dominator's.
  std::vector<uint32_t> subtree(function.blocks.size(), 1);
  for (const BlockId block : llvm::reverse(llvm::ArrayRef(depthFirst).drop_front()))
    subtree[dominator_[block]] += subtree[block];
  std::vector<uint32_t> nextFree(function.blocks.size());
  for (const BlockId block : depthFirst) {
    enter_[block] = block == 0 ? 0 : nextFree[dominator_[block]];
    leave_[block] = enter_[block] + subtree[block];
    nextFree[block] = enter_[block] + 1;
    if (block != 0)
      nextFree[dominator_[block]] = leave_[block];
  }

  Components components(function, rank);
  std::vector<std::pair<std::vector<BlockId>, LoopId>> pending;
  const auto schedule = [&](llvm::ArrayRef<BlockId> region, LoopId loop) {
    auto parts = components.split(region);
    for (auto &part : llvm::reverse(parts))
      pending.emplace_back(std::move(part), loop);
  };
  schedule(depthFirst, NoId);
  while (!pending.empty()) {
    auto [component, loop] = std::move(pending.back());
    pending.pop_back();
    const BlockId first = component.front();
    if (component.size() > 1 || llvm::is_contained(function.blocks[first].successors, first)) {
      const bool isReducible = llvm::all_of(component, [&](BlockId b) { return dominates(first, b); });
      loops_.push_back({first, loop, isReducible, {}});
      loop = loops_.size() - 1;
      schedule(llvm::ArrayRef(component).drop_front(), loop);
    }
    position_[first] = order_.size();
    order_.push_back(first);
    loopOf_[first] = loop;
    for (; loop != NoId; loop = loops_[loop].parent)
      loops_[loop].blocks.push_back(first);
  }
}

} // namespace psi::ir
