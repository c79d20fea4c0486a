#include "domains/Flow.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::domains {

Flow::Flow(const NumericProgram &program)
    : program_(program), incoming_(program.nodes.size()), definitions_(program.variables.size()),
      moved_(program.nodes.size()), loopOf_(program.nodes.size(), NoNode),
      parent_(program.nodes.size(), NoNode), hasSideEntry_(program.nodes.size()) {
  uint32_t edges = 0;
  uint32_t loop = NoNode;
  for (uint32_t node = 0; node < program.nodes.size(); ++node) {
    while (loop != NoNode && !contains(loop, node))
      loop = parent_[loop];
    if (isHead(node))
      parent_[node] = std::exchange(loop, node);
    loopOf_[node] = loop;
    firstEdge_.push_back(edges);
    for (const Edge &edge : program.nodes[node].edges) {
      incoming_[edge.to].push_back({node, edges++, &edge});
      for (const auto &move : edge.moves)
        moved_[edge.to].push_back(move.first);
    }
  }
  firstEdge_.push_back(edges);

  uint32_t order = 0;
  for (uint32_t node = 0; node < program.nodes.size(); ++node) {
    llvm::sort(moved_[node]);
    moved_[node].erase(llvm::unique(moved_[node]), moved_[node].end());
    ++order;
    for (Variable variable : moved_[node])
      definitions_[variable] = {node, order, nullptr};
    for (const Statement &statement : program.nodes[node].statements)
      if (statement.kind != Statement::Kind::Assume)
        definitions_[statement.target] = {node, ++order, &statement};
    for (const Incoming &in : incoming_[node])
      for (uint32_t head = isHead(node) ? parent_[node] : loopOf_[node];
           head != NoNode && !contains(head, in.from); head = parent_[head])
        hasSideEntry_.set(head);
  }
}

llvm::BitVector Flow::setIn(uint32_t head) const {
  llvm::BitVector set(program_.variables.size());
  for (uint32_t node = head; contains(head, node); ++node) {
    for (const Statement &statement : program_.nodes[node].statements)
      if (statement.kind != Statement::Kind::Assume)
        set.set(statement.target);
    for (const Edge &edge : program_.nodes[node].edges)
      if (contains(head, edge.to))
        for (const auto &move : edge.moves)
          set.set(move.first);
  }
  return set;
}

const LinearExpression *movedValue(const Edge &edge, Variable variable) {
  for (const auto &move : edge.moves)
    if (move.first == variable)
      return &move.second;
  return nullptr;
}

llvm::BitVector liveAfter(const Node &node, llvm::ArrayRef<llvm::BitVector> live, size_t variableCount) {
  llvm::BitVector after(variableCount);
  llvm::BitVector along;
  for (const Edge &edge : node.edges) {
    along = live[edge.to];
    for (const auto &move : edge.moves)
      along.reset(move.first);
    after |= along;
    forEachRead(edge.guard, [&](Variable variable) { after.set(variable); });
    for (const auto &[target, value] : edge.moves)
      if (live[edge.to].test(target))
        for (const auto &term : value.terms)
          after.set(term.first);
  }
  return after;
}

std::vector<llvm::BitVector> liveVariables(const NumericProgram &program,
                                           llvm::ArrayRef<std::vector<Variable>> wanted) {
  std::vector<llvm::BitVector> live(program.nodes.size(), llvm::BitVector(program.variables.size()));
  for (bool again = true; again;) {
    again = false;
    for (size_t index = program.nodes.size(); index-- > 0;) {
      const Node &node = program.nodes[index];
      llvm::BitVector now = liveAfter(node, live, program.variables.size());
      for (const Statement &statement : llvm::reverse(node.statements)) {
        if (statement.kind != Statement::Kind::Assume) {
          if (!now.test(statement.target))
            continue;
          now.reset(statement.target);
        }
        forEachRead(statement, [&](Variable variable) { now.set(variable); });
      }
      for (Variable variable : wanted[index])
        now.set(variable);
      again |= node.loopEnd != 0 && now != live[index];
      live[index] = std::move(now);
    }
  }
  return live;
}

} // namespace psi::domains
