// Decides which definition each external name means, when the build does not say which files form a program.
#pragma once

#include "checker/ir/Module.h"

namespace psi::program {

/// `module` holds every file's symbols side by side. Merges those that are one entity, drops the ones that
/// nothing names afterwards, and redirects every reference.
void resolveSymbols(ir::Module &module);

} // namespace psi::program
