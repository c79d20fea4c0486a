// The checks that the language itself calls for, as opposed to those of library functions.
#pragma once

#include "checker/rules/Planter.h"

namespace psi::rules {

/// Replaces the Marks with checks, except those of loops, which stay. Also checks indirect calls.
void plantAtMarks(Planter &planter);

/// Checks the uses of results that a callee may not have returned.
void plantResultChecks(ir::Module &module, RuleSet rules);

/// Answers the ghost questions whose objects are named in the code, drops the checks that then hold, and
/// brings the function to its final form.
void finish(const ir::Module &module, ir::Function &function);

// The families that plantAtMarks is made of; `rest` follows the Mark in its block.
void plantAccess(Planter &planter, const ir::Instruction &mark, llvm::ArrayRef<ir::ValueId> rest);
void plantArithmetic(Planter &planter, const ir::Instruction &mark, llvm::ArrayRef<ir::ValueId> rest);

} // namespace psi::rules
