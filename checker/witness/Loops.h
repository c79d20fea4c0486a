// What the search does at the start of each turn of a loop.
#pragma once

#include "checker/witness/Fault.h"

namespace psi::witness {

/// The path stands after the phis of a loop's header; `before` is what they held until now. Tries to take
/// many turns at once, and to show that the loop never ends.
void arriveAtHeader(Path &path, Findings &findings, llvm::ArrayRef<Value> before);

} // namespace psi::witness
