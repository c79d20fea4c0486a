// Inner loops that draw on one stock, whether or not the loop around them ends.
#pragma once

#include "checker/bounds/Sizes.h"

namespace psi::bounds {

/// In one entry into a loop, some segment runs at most `stock` times, as that is when the loop is entered.
struct Share {
  Term stock = NoTerm;
  bool isOverdrawn = false; ///< but for its runs in one turn, as only the outer loop tests the stock
  Premises premises = 0;
};

/// The segment lies in an inner loop of the one at `outer`.
std::vector<Share> findShares(Oracle &oracle, Rankings &rankings, SegmentId outer, SegmentId segment);

} // namespace psi::bounds
