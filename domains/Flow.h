// The shape of a numeric program: edges by target, loops, definitions and live variables.
#pragma once

#include "domains/Linear.h"

#include <llvm/ADT/ArrayRef.h>
#include <llvm/ADT/BitVector.h>

namespace psi::domains {

constexpr uint32_t NoNode = ~0U;

class Flow {
public:
  struct Incoming {
    uint32_t from = 0;
    uint32_t id = 0; ///< numbers the edges of the whole program
    const Edge *edge = nullptr;
  };
  /// Where a variable is set; the last such place, if there are several.
  struct Definition {
    uint32_t node = NoNode;               ///< NoNode for an input
    uint32_t order = 0;                   ///< rises along the program; 0 for an input
    const Statement *statement = nullptr; ///< null for an input, or if the edges into the node set it
    bool isMoved() const { return node != NoNode && !statement; }
  };

  /// The program must outlive this.
  explicit Flow(const NumericProgram &program);

  const NumericProgram &program() const { return program_; }
  llvm::ArrayRef<Incoming> incoming(uint32_t node) const { return incoming_[node]; }
  uint32_t firstEdge(uint32_t node) const { return firstEdge_[node]; }
  uint32_t edgeCount() const { return firstEdge_.back(); }
  const Definition &definition(Variable variable) const { return definitions_[variable]; }
  /// The variables that the edges into the node set, in rising order.
  llvm::ArrayRef<Variable> moved(uint32_t node) const { return moved_[node]; }

  bool isHead(uint32_t node) const { return program_.nodes[node].loopEnd != 0; }
  bool contains(uint32_t head, uint32_t node) const {
    return head <= node && node < program_.nodes[head].loopEnd;
  }
  /// The head of the innermost loop that holds the node, which for a head is itself; or NoNode.
  uint32_t loopOf(uint32_t node) const { return loopOf_[node]; }
  uint32_t parentOf(uint32_t head) const { return parent_[head]; }
  /// Some edge enters the loop elsewhere than at its head.
  bool hasSideEntry(uint32_t head) const { return hasSideEntry_[head]; }
  /// The variables that a statement of the loop, or an edge within it, sets.
  llvm::BitVector setIn(uint32_t head) const;

private:
  const NumericProgram &program_;
  std::vector<llvm::SmallVector<Incoming, 2>> incoming_;
  std::vector<uint32_t> firstEdge_;
  std::vector<Definition> definitions_;
  std::vector<llvm::SmallVector<Variable, 2>> moved_;
  std::vector<uint32_t> loopOf_;
  std::vector<uint32_t> parent_;
  llvm::BitVector hasSideEntry_;
};

/// What the edge sets the variable to, or null.
const LinearExpression *movedValue(const Edge &edge, Variable variable);

/// By node: the variables whose values on entry may still be read. `wanted` names, by node, more that count
/// as read there.
std::vector<llvm::BitVector> liveVariables(const NumericProgram &program,
                                           llvm::ArrayRef<std::vector<Variable>> wanted);
/// The variables that are live after the node's last statement.
llvm::BitVector liveAfter(const Node &node, llvm::ArrayRef<llvm::BitVector> live, size_t variableCount);

} // namespace psi::domains
