// Runs one turn of a loop aside from the path, along the route of the turn before.
#pragma once

#include "checker/witness/Fault.h"

namespace psi::witness {

/// A value that one turn hands to the next: a phi of the header, or a cell of memory.
struct Carried {
  ir::ValueId phi = NoId;
  Value place; ///< of a cell
  ir::Type type;
  Value start;
  Value next; ///< after one more turn
};

class Turn {
public:
  /// `from` stands after the header's phis.
  Turn(Path &from, Findings &findings, llvm::ArrayRef<uint8_t> route);

  State state;
  Probe probe;
  Path path;

  /// Whether it came back to the header, and changed what outlives it by stores alone.
  bool run();
  /// It, or `get` after it, has given values to bytes that the state before it does not have.
  bool readsNewSource() const;

  Value get(const Carried &carried);
  void set(const Carried &carried, const Value &value);
  /// After `run`: the phis, and the cells that it read and then wrote, with what they were before.
  std::vector<Carried> findCarried();
  /// After `run`: the stores to what outlives the turn.
  llvm::ArrayRef<Probe::Access> stores() const { return probe.stores; }
  bool wasReadBefore(const Probe::Access &store) const;
  /// After `run`: no test of the program hung on what the world outside gave during the turn.
  bool isSelfContained() const;
  uint64_t steps() const { return state.now.steps - origin_.state.now.steps; }

  /// The state from which it began, with its variables but none of its constraints.
  State originWithVariables() const;

private:
  bool outlives(ObjectId object) const;

  Path &origin_;
  Findings &findings_;
};

} // namespace psi::witness
