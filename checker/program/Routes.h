// Which calls through pointers may reach a few given functions.
#pragma once

#include "checker/program/Program.h"

#include <set>

namespace psi::program {

struct Routes {
  struct Call {
    ValueRef at;
    ir::FunctionId target = ir::NoId;
    bool hasNoOtherTarget = false;
  };

  std::vector<Call> calls;
  std::set<ir::FunctionId> confined; ///< the targets that unseen code cannot call
};

/// Follows the addresses through values and arguments. Nothing if one goes anywhere else.
std::optional<Routes> traceRoutes(const ir::Module &module, const Options &options,
                                  const std::set<ir::FunctionId> &targets);

/// Follows them everywhere, at the cost of a points-to analysis of the whole program.
Routes routesByPointsTo(const ir::Module &module, const Options &options,
                        const std::set<ir::FunctionId> &targets);

} // namespace psi::program
