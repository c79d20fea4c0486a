// Turns the calls of library/intrinsics.h into the instructions that they stand for.
#pragma once

#include "checker/ir/Module.h"

namespace psi::models {

/// `function` has the ids of `module`. Each new check is added to the module without a site. Returns what is
/// wrong with a call, or an empty string.
std::string lowerIntrinsics(ir::Module &module, ir::Function &function, bool isResultUsed);

} // namespace psi::models
