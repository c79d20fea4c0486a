// A function as the prover sees it: with its small callees inlined.
#pragma once

#include "checker/program/Program.h"

namespace psi::symbolic {

/// Only the function's own checks are Checks; those of inlined callees are Assumes, as the callees' own
/// analysis answers for them.
struct Body {
  /// The `imm` of a Mark that stands where a call was inlined, with the call's operands and origin.
  static constexpr ir::Wide InlinedCall = -1;

  ir::FunctionId id = ir::NoId;
  ir::Function function;
  std::vector<program::ValueRef> origins; ///< by ValueId: what it is a copy of, if anything

  program::ValueRef originOf(ir::ValueId value) const {
    return value < origins.size() ? origins[value] : program::ValueRef{};
  }
  /// It was written in this function and not in an inlined one.
  bool isOwn(ir::ValueId value) const { return originOf(value).function == id; }
};

} // namespace psi::symbolic
