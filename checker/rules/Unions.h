// The rule union-tag: a member is read, or a payload cast, only under the condition that the settings give.
#pragma once

#include "checker/rules/Settings.h"

namespace psi::rules {

/// Runs before the Marks are used up. It sees the reads of a local's members only while the local is in
/// memory, so units should be lowered without promoting locals when there are such settings.
void plantTagChecks(ir::Module &module, const Settings &settings, std::vector<Problem> &problems);

/// The members that an address passes through, outermost first, each as the Member that selects it.
llvm::SmallVector<ir::ValueId, 4> membersOnTheWay(const ir::Function &function, ir::ValueId address);

} // namespace psi::rules
