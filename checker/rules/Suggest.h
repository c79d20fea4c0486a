// Finds the tag conditions that a program's own reads and writes of its unions agree on.
#pragma once

#include "checker/rules/Settings.h"

namespace psi::rules {

/// The module is linked, and its checks are not planted yet.
std::vector<UnionSetting> suggestUnions(const ir::Module &module);

/// The `unions` section of a settings file, ready to paste; a comment if there are none.
std::string asYaml(llvm::ArrayRef<UnionSetting> unions);

} // namespace psi::rules
