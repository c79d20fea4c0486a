// What the code alone says about a pointer: its object, its bounds, and a constant string behind it.
#pragma once

#include "checker/ir/Module.h"

namespace psi::rules {

/// A pointer at a constant distance from a Local or an Address. All are bytes from the object's start.
struct FixedPointer {
  ir::ValueId root = ir::NoId;
  ir::Wide offset = 0;
  ir::Wide low = 0;
  ir::Wide high = 0;
};

std::optional<FixedPointer> fixedPointer(const ir::Module &module, const ir::Function &function,
                                         ir::ValueId pointer);

/// The characters before the terminator, if the pointer points into a literal or a const array that has one.
std::optional<std::u32string> constantString(const ir::Module &module, const ir::Function &function,
                                             ir::ValueId pointer, unsigned elementBytes);

} // namespace psi::rules
