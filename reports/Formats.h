// The files that other programs read, rendered from a report.
#pragma once

#include "reports/Baseline.h"

namespace psi::reports {

/// SARIF 2.1.0, without suppressed findings. Whatever is cut to keep GitHub's limits is told in `warnings`.
std::string renderSarif(const Report &report, std::vector<std::string> &warnings);

/// The findings of a file that renderSarif wrote. The error says what is wrong, but not with which file.
llvm::Expected<Baseline> parseSarifBaseline(llvm::StringRef text);

/// GitLab's Code Quality report.
std::string renderGitLab(const Report &report);

/// One page that needs no other file.
std::string renderHtml(const Report &report);

} // namespace psi::reports
