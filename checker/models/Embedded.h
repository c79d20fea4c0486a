// The text of the files in library/, which the build puts into the program.
#pragma once

#include <string_view>

namespace psi::models {

std::string_view intrinsicsText();
std::string_view libraryText();

} // namespace psi::models
