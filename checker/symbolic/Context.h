// What the encodings of all functions share. Immutable once built.
#pragma once

#include "checker/symbolic/Members.h"

namespace psi::symbolic {

class Context {
public:
  Context(const program::Program &program, bool boundsChecked, bool objectsChecked, bool setuid,
          std::optional<uint8_t> harmlessRule);

  const program::Program &program;
  const ir::Module &module;
  const bool boundsChecked; ///< accesses may be assumed to stay within their bounds
  const bool setuid;
  const std::optional<uint8_t> harmlessRule;
  const Members members;
  /// By symbol: a number that no other has. Unlike the id, it seldom changes with an edit.
  const std::vector<uint32_t> identities;

  /// The global's initialiser is known, and holds for the whole run.
  bool isImmutable(ir::SymbolId symbol) const;
  /// Some copy in the program may put uninitialised bytes there.
  bool mayBeCopiedOver(const program::Place &place) const;

private:
  std::vector<program::Place> copiedOver_;
};

} // namespace psi::symbolic
