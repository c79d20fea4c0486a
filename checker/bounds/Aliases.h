// Where a loop's end depends on its writes missing the memory that it tests.
#pragma once

#include "checker/bounds/Turns.h"

namespace psi::bounds {

/// Adds to the turns that what they write through one pointer is not what they count through another. Whether
/// that says anything new.
bool assumeDistinctPointers(const Loop &loop, Turns &turns);

} // namespace psi::bounds
