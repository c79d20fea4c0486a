// The library's loops that search, compare and convert text. Run on input, they would fork at every byte;
// here each has a few outcomes, of any length. The replay runs the loops themselves, so a shortcut that is
// too hopeful costs a witness but never makes a wrong one.
#pragma once

#include "checker/witness/Path.h"

namespace psi::witness {

/// The result of the call, or nothing if its body must be run.
std::optional<Value> takeShortcut(Path &path, const ir::Instruction &call, ir::FunctionId callee,
                                  llvm::ArrayRef<Value> arguments);

/// Gives the input that was converted to numbers its digits, leaving the values in `fault` as they are.
bool spellNumerals(Path &path, Term fault);

} // namespace psi::witness
