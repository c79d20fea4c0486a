// A loop that is a state machine: each turn chooses its work by a mode, and leaves the mode of the next.
#pragma once

#include "checker/bounds/Expression.h"
#include "checker/bounds/Turns.h"

#include <llvm/ADT/BitVector.h>

namespace psi::bounds {

class Modes {
public:
  /// Nothing if the loop is no such machine.
  static std::optional<Modes> of(const Loop &loop);

  /// How many turns of one entry come to the segment; nothing if the machine can return to one of its modes.
  Limit visitsTo(SegmentId segment) const;
  /// The segments that may have run in the turns before one that comes to this segment.
  llvm::BitVector before(SegmentId segment) const;

  Premises premises = 0;

private:
  friend class ModeFinder;

  struct Mode {
    llvm::BitVector segments; ///< those that its turn may run
    llvm::BitVector later;    ///< the modes that may follow, at once or not
  };
  std::vector<Mode> modes_;
};

} // namespace psi::bounds
