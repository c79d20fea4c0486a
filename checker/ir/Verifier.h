// Tests that IR keeps the promises of Instruction.h and Module.h.
#pragma once

#include "checker/ir/Module.h"

namespace psi::ir {

/// Whether an instruction's index is a TextId.
constexpr bool namesText(Op op) {
  return op == Op::Unknown || op == Op::Input || op == Op::Local || op == Op::Allocate ||
         op == Op::Overwrite || op == Op::Opaque;
}

/// The first broken promise, or an empty string. Safe on any input: ids are tested before they are followed.
std::string verify(const Module &module, const Function &function);
std::string verify(const Module &module);

} // namespace psi::ir
