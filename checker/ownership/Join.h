// Keeps the number of states small where paths meet, and finite in loops.
#pragma once

#include "checker/ownership/State.h"

namespace psi::ownership {

/// States that hold their subject in different places are never joined, as the result would have lost it.
struct Shape {
  Term subject = NoTerm;
  uint32_t nesting = 0;
  llvm::SmallVector<uint64_t, 4> holders;

  static Shape of(Universe &universe, State &state);
  friend bool operator==(const Shape &, const Shape &) = default;
};

/// Leaves at most `width` states of each shape, which together cover the given ones.
void merge(Universe &universe, States &states, unsigned width);

/// The states that have started a round of one loop.
class Rounds {
public:
  /// Replaces the states by those with which the loop must run again. The first `width` of each shape run as
  /// they are. False if they show no sign of settling.
  bool admit(Universe &universe, States &states, unsigned width);

private:
  struct Round {
    Shape shape;
    State state;
    llvm::SmallVector<Term, 8> general; ///< the variables that joining made, which stand for any value
    unsigned joins = 0;
  };
  std::vector<Round> rounds_;
};

} // namespace psi::ownership
