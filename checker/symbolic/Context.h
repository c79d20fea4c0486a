// What the encodings of all functions share. Immutable once built.
#pragma once

#include "checker/symbolic/Assumptions.h"
#include "checker/symbolic/Members.h"

namespace psi::symbolic {

class Context : public Assumptions {
public:
  Context(const program::Program &program, const Assumptions &assumptions);

  const program::Program &program;
  const ir::Module &module;
  const Members members;
  /// By symbol: a number that no other has. Unlike the id, it seldom changes with an edit.
  const std::vector<uint32_t> identities;

  /// The global's initialiser is known, and holds for the whole run.
  bool isImmutable(ir::SymbolId symbol) const;
  /// Some copy in the program may put uninitialised bytes there.
  bool mayBeCopiedOver(const program::Place &place) const;
  /// With balanced locks: the call names a function that takes or releases one, or calls one that does.
  bool takesLocks(program::ValueRef call) const;
  /// With balanced locks: it is only entered from outside or through a pointer.
  bool startsUnlocked(ir::FunctionId function) const;
  bool isDirect(program::ValueRef call) const;

private:
  void findLockers();

  std::vector<bool> takesLocks_; ///< by function
  std::vector<program::Place> copiedOver_;
};

} // namespace psi::symbolic
