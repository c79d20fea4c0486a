// The inclusion constraints of a points-to analysis, and their propagation.
#pragma once

#include "checker/ir/Instruction.h"
#include "checker/program/IdSet.h"

#include <llvm/ADT/DenseSet.h>
#include <llvm/ADT/STLFunctionalExtras.h>

#include <deque>
#include <optional>
#include <vector>

namespace psi::program {

using NodeId = uint32_t;
using ObjectId = uint32_t;

/// An element of a points-to set: an object, and whether the pointer is confined to an array member of it.
using Pointee = uint32_t;
constexpr Pointee wholeOf(ObjectId object) { return object * 2; }
constexpr Pointee innerOf(ObjectId object) { return object * 2 + 1; }
constexpr ObjectId objectOf(Pointee pointee) { return pointee / 2; }
constexpr bool isInner(Pointee pointee) { return pointee % 2 != 0; }
constexpr uint64_t WholeBits = 0x5555555555555555;

class Graph {
public:
  enum class Edge : uint8_t {
    Same,
    Inner, ///< into an array member
    Both,  ///< into a trailing array, from which the rest of the object can still be reached
  };

  NodeId addNode();
  size_t size() const { return nodes_.size(); }
  const IdSet &operator[](NodeId node) const { return nodes_[find(node)].all; }

  void insert(NodeId node, Pointee pointee);
  void connect(NodeId from, NodeId to, Edge edge = Edge::Same);
  /// Makes the two one node.
  void unite(NodeId a, NodeId b) {
    if (find(a) != find(b))
      unions_.emplace_back(a, b);
  }
  /// `solve` will report each of the node's pointees to this watcher, at least once.
  void watch(NodeId node, uint32_t watcher);

  /// Sees a node's set before it is passed on, and may return another that stands for as much. The node keeps
  /// `proxy`, at first NoId, for the next time.
  using Thin = llvm::function_ref<std::optional<IdSet>(const IdSet &pointees, ObjectId &proxy)>;
  /// Propagates until nothing changes. `report` may add constraints.
  void solve(llvm::function_ref<void(uint32_t watcher, const IdSet &pointees)> report, Thin thin);
  bool isSolved() const { return queue_.empty() && unions_.empty() && newWatchers_.empty(); }

private:
  struct Node {
    IdSet all;
    IdSet fresh; ///< the part of `all` that has not been passed on
    llvm::SmallVector<std::pair<NodeId, Edge>, 2> edges;
    llvm::SmallVector<uint32_t, 2> watchers;
    ObjectId proxy = ir::NoId;
  };

  NodeId find(NodeId node) const {
    while (parent_[node] != node)
      node = parent_[node];
    return node;
  }
  void add(NodeId node, const IdSet &pointees);
  void send(const IdSet &pointees, NodeId to, Edge edge);
  void merge(NodeId a, NodeId b);
  std::vector<NodeId> collapseCycles();

  std::deque<Node> nodes_;
  std::vector<NodeId> parent_;
  std::vector<NodeId> queue_;
  llvm::DenseSet<std::pair<NodeId, NodeId>> known_;
  std::vector<std::pair<NodeId, NodeId>> unions_;
  std::vector<std::pair<NodeId, uint32_t>> newWatchers_;
};

} // namespace psi::program
