// Proves the duties to release what was allocated, opened or locked.
#pragma once

#include "checker/program/Program.h"

namespace psi::reuse {
class Memo;
}

namespace psi::ownership {

enum class Result : uint8_t {
  Kept,          ///< on every path, by the function that took it on
  KeptByCallers, ///< likewise, given the function's callers
  Caller,        ///< it passes to callers that psi cannot see
  Call,          ///< a call that was not followed may hold the answer
  Loop,          ///< it was lost from sight in a loop
  Memory,        ///< nothing that is known leads to it any more
  Budget,
};

constexpr bool isKept(Result result) { return result <= Result::KeptByCallers; }

/// A result for each of these checks that is a duty to release or to unlock, in their order. `memo`
/// may be null.
std::vector<std::pair<ir::CheckId, Result>> prove(const program::Program &program,
                                                  llvm::ArrayRef<ir::CheckId> checks, unsigned workers,
                                                  reuse::Memo *memo);

} // namespace psi::ownership
