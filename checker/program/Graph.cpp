#include "checker/program/Graph.h"

#include "checker/program/Components.h"

namespace psi::program {

NodeId Graph::addNode() {
  nodes_.emplace_back();
  parent_.push_back(parent_.size());
  return parent_.back();
}

void Graph::add(NodeId id, const IdSet &pointees) {
  id = find(id);
  Node &node = nodes_[id];
  const IdSet fresh = pointees.without(node.all);
  if (fresh.empty())
    return;
  if (node.fresh.empty())
    queue_.push_back(id);
  node.all.add(fresh);
  node.fresh.add(fresh);
}

void Graph::send(const IdSet &pointees, NodeId to, Edge edge) {
  if (edge == Edge::Same)
    return add(to, pointees);
  add(to, pointees.map([&](uint64_t, uint64_t bits) {
    return (bits & WholeBits) << 1 | (edge == Edge::Both ? bits : bits & ~WholeBits);
  }));
}

void Graph::insert(NodeId node, Pointee pointee) { add(node, IdSet(pointee)); }

void Graph::connect(NodeId from, NodeId to, Edge edge) {
  from = find(from);
  to = find(to);
  if (edge == Edge::Same && (from == to || !known_.insert({from, to}).second))
    return;
  nodes_[from].edges.emplace_back(to, edge);
  if (!nodes_[from].all.empty())
    send(nodes_[from].all, to, edge);
}

void Graph::watch(NodeId node, uint32_t watcher) { newWatchers_.emplace_back(node, watcher); }

void Graph::merge(NodeId a, NodeId b) {
  a = find(a);
  b = find(b);
  if (a == b)
    return;
  if (nodes_[a].edges.size() + nodes_[a].watchers.size() < nodes_[b].edges.size() + nodes_[b].watchers.size())
    std::swap(a, b);
  Node &kept = nodes_[a];
  const Node gone = std::exchange(nodes_[b], {});
  parent_[b] = a;
  kept.fresh.add(gone.fresh);
  kept.fresh.add(kept.all.without(gone.all));
  kept.fresh.add(gone.all.without(kept.all));
  kept.all.add(gone.all);
  kept.proxy = std::min(kept.proxy, gone.proxy);
  kept.edges.append(gone.edges);
  kept.watchers.append(gone.watchers);
  queue_.push_back(a);
}

/// Merges the cycles that the waiting nodes reach, and returns what they reach, sinks first.
std::vector<NodeId> Graph::collapseCycles() {
  std::vector<NodeId> roots = std::exchange(queue_, {});
  for (NodeId &root : roots)
    root = parent_[root] = find(root);
  std::vector<NodeId> order;
  forEachComponent(
      nodes_.size(), roots,
      [&](NodeId id, std::vector<NodeId> &successors) {
        auto &edges = nodes_[id].edges;
        bool hasStale = false;
        for (auto &[to, edge] : edges)
          if (parent_[to] != to) {
            to = parent_[to] = find(to);
            hasStale = true;
          }
        if (hasStale) {
          llvm::sort(edges);
          edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
        }
        for (const auto &[to, edge] : edges)
          if (edge == Edge::Same)
            successors.push_back(to);
      },
      [&](llvm::ArrayRef<NodeId> component) {
        for (const NodeId member : component.drop_front())
          merge(component[0], member);
        order.push_back(find(component[0]));
      });
  return order;
}

// Wave propagation: each round passes the new pointees down the graph in topological order, and only then
// lets the watchers add edges.
void Graph::solve(llvm::function_ref<void(uint32_t, const IdSet &)> report, Thin thin) {
  while (!isSolved()) {
    for (const auto &[a, b] : std::exchange(unions_, {}))
      merge(a, b);
    for (const auto &[id, watcher] : std::exchange(newWatchers_, {})) {
      Node &node = nodes_[find(id)];
      node.watchers.push_back(watcher);
      if (const IdSet passed = node.all.without(node.fresh); !passed.empty())
        report(watcher, passed);
    }
    std::vector<std::pair<NodeId, IdSet>> news;
    const std::vector<NodeId> order = collapseCycles();
    for (const NodeId id : llvm::reverse(order)) {
      Node &node = nodes_[id];
      if (node.fresh.empty())
        continue;
      IdSet fresh = std::exchange(node.fresh, {});
      if (std::optional<IdSet> fewer = thin(node.all, node.proxy)) {
        fresh = fewer->without(node.all.without(fresh));
        node.all = std::move(*fewer);
      }
      for (const auto &[to, edge] : node.edges)
        send(fresh, to, edge);
      if (!node.watchers.empty())
        news.emplace_back(id, std::move(fresh));
    }
    llvm::erase_if(queue_, [&](NodeId id) { return nodes_[find(id)].fresh.empty(); });
    for (const auto &[id, fresh] : news)
      for (const uint32_t watcher : nodes_[id].watchers)
        report(watcher, fresh);
  }
}

} // namespace psi::program
