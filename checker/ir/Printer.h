// The IR as text, for people who work on psi. Nothing reads it back.
#pragma once

#include "checker/ir/Module.h"

#include <llvm/ADT/StringRef.h>

namespace psi::ir {

llvm::StringRef nameOf(Op op);
std::string toString(Type type);

/// One line, without its end.
std::string print(const Module &module, const Function &function, ValueId value);
std::string print(const Module &module, const Function &function);
/// The globals, then the functions.
std::string print(const Module &module);

} // namespace psi::ir
