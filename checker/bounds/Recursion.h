// Why a function that calls itself comes to an end.
#pragma once

#include "checker/bounds/Function.h"
#include "checker/bounds/Sizes.h"

namespace psi::bounds {

/// Something of the function's inputs that is positive at each call of itself, and less in the callee.
std::optional<Descent> findDescent(Oracle &oracle, Sizes &sizes);

} // namespace psi::bounds
