// A value as an execution saw it, in the terms that a message needs.
#pragma once

#include "checker/ir/Instruction.h"

#include <string>

namespace psi::ir {

struct Observed {
  Type type;
  bool isKnown = true; ///< false for a value that the witness did not choose
  Wide integer = 0;

  // Of a pointer.
  Storage storage = Storage::None;
  std::string object;    ///< the variable's name, or the allocating function's
  Location origin;       ///< where the object was made
  Wide offset = 0;       ///< from the start of the bounds
  Wide size = 0;         ///< of the bounds, in bytes
  bool isMember = false; ///< the bounds are an array member's
};

struct TraceStep {
  Location location;
  std::string message;
};

} // namespace psi::ir
