// Whether a call's arguments are those that its format asks for.
#pragma once

#include "checker/ir/Module.h"
#include "checker/models/Format.h"

#include <llvm/ADT/ArrayRef.h>

namespace psi::models {

struct FormatArgument {
  ir::Type type;
  ir::Type pointee;      ///< void unless it points to a scalar
  uint32_t position = 0; ///< in the call
};

unsigned bitsOf(Size size, const ir::Target &target);
/// The scalar that a conversion of scanf stores, or the character if it stores text.
ir::Type scannedType(const Conversion &conversion, const ir::Target &target);

/// What is first wrong, or an empty string. `arguments` are those that the conversions count.
std::string findMismatch(const Format &format, bool scans, llvm::ArrayRef<FormatArgument> arguments,
                         const ir::Target &target);

} // namespace psi::models
