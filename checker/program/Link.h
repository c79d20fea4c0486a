// Joins the modules of a build's files into one.
#pragma once

#include "checker/ir/Module.h"

namespace psi::program {

/// Units, functions, sites and checks keep their order, module after module. Equal files, texts, records and
/// fields become one.
///
/// A name with external linkage means the definition in the same file, else the build's only strong one. If
/// that leaves several, as in a build of several programs, it stays a declaration with Symbol::candidates.
/// A weak definition gives way to a strong one.
ir::Module link(std::vector<ir::Module> modules);

} // namespace psi::program
