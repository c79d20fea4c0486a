// Loops that no number ends: they walk along a string or a list, or through the input.
#pragma once

#include "checker/bounds/Ranking.h"

namespace psi::bounds {

struct Walk {
  Measure measure;
  Premises premises = 0;
};

std::optional<Walk> findWalk(const Loop &loop, const symbolic::Body &body, const Turns &turns);

/// The offset of an access that each turn makes further along one object, so that it cannot stay in bounds
/// for ever; or NoTerm.
Term findMovingAccess(const Loop &loop, const symbolic::Body &body);

} // namespace psi::bounds
