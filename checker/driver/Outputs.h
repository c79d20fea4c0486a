// The files that a run writes, and the baseline that it reads.
#pragma once

#include "checker/driver/Console.h"
#include "checker/driver/Options.h"
#include "reports/Baseline.h"

namespace psi::driver {

/// Empty for those that are not wanted.
struct OutputPaths {
  std::string database;
  std::string sarif;
  std::string html;
  std::string gitlab;

  /// Then findings are not printed there too.
  bool usesStandardOutput() const;
};

/// Fails, before any work is done, if one of them cannot be written or would replace something that is not a
/// result. `folder` holds those that the user did not name; empty for the working directory.
llvm::Expected<OutputPaths> planOutputs(const Options &options, const std::string &folder);

/// Earlier results are replaced only once all the new ones are on the disk.
llvm::Error writeOutputs(const OutputPaths &paths, const reports::Report &report, Console &console);

/// Nothing if `path` is empty.
llvm::Expected<std::optional<reports::Baseline>> readBaseline(const std::string &path, Console &console);

} // namespace psi::driver
