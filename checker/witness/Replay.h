// Runs a path's values through the interpreter, which has the last word on every witness.
#pragma once

#include "checker/witness/Fault.h"

#include <map>

namespace psi::witness {

struct Replayed {
  std::vector<ir::Observed> values; ///< of a violated Check, after its condition
  std::map<uint64_t, std::string>
      texts; ///< the start of each input, by the Moment::steps at which it was read
};

/// Nothing unless the execution comes to just this fault, with no other before it.
std::optional<Replayed> replay(Path &path, const Fault &fault);

/// From the first to `last`.
std::vector<const Event *> eventsUpTo(const Context &context, EventId last);

} // namespace psi::witness
