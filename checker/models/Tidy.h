// Shrinks a model once, since the analyses meet a copy of it at every call.
#pragma once

#include "checker/ir/Module.h"

namespace psi::models {

/// Computes each value once, drops operations that change nothing, and removes the branches that it can.
void tidy(ir::Function &function);

} // namespace psi::models
