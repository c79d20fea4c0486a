// Which code reads the program's input, and where it keeps what it has read.
#pragma once

#include "checker/program/CallGraph.h"

#include <llvm/ADT/DenseSet.h>

#include <set>

namespace psi::program {

/// The values of a library's Input with which nothing was read; any other uses up input. Empty if this Input
/// is no read.
llvm::SmallVector<ir::Wide, 2> idleResultsOf(const ir::Module &module, const ir::Instruction &input);

/// The member that this Store moves on by a positive constant, as in `*z->p++`; else NoId.
ir::FieldId advancedMemberOf(const ir::Function &function, const ir::Instruction &store);

struct Streams {
  Streams(const ir::Module &module, const PointsTo &pointsTo, const CallGraph &graph);

  StreamRole roleOf(ir::FieldId field, ir::SymbolId symbol) const;

  std::vector<StreamUse> uses; ///< by function
  llvm::DenseSet<ir::FieldId> cursors;
  std::set<std::pair<ir::FieldId, ir::SymbolId>> holders;
};

} // namespace psi::program
