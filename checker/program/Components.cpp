#include "checker/program/Components.h"

namespace psi::program {

// Tarjan's algorithm, with explicit stacks.
void forEachComponent(size_t nodes, llvm::ArrayRef<uint32_t> roots,
                      llvm::function_ref<void(uint32_t, std::vector<uint32_t> &)> successors,
                      llvm::function_ref<void(llvm::ArrayRef<uint32_t>)> visit) {
  constexpr uint32_t Done = ~0U;
  struct Frame {
    uint32_t node;
    uint32_t place; ///< in `open`, from 1
    size_t firstEdge;
  };
  std::vector<uint32_t> low(nodes);
  std::vector<uint32_t> open;
  std::vector<uint32_t> edges;
  std::vector<Frame> frames;
  const auto enter = [&](uint32_t node) {
    open.push_back(node);
    low[node] = open.size();
    frames.push_back({node, low[node], edges.size()});
    successors(node, edges);
  };
  for (const uint32_t root : roots) {
    if (low[root] == 0)
      enter(root);
    while (!frames.empty()) {
      const Frame frame = frames.back();
      if (edges.size() > frame.firstEdge) {
        if (const uint32_t next = edges.back(); low[next] == 0) {
          enter(next);
        } else {
          low[frame.node] = std::min(low[frame.node], low[next]);
          edges.pop_back();
        }
        continue;
      }
      frames.pop_back();
      if (low[frame.node] != frame.place)
        continue;
      const auto component = llvm::ArrayRef(open).drop_front(frame.place - 1);
      for (const uint32_t member : component)
        low[member] = Done;
      visit(component);
      open.resize(frame.place - 1);
    }
  }
}

} // namespace psi::program
