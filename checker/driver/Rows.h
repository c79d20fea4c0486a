// Turns verdicts on the IR into the rows that users see.
#pragma once

#include "checker/driver/Analysis.h"
#include "reports/Terminal.h"

namespace psi::driver {

struct Rows {
  reports::Report report;
  std::vector<ir::CheckId> checks; ///< for each of the report's checks, the copy that decided its verdict
};

/// Every check of the user's code, in scope or not, with fingerprints. The copies that a header or a second
/// compilation makes of a check are one row, with the worst of their verdicts.
Rows makeRows(const LoweredProject &lowered, const Verdicts &verdicts, const Project &project);

/// For --explain: the facts that proved the check, or the conditions that are missing.
std::vector<reports::Remark> remarksOn(const prover::Outcome &outcome);

/// Drops the rows of files outside the scope, and the text of those that no trace passes through.
void limitToScope(reports::Report &report, const Scope &scope);

} // namespace psi::driver
