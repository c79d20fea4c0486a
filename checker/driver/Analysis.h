// From a linked module to a verdict for each check.
#pragma once

#include "checker/bounds/Bounds.h"
#include "checker/driver/Console.h"
#include "checker/driver/Lowering.h"
#include "checker/prover/Prover.h"
#include "checker/reuse/Store.h"
#include "checker/witness/Search.h"

#include <map>

namespace psi::driver {

struct Verdicts {
  prover::Results proofs;
  bounds::Results bounds;
  std::vector<witness::Witness> witnesses; ///< in the order of their checks

  /// Entry points whose search for witnesses ended in a fault of psi's own, with its description.
  std::map<ir::FunctionId, std::string> brokenSearches;

  const witness::Witness *witnessOf(ir::CheckId check) const;
  /// Why the work on the function was abandoned; empty if it was not.
  std::string failureOf(ir::FunctionId function) const;
};

/// Whether the function is the user's, rather than a library's or a model.
inline bool isReported(const ir::Function &function) { return !function.isModel && !function.inSystemHeader; }

/// Expands the models and plants the checks, and tells the user of settings that do not fit the program.
llvm::Error instrument(LoweredProject &lowered, const Project &project, const Options &options,
                       Console &console, const support::Cache &cache = {});

/// The checks that the user wants to hear of: those in scope, or those on one line.
std::vector<ir::CheckId> checksInScope(const ir::Module &module, const Scope &scope);
std::vector<ir::CheckId> checksOnLine(const ir::Module &module, const SourceLine &line);

/// Tries to prove every check, and looks for witnesses against the `wanted` ones that stay open.
Verdicts decide(const LoweredProject &lowered, llvm::ArrayRef<ir::CheckId> wanted, const Project &project,
                const Options &options, Console &console, reuse::Store *store = nullptr);

} // namespace psi::driver
