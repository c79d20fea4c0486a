// Carries code from a unit of models into the program, with the symbols and texts that it names.
#pragma once

#include "checker/ir/Module.h"

#include <llvm/ADT/DenseMap.h>

namespace psi::models {

class Importer {
public:
  /// What is imported belongs to the program's unit `unit`.
  Importer(ir::Module &program, const ir::Module &source, uint32_t unit);

  /// Rewrites the function's ids, except those of checks, from the source's to the program's.
  void import(ir::Function &function);
  ir::TextId importText(ir::TextId text);
  ir::SymbolId importSymbol(ir::SymbolId symbol);

  /// Functions of the source whose addresses were imported, each with its new symbol. They need bodies.
  std::vector<std::pair<ir::FunctionId, ir::SymbolId>> wantedBodies;

private:
  ir::FieldId findField(ir::FieldId field) const;

  ir::Module &program_;
  const ir::Module &source_;
  uint32_t unit_;
  llvm::DenseMap<ir::SymbolId, ir::SymbolId> symbols_;
  llvm::DenseMap<ir::TextId, ir::TextId> texts_;
};

} // namespace psi::models
