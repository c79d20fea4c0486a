// What a call stores in one cell of memory, by way of the pointers that it is handed.
#pragma once

#include "checker/bounds/Oracle.h"

namespace psi::bounds {

/// The cells that lead from a pointer to some memory, the first at `offset` bytes from the pointer's root.
struct Route {
  struct Cell {
    Number offset = 0;
    Number bytes = 0;
    program::Place place;
  };

  llvm::SmallVector<Cell, 2> cells; ///< each but the last holds the pointer to the next
  bool isList = false;              ///< the last one points to another like itself
};

/// Writes through any other pointer are left out, so a use of this assumes distinct pointers.
struct Stores {
  bool isUnknown = false; ///< there may be more than those below
  struct Store {
    unsigned cell = 0;
    std::optional<Number> constant; ///< what the whole cell gets
  };
  llvm::SmallVector<Store, 2> known;

  bool any() const { return isUnknown || !known.empty(); }
};

/// The argument at this position is taken to point into the object where the route starts.
Stores storesBy(Oracle &oracle, const symbolic::Effect &call, unsigned position, const Route &route);

} // namespace psi::bounds
