// Loops that cannot go on without input, however deep in their callees it is read: lexers and parsers.
#pragma once

#include "checker/bounds/Walks.h"

namespace psi::bounds {

/// Follows the turns in which no read succeeds, and finds that only a few can come in a row.
std::optional<Walk> findStarvation(const Loop &loop, const Turns &turns);

} // namespace psi::bounds
