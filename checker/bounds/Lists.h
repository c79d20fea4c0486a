// Loops that follow links.
#pragma once

#include "checker/bounds/Walks.h"

namespace psi::bounds {

/// Each turn moves along a list of pointers or of indices, or along one of several.
std::optional<Walk> findListWalk(const Loop &loop, const Turns &turns);

} // namespace psi::bounds
