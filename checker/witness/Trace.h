// Tells a confirmed path in a few steps: the calls, the decisive branches, and the inputs and sizes chosen.
#pragma once

#include "checker/witness/Replay.h"

namespace psi::witness {

std::vector<ir::TraceStep> traceOf(Path &path, const Fault &fault, const Replayed &replayed);

} // namespace psi::witness
