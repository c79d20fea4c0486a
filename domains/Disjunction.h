// A bounded disjunction of convex states.
#pragma once

#include "domains/State.h"

namespace psi::domains {

/// How the states of a disjunction are merged.
struct Merging {
  /// States stay apart while such a variable is a constant in one and not the same constant in the other.
  llvm::function_ref<bool(Variable)> tellsApart;
  size_t mostStates = 1;
  llvm::ArrayRef<Hint> hints;
};

class Disjunction {
public:
  Disjunction() = default; ///< no execution gets here
  explicit Disjunction(State state) { add(std::move(state)); }

  llvm::ArrayRef<State> states() const { return states_; }
  bool isEmpty() const { return states_.empty(); }
  void add(State state);
  void add(Disjunction other);
  /// Replaces each state by what `step` adds to the disjunction that it is handed.
  void transform(llvm::function_ref<void(State, Disjunction &)> step);
  void update(llvm::function_ref<void(State &)> change);

  /// Joins the states that nothing tells apart, and then others until few enough remain.
  void merge(const Merging &merging);
  /// Merges only if there are too many states.
  void limit(const Merging &merging);
  /// Of a disjunction that is not empty.
  State hull(llvm::ArrayRef<Hint> hints = {}) const;

  /// Each state of the other lies within one of these.
  bool includes(const Disjunction &other) const;
  Disjunction join(Disjunction other, const Merging &merging) const;
  /// Widens each state by those of `next` that are like it.
  Disjunction widen(Disjunction next, const Merging &merging, bool useThresholds = true) const;

private:
  std::vector<State> states_;
};

} // namespace psi::domains
