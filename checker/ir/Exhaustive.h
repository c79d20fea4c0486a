// What a Switch's `imm` says besides the bits of Reassigned.h.
#pragma once

#include "checker/ir/Type.h"

namespace psi::ir {

/// It has a case for each enumerator of its value's type, and no default.
constexpr Wide ExhaustiveSwitch = Wide(1) << 64;

} // namespace psi::ir
