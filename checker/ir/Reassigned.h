// SSA form forgets that a variable was overwritten, but a leak depends on it. So the `imm` of a Branch or a
// Switch tells after which of its ways a variable that it could see may be given another value.
#pragma once

#include "checker/ir/Type.h"

namespace psi::ir {

/// A way of a Switch may share its bits with others.
constexpr Wide reassignedBit(size_t successor, bool isPointer) {
  return Wide(1) << (2 * (successor % 32) + (isPointer ? 1 : 0));
}

} // namespace psi::ir
