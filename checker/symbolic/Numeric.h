// The loops of an encoded function as a numeric program, for the abstract domains.
#pragma once

#include "checker/symbolic/Encoding.h"
#include "domains/NumericProgram.h"

namespace psi::symbolic {

/// Node i is segment i. It holds the carried atoms, and the values and facts that they depend on.
struct Numeric {
  domains::NumericProgram program;
  std::vector<Term> termOf;         ///< by variable: an atom, or a term that is not linear
  std::vector<SegmentId> definedIn; ///< by variable
};

/// With `withChecks`, the conditions of checks that execution has passed are assumed too.
Numeric toNumeric(Encoding &encoding, bool withChecks = true);

/// What a condition that holds at a loop's head says of the encoding's terms.
Term fromNumeric(Encoding &encoding, const Numeric &numeric, SegmentId head,
                 const domains::Condition &condition);

/// Runs the abstract interpreter, and adds its invariants to the loops' heads. False if it ran out of budget.
bool addNumericInvariants(Encoding &encoding);

} // namespace psi::symbolic
