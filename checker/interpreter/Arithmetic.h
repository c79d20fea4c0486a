// The IR's operations on concrete integers and floats. A float is held as its bits.
#pragma once

#include "checker/ir/Instruction.h"

#include <optional>

namespace psi::interpreter {

/// Add to Xor. Nothing where the IR leaves the result unknown.
std::optional<ir::Wide> compute(ir::Op op, ir::Type type, ir::Wide a, ir::Wide b);

/// Eq, Ne, Lt or Le of two values of `type`.
bool compare(ir::Op op, ir::Type type, ir::Wide a, ir::Wide b);

/// Between integers and floats. Nothing for a float that the integer type cannot hold.
std::optional<ir::Wide> convert(ir::Type from, ir::Type to, ir::Wide value);

/// Op::Fits. An operation without a result is another check's concern, and fits.
bool fits(ir::Op op, ir::Type type, ir::Wide a, ir::Wide b);

/// The nearest double to a float of this type, and the reverse.
double toDouble(ir::Type type, ir::Wide bits);
ir::Wide fromDouble(ir::Type type, double value);

} // namespace psi::interpreter
