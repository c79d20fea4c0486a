// Where each pointer of the program may point, and with that, who calls whom.
#pragma once

#include "checker/program/Heap.h"

namespace psi::program {

/// An inclusion-based analysis. It ignores the order of statements and who called, except that each call of
/// a function that returns new memory makes an object of its own.
class PointsTo {
public:
  PointsTo(const ir::Module &module, const Options &options, const Layout &layout);

  struct Call {
    ValueRef at;
    CallTargets targets;
    bool unseenWrites = false;  ///< some unseen target is not declared pure
    bool unseenReturns = false; ///< some unseen target is not declared noreturn
    ObjectId made = ir::NoId;   ///< stands for the new memory that this call returns
  };

  struct Body {
    /// Those that the prover follows, in ControlFlow's order: not those that only run under Op::IsExact.
    std::vector<ir::BlockId> blocks;
    std::vector<NodeId> nodes;      ///< by value
    std::vector<NodeId> parameters; ///< by position
    std::vector<ObjectId> outside;  ///< by position: what unseen callers pass
    NodeId variadic = ir::NoId;
    NodeId returnedOld = ir::NoId; ///< what it returns, other than memory that it has just allocated
    NodeId returnedNew = ir::NoId; ///< the objects that stand for that memory in its callers
    llvm::DenseSet<ir::ValueId> returned;
    bool returnsNew = false;
    bool isEntry = false;
    bool isCallback = false; ///< unseen code may call it while the program runs
  };

  Heap heap;
  std::vector<Body> bodies;
  std::vector<Call> calls; ///< with each Opaque
  /// The members whose address is used for more than an access on the spot.
  std::vector<Span> taken;
  /// The globals for which that is so.
  IdSet takenSymbols;

  const IdSet &of(ValueRef pointer) const;
  const IdSet &ofSymbol(ir::SymbolId symbol) const;
  uint32_t indexOfCall(ValueRef call) const { return callIndex_.at({call.function, call.value}); }
  /// A definition that psi cannot see may take its place.
  bool isReplaceable(const ir::Symbol &symbol) const { return symbol.isWeak && !isWholeProgram_; }
  /// The call can only return null or memory that it has allocated.
  bool returnsOnlyNew(const Call &call) const;

private:
  class Builder;

  std::vector<NodeId> symbolNodes_;
  llvm::DenseMap<std::pair<ir::FunctionId, ir::ValueId>, uint32_t> callIndex_;
  IdSet nothing_;
  bool isWholeProgram_;
};

} // namespace psi::program
