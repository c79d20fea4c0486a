// The integers that the domains compute with.
#pragma once

namespace psi::domains {

using Number = __int128;

/// Stands for "no bound". Finite numbers lie strictly between -Infinity and Infinity, so two add without
/// overflow.
constexpr Number Infinity = Number(1) << 125;

} // namespace psi::domains
