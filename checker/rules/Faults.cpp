#include "checker/rules/Faults.h"

#include <llvm/ADT/StringSwitch.h>

namespace psi::rules {

Rule ruleOf(Fault fault) {
  switch (fault) {
  case Fault::Assertion:
  case Fault::Handler:
  case Fault::Custom: return Rule::Assert;
  case Fault::Index:
  case Fault::Count:
  case Fault::Read:
  case Fault::Write: return Rule::OutOfBounds;
  case Fault::StringWrite: return Rule::StringOverflow;
  case Fault::Unterminated: return Rule::UnterminatedString;
  case Fault::FormatIsInput:
  case Fault::FormatMismatch: return Rule::FormatString;
  case Fault::ReadOnly:
  case Fault::Overlap: return Rule::InvalidArgument;
  case Fault::Null: return Rule::NullDereference;
  case Fault::DivisionByZero: return Rule::DivisionByZero;
  case Fault::Overflow:
  case Fault::NegativeShift: return Rule::SignedOverflow;
  case Fault::ShiftCount: return Rule::InvalidShift;
  case Fault::Uninitialised:
  case Fault::NoResult: return Rule::UninitializedRead;
  case Fault::Dead:
  case Fault::EndedLocal: return Rule::UseAfterFree;
  case Fault::DoubleFree:
  case Fault::DoubleClose: return Rule::DoubleFree;
  case Fault::InvalidFree: return Rule::InvalidFree;
  case Fault::DoubleLock: return Rule::DoubleLock;
  case Fault::UnlockUnheld: return Rule::UnlockUnheld;
  case Fault::Tag: return Rule::UnionTag;
  case Fault::Privileged: return Rule::PrivilegedExec;
  }
  llvm_unreachable("a fault without a rule");
}

std::optional<Fault> faultNamed(llvm::StringRef name) {
  return llvm::StringSwitch<std::optional<Fault>>(name)
      .Case("read", Fault::Read)
      .Case("write", Fault::Write)
      .Case("string-write", Fault::StringWrite)
      .Case("unterminated", Fault::Unterminated)
      .Case("format-is-input", Fault::FormatIsInput)
      .Case("read-only", Fault::ReadOnly)
      .Case("overlap", Fault::Overlap)
      .Case("null", Fault::Null)
      .Case("zero-divisor", Fault::DivisionByZero)
      .Case("overflow", Fault::Overflow)
      .Case("uninitialised", Fault::Uninitialised)
      .Case("dead", Fault::Dead)
      .Case("freed-twice", Fault::DoubleFree)
      .Case("closed-twice", Fault::DoubleClose)
      .Case("not-allocated", Fault::InvalidFree)
      .Case("held", Fault::DoubleLock)
      .Case("unheld", Fault::UnlockUnheld)
      .Case("privileged", Fault::Privileged)
      .Default(std::nullopt);
}

} // namespace psi::rules
