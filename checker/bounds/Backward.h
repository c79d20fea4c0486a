// Counts a block's runs against a sum that pays for them. The sum is carried backwards to the function's
// entry, through loops and callees; what arrives there limits the count. Nothing is taken to overflow.
#pragma once

#include "checker/bounds/Expression.h"
#include "checker/bounds/Sums.h"
#include "checker/ir/ControlFlow.h"

namespace psi::bounds {

/// A guess at what pays for the runs of a block.
struct Payment {
  ir::BlockId counted = NoId;
  Sum stock;                 ///< never negative where it starts
  ir::BlockId endOf = NoId;  ///< it starts at the end of this block; if NoId, at the start of the counted one
  ir::BlockId tested = NoId; ///< with `successor`: an edge whose margin belongs to the stock
  ir::BlockId successor = NoId;
};

struct Settlement {
  std::vector<Sum> limits; ///< at the entry: the greatest is a limit. Empty if none was found.
  Premises premises = NoOverflow;
  std::vector<Sum> hints; ///< what was seen to fall by as much as the stock rose
};

/// The order of each callee's blocks.
using Flows = std::map<ir::FunctionId, ir::ControlFlow>;

Settlement settle(Oracle &oracle, Spots &spots, Flows &flows, const Payment &payment);

} // namespace psi::bounds
