// Lowers every file of the project, and links them.
#pragma once

#include "checker/driver/Console.h"
#include "checker/driver/Project.h"
#include "checker/frontend/Frontend.h"
#include "reports/Report.h"

namespace psi::driver {

struct LoweredProject {
  ir::Module module;
  std::vector<reports::Unit> units; ///< one for each file, however often it is compiled

  bool readEveryFile() const;
};

LoweredProject lowerProject(const Project &project, const Options &options, Console &console);

} // namespace psi::driver
