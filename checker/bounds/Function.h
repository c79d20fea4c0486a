// What one function's loops and calls cost, without a look at any other function.
#pragma once

#include "checker/bounds/Expression.h"
#include "checker/bounds/Obstacle.h"
#include "checker/reuse/Labels.h"
#include "checker/symbolic/Encoding.h"

namespace psi::bounds {

struct LoopFacts {
  ir::SiteId site = ir::NoId;
  bool ends = false;     ///< under its premises, and if the loops and calls in it end
  Premises premises = 0; ///< of its end
  Limit total;           ///< runs of the body in one call
  Limit perEntry;
  Limit constantPerEntry;
  Obstacle obstacle = Obstacle::None;
  uint32_t first = 0; ///< with `end`: the segments that it holds
  uint32_t end = 0;
  bool endsAtBounds = false; ///< whatever else, an access in it would leave its object
};

/// An integer lies from minus `below` to `above`.
struct ArgumentFacts {
  uint32_t position = 0;
  Limit above;
  Limit below;
  std::optional<Growth> growth; ///< where those do not say: of the data that it comes from
};

struct CallFacts {
  llvm::SmallVector<ir::FunctionId, 1> callees;
  uint32_t segment = 0;
  Limit runs;
  std::vector<ArgumentFacts> arguments; ///< the integers
};

/// A function that calls itself with less.
struct Descent {
  Limit size;              ///< of the first call
  bool halves = false;     ///< else it falls by at least 1
  unsigned branches = 1;   ///< the most calls of itself that one call makes
  bool isAssumed = false;  ///< it ends only if nothing overflows, or if a list has no cycle
  bool keepsSizes = false; ///< the parameters move no further than the size falls
  smt::Term norm = smt::NoTerm;
};

struct FunctionFacts {
  bool isKnown = false;
  std::vector<LoopFacts> loops; ///< those that can be reached
  std::vector<CallFacts> calls; ///< of functions with bodies
  std::vector<Limit> work;      ///< of its loops and of the library's, each in one call
  std::optional<Descent> descent;
  std::vector<std::pair<Premises, ir::CheckId>> overflowChecks; ///< and the premise that each is part of
  std::vector<uint32_t> landings; ///< the segments with a setjmp, to which a longjmp may come back for ever
};

/// For the cache.
inline void relabel(FunctionFacts &facts, reuse::Relabeller to) {
  auto &[isKnown, loops, calls, work, descent, overflowChecks, landings] = facts;
  for (LoopFacts &loop : loops)
    to(reuse::Sort::Site, loop.site);
  for (CallFacts &call : calls)
    for (ir::FunctionId &callee : call.callees)
      to(reuse::Sort::Function, callee);
  for (auto &[premise, check] : overflowChecks)
    to(reuse::Sort::Check, check);
}

FunctionFacts analyse(const symbolic::Body &body, symbolic::Encoding &encoding);

} // namespace psi::bounds
