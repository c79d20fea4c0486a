// The ways in which a check can be violated. Each belongs to one rule and has one wording.
#pragma once

#include "checker/rules/Rules.h"

namespace psi::rules {

/// A Check's operands are its condition, its Fault as a constant, and then the values in parentheses. Any
/// trailing values may be missing.
enum class Fault : uint8_t {
  Assertion,
  Handler,      ///< a function is reached that reports failed assertions
  Index,        ///< (address of the element, index)
  Count,        ///< (index, count) of an array with counted_by
  Read,         ///< (pointer, elements, bytes of each)
  Write,        ///< (pointer, elements, bytes of each)
  StringWrite,  ///< (pointer, elements with the terminator, bytes of each)
  Unterminated, ///< (pointer)
  FormatIsInput,
  FormatMismatch, ///< CheckInfo::wording says how
  ReadOnly,       ///< (pointer)
  Overlap,        ///< (source, destination)
  Null,           ///< (pointer)
  DivisionByZero,
  Overflow,      ///< (a, b, Op)
  NegativeShift, ///< (the value shifted)
  ShiftCount,    ///< (count, width)
  Uninitialised,
  NoResult,
  Dead,        ///< (pointer)
  EndedLocal,  ///< as Dead, when the object is known to be a local
  DoubleFree,  ///< (pointer)
  DoubleClose, ///< (descriptor)
  InvalidFree, ///< (pointer, its offset in its object)
  DoubleLock,
  UnlockUnheld,
  Tag,        ///< CheckInfo::wording is the condition
  Privileged, ///< (effective user id)
  Custom,     ///< from a user's model, which names the rule; CheckInfo::wording is the message
};

Rule ruleOf(Fault fault);
/// The fault that the library's models call by this name.
std::optional<Fault> faultNamed(llvm::StringRef name);

} // namespace psi::rules
