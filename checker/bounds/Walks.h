// Loops that no number ends: they walk along a string or a list, or through the input.
#pragma once

#include "checker/bounds/Ranking.h"

namespace psi::bounds {

struct Walk {
  Measure measure;
  Premises premises = 0;
};

std::optional<Walk> findWalk(const Loop &loop, const symbolic::Body &body, const Turns &turns);

} // namespace psi::bounds
