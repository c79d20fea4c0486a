// Loops that no number ends: they walk along a string or another array that a zero ends, or through the
// input.
#pragma once

#include "checker/bounds/Ranking.h"

namespace psi::bounds {

struct Walk {
  std::vector<Stage> stages;
  Premises premises = 0;
  Turns turns; ///< if they had to be split
};

std::optional<Walk> findWalk(const Loop &loop, const Turns &turns);

/// Of the loop and the functions that it calls.
program::StreamUse streamUseOf(const Loop &loop);

/// Each run of this segment of the loop follows a read of its own that has used up input.
bool followsRead(const Loop &loop, SegmentId segment);

/// The offset of an access that each turn makes further along one object, so that it cannot stay in bounds
/// for ever; or NoTerm.
Term findMovingAccess(const Loop &loop);

} // namespace psi::bounds
