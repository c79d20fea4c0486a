// The words in which a check is reported.
#pragma once

#include "checker/ir/Module.h"
#include "checker/ir/Observed.h"

#include <llvm/ADT/ArrayRef.h>

namespace psi::rules {

/// Where the check is reported: `location`, within the range from `begin` to `end`.
const ir::Site &siteOf(const ir::Module &module, ir::CheckId check);

/// The source text that the check is about.
std::string expressionOf(const ir::Module &module, ir::CheckId check);

/// What went wrong, such as "index 10 is past the end of 'table' (10 elements)". `values` are the violated
/// Check's operands after its condition; a broken duty needs none.
std::string failureMessage(const ir::Module &module, ir::CheckId check, llvm::ArrayRef<ir::Observed> values);

/// What was to be shown, such as "cannot prove that 'p' is not null".
std::string unprovedMessage(const ir::Module &module, ir::CheckId check);

} // namespace psi::rules
