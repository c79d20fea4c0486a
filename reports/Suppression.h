// Comments of the form `psi-ignore[rule]: why`.
#pragma once

#include "reports/Report.h"

#include <llvm/ADT/ArrayRef.h>

namespace psi::reports {

/// Marks the findings that such a comment covers, and returns a complaint about each comment that is
/// malformed or covers nothing. `ruleNames` has the rules that are off too.
std::vector<Step> applySuppressions(Report &report, llvm::ArrayRef<llvm::StringRef> ruleNames);

} // namespace psi::reports
