// Steers the search toward faults that take many like turns of a loop, such as filling a table.
#pragma once

#include "checker/witness/Path.h"

namespace psi::witness {

/// The path passes a check with this condition. Notes whether it does so more narrowly than any path before.
void measureMargin(Path &path, ir::ValueId condition);

/// At the start of a turn: has the path repeat the last one, if that came closer to a fault.
void pursue(Path &path);

struct Parting {
  State *state = nullptr;
  uint32_t way = 0;
};
/// The path, which comes first, and its forks go these ways from the present instruction. One of them carries
/// on its pursuit.
void partWays(Path &path, llvm::ArrayRef<Parting> partings);

} // namespace psi::witness
