// Turns the module into the constraints of the points-to analysis, and adds those that each newly found
// callee brings.
#pragma once

#include "checker/program/PointsTo.h"

namespace psi::program {

/// Marks `seeds`, and the operands that `passesOn` says a marked value is made of.
llvm::DenseSet<ir::ValueId> traceBack(const ir::Function &function, std::vector<ir::ValueId> seeds,
                                      llvm::function_ref<bool(const ir::Instruction &)> passesOn);

inline bool isChoice(const ir::Instruction &value) {
  return value.op == ir::Op::Phi || value.op == ir::Op::Select;
}

class PointsTo::Builder {
public:
  Builder(PointsTo &result, const ir::Module &module, const Options &options, const Layout &layout)
      : result_(result), heap_(result.heap), graph_(result.heap.graph), module_(module), options_(options),
        layout_(layout), integers_(graph_.addNode()), nowhere_(graph_.addNode()) {}

  void run();

private:
  using Kind = Object::Kind;

  const ir::Function &function() const { return module_.functions[id_]; }
  const ir::Instruction &at(ir::ValueId id) const { return function().values[id]; }
  NodeId node(ir::ValueId id) const { return nodeIn(id_, id); }
  NodeId nodeIn(ir::FunctionId function, ir::ValueId id) const {
    const NodeId node = result_.bodies[function].nodes[id];
    return node == ir::NoId ? nowhere_ : node;
  }
  ObjectId addForeign(NodeId node) {
    const ObjectId object = heap_.addObject(Kind::Foreign);
    graph_.insert(node, wholeOf(object));
    return object;
  }

  // PointsTo.cpp: symbols.

  void addSymbols();
  void addContents(ir::SymbolId id);
  Span spanAt(const ir::Symbol &symbol, uint64_t offset) const;
  void addInitialPointer(const ir::Symbol &holder, NodeId self, const ir::Initialiser::Pointer &pointer);

  // CallConstraints.cpp.

  void prepare(ir::FunctionId id);
  static bool allocates(const ir::Instruction &value);
  void findAllocators();
  void makeEntry(ir::FunctionId id, bool isCallback);
  void addTarget(uint32_t index, const Object &callee);
  void addUnseenTarget(uint32_t index, const ir::Attributes &promises);
  void bind(Call &call, ir::FunctionId target);

  // ValueConstraints.cpp.

  template <class Visit> void forEachValue(Visit visit) const {
    for (const ir::BlockId block : result_.bodies[id_].blocks)
      for (const ir::ValueId id : function().blocks[block].body)
        visit(id, at(id));
  }

  void addFunction();
  uint32_t addCall(ir::ValueId id);
  NodeId makeNode(const ir::Instruction &value);
  void noteLoose(ir::ValueId pointer, bool isRecordRoot = false);
  void noteKept(ir::ValueId pointer);
  Access addAccess(const ir::Instruction &value, unsigned operand);
  void guessViews(NodeId pointer, ir::ValueId bytes, Kind kind);
  void addLoadOrStore(ir::ValueId id, const ir::Instruction &value);
  void passThroughInteger(NodeId madeOfInteger, NodeId madeInteger);
  Heap::CopyEnd addCopyEnd(const ir::Instruction &value, unsigned operand);
  void addCast(ir::ValueId id, const ir::Instruction &value);
  void addInstruction(ir::ValueId id, const ir::Instruction &value);
  void addAllocation(ir::ValueId id, const ir::Instruction &value);

  PointsTo &result_;
  Heap &heap_;
  Graph &graph_;
  const ir::Module &module_;
  const Options &options_;
  const Layout &layout_;
  const NodeId integers_; ///< every pointer that has been turned into an integer
  const NodeId nowhere_;
  ir::FunctionId id_ = 0;
  llvm::DenseSet<ir::ValueId> keptIntegers_; ///< of this function: those that do more than get compared
  llvm::DenseSet<std::pair<uint32_t, ir::FunctionId>> bound_;
  llvm::DenseMap<std::pair<NodeId, unsigned>, NodeId> arrayNodes_;
  llvm::DenseMap<uint64_t, llvm::SmallVector<ir::RecordId, 2>> privateBySize_;
};

} // namespace psi::program
