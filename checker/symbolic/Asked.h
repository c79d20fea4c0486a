// The facts about the whole program that the work on one function may use, besides the Program's. Each use is
// noted, so that the cache can tell whether the work would come out the same; Prover.cpp gives the answers.
#pragma once

#include "checker/program/Questions.h"

namespace psi::symbolic {

enum class Asked : uint8_t {
  Summary,
  Inlinable,
  Member,
  StructsWritten,
  CopiedOver,
  TakesLocks,
  StartsUnlocked,
  Identity
};

inline void noteAsked(Asked asked, program::ValueRef at, const program::Place &place = {},
                      ir::SymbolId symbol = ir::NoId) {
  program::Recording::note(
      {program::Question::Kind::Own, at, place, {}, static_cast<uint32_t>(asked), symbol});
}

} // namespace psi::symbolic
