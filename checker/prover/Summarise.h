// What a function's callers may rely on once it has returned.
#pragma once

#include "checker/symbolic/Encoding.h"

namespace psi::prover {

symbolic::Summary summarise(symbolic::Encoding &encoding, const ir::Function &function, unsigned depth);

} // namespace psi::prover
