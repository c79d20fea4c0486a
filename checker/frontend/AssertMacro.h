// The names by which a replaced `assert` macro shows itself in the AST.
#pragma once

#include <llvm/ADT/StringRef.h>

namespace psi::frontend {

/// The failure handler of an assertion that the build keeps.
constexpr llvm::StringLiteral KeptAssertion = "__psi_assertion_failed";
/// The failure handler of one that NDEBUG removes from the build.
constexpr llvm::StringLiteral OmittedAssertion = "__psi_omitted_assertion_failed";

} // namespace psi::frontend
