// What identifies a finding from one run to the next. Users store these values, so version 1 of each must be
// computed in the same way for ever; a change is a new version beside it.
#pragma once

#include "reports/Report.h"

namespace psi::reports {

/// The keys under which SARIF's partialFingerprints hold Finding::fingerprint and Finding::context.
constexpr const char *FingerprintKey = "psi/v1";
constexpr const char *ContextKey = "psiContext/v1";

/// A context is one hash for each of these, as eight hexadecimal digits. Spacing, comments and braces count
/// in none.
enum Feature : uint8_t {
  CheckKind,    ///< the rule and the checked argument
  FunctionName, ///< see hashOfName
  FilePath,
  Expression,
  Statement, ///< the simple statement, or the head of an `if` or a loop, around the expression
  Before,    ///< the statement before that in the function
  After,     ///< and the one after
  Outline,   ///< the expression and those three statements, whatever their identifiers are called
  FeatureCount,
};

/// Empty if the context is not of this version.
llvm::StringRef featureOf(llvm::StringRef context, Feature feature);
std::string hashOfName(llvm::StringRef name);

/// Gives each finding its fingerprint and context. A fingerprint is made from the rule, the function's name,
/// the expression and its statement, and the check's rank among the checks alike in all that, whatever their
/// verdicts: so the report must still hold every check.
void assignFingerprints(Report &report);

} // namespace psi::reports
