// Decides what each symbol of a program stands for, and so which models the program needs.
#pragma once

#include "checker/models/Catalogue.h"
#include "checker/models/Expander.h"

#include <map>

namespace psi::models {

struct Casting {
  std::vector<Role> roles;                      ///< by symbol
  std::vector<std::string> needed;              ///< names in the built-in library
  std::map<ir::SymbolId, ir::Location> takenAt; ///< where each function's or variable's address first escapes
};

/// `usersModels` are the functions that the user's model files define. Adds a variable for each entry of
/// `locks`, and warns of settings that name nothing.
Casting assignRoles(ir::Module &module, const Catalogue &catalogue, const rules::Settings &settings,
                    const llvm::StringSet<> &usersModels, std::vector<rules::Problem> &problems);

/// The macros that library/base.c asks for, as compiler flags.
std::vector<std::string> featureFlags(const ir::Module &module, const rules::Settings &settings);

} // namespace psi::models
