// Lowers every file of the project, and links them.
#pragma once

#include "checker/driver/LoweredFiles.h"
#include "checker/driver/Project.h"
#include "reports/Report.h"

namespace psi::driver {

struct LoweredProject {
  ir::Module module;
  std::vector<reports::Unit> units; ///< one for each file, however often it is compiled

  bool readEveryFile() const;
};

LoweredFiles lowerFiles(const Project &project, const Options &options, const support::Cache &cache,
                        Console &console);
std::vector<reports::Unit> unitsOf(const LoweredFiles &files, const Project &project);
LoweredProject linkFiles(LoweredFiles &files, const Project &project, Console &console);

/// Both steps, for an action that writes no database.
LoweredProject lowerProject(const Project &project, const Options &options, Console &console);

} // namespace psi::driver
