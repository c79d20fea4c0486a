// The files that other programs read, rendered from a report.
#pragma once

#include "reports/Baseline.h"

namespace psi::reports {

/// What GitHub's code scanning accepts.
struct SarifLimits {
  size_t results = 25'000;
  size_t shownResults = 5'000;
  size_t flowSteps = 10'000;
  size_t compressedBytes = 9'900'000; ///< 10 MB, less room for the fingerprints that the upload adds
};

/// SARIF 2.1.0, without suppressed findings. Whatever is cut to keep the limits is told in `warnings`.
std::string renderSarif(const Report &report, std::vector<std::string> &warnings,
                        const SarifLimits &limits = {});

/// The findings of a file that renderSarif wrote. The error says what is wrong, but not with which file.
llvm::Expected<Baseline> parseSarifBaseline(llvm::StringRef text);

/// GitLab's Code Quality report.
std::string renderGitLab(const Report &report);

/// One page that needs no other file.
std::string renderHtml(const Report &report);

} // namespace psi::reports
