// The whole of a run, step by step.
#pragma once

#include <llvm/ADT/ArrayRef.h>

#include <string>

namespace psi::driver {

/// Does what the arguments ask, and returns the exit status.
int run(llvm::ArrayRef<std::string> arguments);

} // namespace psi::driver
