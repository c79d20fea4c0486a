// Looks for executions that violate checks, over exact semantics, and replays each before returning it.
#pragma once

#include "checker/ir/Observed.h"
#include "checker/program/Program.h"

#include <functional>

namespace psi::reuse {
class Memo;
} // namespace psi::reuse

namespace psi::witness {

struct Witness {
  ir::CheckId check = ir::NoId;
  std::vector<ir::Observed> values; ///< the violated Check's operands after its condition
  std::vector<ir::TraceStep> trace; ///< from the entry point, without the fault itself
};

struct Options {
  unsigned workers = 1;
  bool setuid = false;
  /// Told of each entry point whose search ended in a fault of psi's own, in order, once all are done.
  std::function<void(ir::FunctionId entry, const std::string &failure)> crashed;
  reuse::Memo *memo = nullptr; ///< recalls the searches of earlier runs and of other shards
};

/// At most one witness for each of the `open` checks, in the order of their ids, whatever the number of
/// workers.
std::vector<Witness> findWitnesses(const program::Program &program, llvm::ArrayRef<ir::CheckId> open,
                                   const Options &options);

} // namespace psi::witness
