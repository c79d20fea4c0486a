// Brings a freshly lowered function into the form that the rest of psi expects.
#pragma once

#include "checker/ir/Module.h"

#include <llvm/ADT/ArrayRef.h>

namespace psi::frontend {

struct Finishing {
  bool promotes = true;
  bool hasLabels = false;
  llvm::ArrayRef<ir::ValueId> labelMarks; ///< Loop and LoopBody Marks at labels that may head a loop
};

void finishFunction(ir::Module &module, ir::Function &function, const Finishing &how);

} // namespace psi::frontend
