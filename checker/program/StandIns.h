// A library function whose address is taken has a stand-in: a function whose body is its model.
#pragma once

#include "checker/program/Program.h"

namespace psi::program {

/// Gives each call that may reach a stand-in a copy of it with checks of its own. A stand-in keeps its checks
/// only if unseen code may call it too.
void moveChecksToCalls(ir::Module &module, const Options &options);

} // namespace psi::program
