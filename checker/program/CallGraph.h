// The calls between analysed functions, and which of them can return.
#pragma once

#include "checker/program/PointsTo.h"

namespace psi::program {

struct CallGraph {
  CallGraph(const ir::Module &module, const PointsTo &pointsTo);

  bool mayReturn(const PointsTo::Call &call) const;
  /// Visits the functions, callees first, and again the callers of each for which `update` says true.
  void solve(llvm::function_ref<bool(ir::FunctionId)> update) const;
  /// The functions that calls lead to from these, and these.
  std::vector<bool> reachableFrom(std::vector<ir::FunctionId> roots) const;

  std::vector<std::vector<ValueRef>> callers;
  std::vector<std::vector<ir::FunctionId>> callees;
  std::vector<std::vector<ir::FunctionId>> components;
  std::vector<uint32_t> componentOf;
  std::vector<bool> isRecursive;
  std::vector<bool> returns;
  /// By function and block: some run of the function gets through the block and later returns.
  std::vector<std::vector<bool>> leadsToReturn;
};

} // namespace psi::program
