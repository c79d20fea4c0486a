// What proofs may assume, by the options and the rules that are on.
#pragma once

#include <cstdint>
#include <optional>

namespace psi::symbolic {

struct Assumptions {
  bool boundsChecked = true;  ///< out-of-bounds is on, so accesses stay within their bounds
  bool objectsChecked = true; ///< uninitialized-read and use-after-free are on
  bool setuid = false;
  /// Unseen code and calls through pointers leave locks as they were, and enter functions with none held.
  bool balancedLocks = false;
  /// Locks that are named as different members, or as a member and a variable without it, are different.
  bool distinctLocks = false;
  /// Where a check of this rule can never hold, what follows is analysed rather than proved unreachable.
  std::optional<uint8_t> harmlessRule;
};

} // namespace psi::symbolic
