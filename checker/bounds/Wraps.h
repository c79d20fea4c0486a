// Loops that end because a number wraps.
#pragma once

#include "checker/bounds/Norms.h"
#include "checker/bounds/Walks.h"

namespace psi::bounds {

/// Each turn shifts the same number to the left, and none is made once it is zero.
std::optional<Walk> findShiftWalk(const Loop &loop, const Turns &turns);

/// For an index that goes round a ring until it meets another: how far it has to go, either way round.
TermSet distancesInRing(const Loop &loop, const Turns &turns);

} // namespace psi::bounds
