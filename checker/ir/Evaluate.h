// The integer operations of the IR, on constants.
#pragma once

#include "checker/ir/Instruction.h"

#include <optional>
#include <string>

namespace psi::ir {

/// The result of an Op from Add to Le whose first operand has the integer type `type`. Nothing where the IR
/// gives an unknown value.
std::optional<Wide> evaluate(Op op, Type type, Wide a, Wide b);

/// The result of Op::Fits. Nothing where there is no exact result: a division by zero, a count out of range.
std::optional<bool> fits(Op op, Type type, Wide a, Wide b);

/// Decimal digits with a sign.
std::string toString(Wide value);

} // namespace psi::ir
