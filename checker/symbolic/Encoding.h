// One function as terms: its values, its memory, the facts along its paths, and what must be proved.
#pragma once

#include "checker/symbolic/Body.h"
#include "checker/symbolic/Template.h"

namespace psi::symbolic {

struct Obligation {
  ir::CheckId check = NoId;
  Term condition = NoTerm; ///< False for an Owe: here it is only settled by not being reached
  Point point;
  bool isDuty = false;
};

/// A place where other code runs: a call that was not inlined, an Opaque, or the end of the process.
struct Handover {
  program::ValueRef call; ///< without a value for the end of the process
  bool isCall = false;
  Point before;
  StateId stateBefore = NoId;
  Point after;
  StateId stateAfter = NoId; ///< NoId if control does not come back
};

/// A call that the function makes to itself, with arguments of the right types.
struct SelfCall {
  Point after;
  llvm::SmallVector<Value, 4> arguments;
  Value result;
};

/// A loop whose turns may change the depths of some locks. The encoding supposes that no others do.
struct UnbalancedLoop {
  ir::BlockId header = NoId; ///< NoId for every loop
  LockKind kind;

  friend bool operator==(const UnbalancedLoop &, const UnbalancedLoop &) = default;
};

/// The summary of a function that was analysed earlier, or null.
using Summaries = llvm::function_ref<const Summary *(ir::FunctionId)>;

class Encoding {
public:
  /// Keeps no reference to the body.
  Encoding(const Context &context, const Body &body, Summaries summaries,
           std::vector<UnbalancedLoop> unbalanced);
  Encoding(const Encoding &) = delete;

  const Context &context;
  const ir::FunctionId function;
  const std::vector<UnbalancedLoop> unbalanced;
  Values values;
  Terms &terms = values.terms;
  Paths paths{values};
  Memory memory;

  std::vector<Value> valueOf;       ///< by the body's ValueId; empty where unreachable
  std::vector<SegmentId> segmentOf; ///< by the body's BlockId; NoId where unreachable
  std::vector<Obligation> obligations;
  std::vector<CallPoint> calls; ///< the function's own, inlined or not
  std::vector<Handover> handovers;
  std::vector<SelfCall> selfCalls;
  std::vector<Value> parameters;
  SegmentId exit = NoId; ///< where all returns meet, if there is any
  Value result;
  uint64_t steps = 0; ///< of the quick solver

  /// Fewer than Program's where the callee's address is known here.
  program::CallTargets targetsOf(const CallPoint &call) const;
  /// A carried atom's value on the way into its loop, then along each back edge.
  llvm::ArrayRef<Term> incomingOf(Term atom);
};

} // namespace psi::symbolic
