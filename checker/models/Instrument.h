// The one step between linking and analysis.
#pragma once

#include "checker/rules/Settings.h"
#include "checker/support/Cache.h"

namespace psi::models {

/// Replaces the linked module's calls of library functions with their models, and its Marks with checks.
/// Afterwards Module::checks lists every check, each with a site; one that no instruction names cannot be
/// violated. The functions that this adds have Function::isModel, and are not the user's to see. The cache
/// keeps the compiled models.
std::vector<rules::Problem> instrument(ir::Module &module, const rules::Settings &settings,
                                       const support::Cache &cache = {}, unsigned workers = 1);

} // namespace psi::models
