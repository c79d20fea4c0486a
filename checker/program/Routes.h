// Where the addresses of a few given functions go, and so who may call them.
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

/// Follows the addresses through values, arguments and static tables. Nothing if one goes anywhere else.
std::optional<Routes> traceRoutes(const ir::Module &module, const Options &options,
                                  const std::set<ir::FunctionId> &targets);

/// Removes the functions that such a trace shows to be out of the reach of unseen code.
void removeConfined(const ir::Module &module, const Options &options, std::vector<ir::FunctionId> &functions);

/// Follows the addresses everywhere, at the cost of a points-to analysis of the whole program.
Routes routesByPointsTo(const ir::Module &module, const Options &options,
                        const std::set<ir::FunctionId> &targets);

} // namespace psi::program
