// What a call stores in one cell of memory, by way of the pointers that it is handed.
#pragma once

#include "checker/symbolic/Encoding.h"

#include <map>

namespace psi::bounds {

using smt::Number;

/// The cells that lead from a pointer to some memory, the first at `offset` bytes from the pointer's root.
struct Route {
  struct Cell {
    Number offset = 0;
    Number bytes = 0;
    program::Place place;

    friend bool operator==(const Cell &, const Cell &) = default;
  };

  llvm::SmallVector<Cell, 2> cells; ///< each but the last holds the pointer to the next
  bool isList = false;              ///< the last one points to another like itself

  friend bool operator==(const Route &, const Route &) = default;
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

class Callees {
public:
  Callees(const symbolic::Body &body, const symbolic::Encoding &encoding)
      : body_(body), encoding_(encoding) {}

  /// The argument at this position is taken to point into the object where the route starts.
  Stores storesBy(const symbolic::Effect &call, unsigned position, const Route &route);

private:
  std::optional<Number> offsetOfArgument(const symbolic::Effect &call, unsigned position) const;

  /// A call, the position of an argument, and that argument's offset.
  using Start = std::tuple<program::ValueRef, unsigned, std::optional<Number>>;

  const symbolic::Body &body_;
  const symbolic::Encoding &encoding_;
  std::map<Start, std::vector<std::pair<Route, Stores>>> tracked_;
};

} // namespace psi::bounds
