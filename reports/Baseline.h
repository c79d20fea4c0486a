// Tells the findings that an earlier run had from new ones.
#pragma once

#include "reports/Report.h"

#include <llvm/ADT/ArrayRef.h>
#include <llvm/Support/Error.h>

namespace psi::reports {

struct KnownFinding {
  std::string fingerprint;
  std::string context;
  Verdict verdict = Verdict::Failed;
};

struct Baseline {
  std::vector<KnownFinding> findings; ///< without the suppressed ones
  size_t omitted = 0;                 ///< findings that a SARIF file had no room for
};

/// Marks as unchanged the findings that the baseline has. Each known finding accounts for one at most, and
/// one that was only unproved does not account for a failure. Fingerprints must have been assigned.
void applyBaseline(Report &report, const Baseline &baseline);

} // namespace psi::reports
