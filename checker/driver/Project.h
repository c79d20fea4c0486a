// What a run is to analyse: the command line, the compile commands and the settings, resolved against each
// other.
#pragma once

#include "checker/driver/Config.h"
#include "checker/driver/Options.h"
#include "checker/driver/Scope.h"
#include "compile_db/Command.h"

namespace psi::driver {

struct Project {
  compile_db::Commands build; ///< with at least one command
  std::string buildFolder;    ///< empty without a compilation database
  Config config;              ///< with the command line's choices applied
  rules::RuleSet strict;      ///< the rules whose unproved checks are findings
  Scope scope;
};

llvm::Expected<Project> openProject(const Options &options);

/// The file or folder that the user means: relative to the working directory, else to the source root.
llvm::Expected<std::string> resolveUserPath(const std::string &path, const std::string &root);

} // namespace psi::driver
