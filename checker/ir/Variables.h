// The construction of SSA form, for promoteLocals.
#pragma once

#include "checker/ir/ControlFlow.h"
#include "checker/ir/Replacements.h"

namespace psi::ir {

using VariableId = uint32_t;

/// Builds pruned SSA form for variables, given the places where each is set and read.
class Variables {
public:
  Variables(Function &function, const ControlFlow &flow)
      : function_(function), flow_(flow), events_(function.blocks.size()), phis_(function.blocks.size()) {}

  VariableId add(Type type, TextId name) {
    variables_.push_back({type, name});
    return variables_.size() - 1;
  }

  /// Calls for one block come together, in the block's order.
  void set(BlockId block, VariableId id, ValueId value) {
    Variable &variable = variables_[id];
    if (variable.setIn.empty() || variable.setIn.back() != block)
      variable.setIn.push_back(block);
    events_[block].push_back({id, value, true});
  }

  void read(BlockId block, VariableId id, ValueId reader) {
    Variable &variable = variables_[id];
    if (variable.setIn.empty() || variable.setIn.back() != block)
      variable.exposedIn.push_back(block);
    events_[block].push_back({id, reader, false});
  }

  void build(Replacements &replacements) {
    placePhis();
    rename(replacements);
    for (bool again = true; again;) {
      again = false;
      for (const BlockId block : flow_.order())
        for (const Event &phi : phis_[block])
          if (const ValueId same = onlyInput(function_, phi.value, replacements);
              same != NoId && !replacements.has(phi.value)) {
            replacements.add(phi.value, same);
            again = true;
          }
    }
    for (const BlockId block : flow_.order())
      for (const auto *list : {&phis_[block], &events_[block]})
        for (const Event &event : *list)
          if (event.isSet)
            name(replacements.resolve(event.value), variables_[event.variable].name);
  }

private:
  struct Variable {
    Type type;
    TextId name = NoId;
    std::vector<BlockId> setIn;
    std::vector<BlockId> exposedIn; ///< read there before any write
  };
  struct Event {
    VariableId variable;
    ValueId value;
    bool isSet;
  };

  void name(ValueId value, TextId text) {
    const Op op = function_.values[value].op;
    if (text != NoId && op != Op::Constant && op != Op::Undefined)
      function_.names.push_back({value, text});
  }

  std::vector<llvm::SmallVector<BlockId, 2>> findFrontiers() const {
    std::vector<llvm::SmallVector<BlockId, 2>> frontiers(function_.blocks.size());
    for (const BlockId join : flow_.order())
      for (BlockId runner : function_.blocks[join].predecessors)
        for (; runner != flow_.immediateDominator(join) &&
               (frontiers[runner].empty() || frontiers[runner].back() != join);
             runner = flow_.immediateDominator(runner))
          frontiers[runner].push_back(join);
    return frontiers;
  }

  void placePhis() {
    const auto frontiers = findFrontiers();
    // Each holds the last variable that it was true of, so that none needs clearing.
    std::vector<VariableId> isSet(function_.blocks.size(), NoId);
    std::vector<VariableId> isLive = isSet;
    std::vector<VariableId> isJoin = isSet;
    for (VariableId id = 0; id < variables_.size(); ++id) {
      Variable &variable = variables_[id];
      if (variable.exposedIn.empty())
        continue;
      for (const BlockId block : variable.setIn)
        isSet[block] = id;
      for (std::vector<BlockId> &stack = variable.exposedIn; !stack.empty();) {
        const BlockId block = stack.back();
        stack.pop_back();
        if (std::exchange(isLive[block], id) != id)
          for (const BlockId from : function_.blocks[block].predecessors)
            if (isSet[from] != id)
              stack.push_back(from);
      }
      for (std::vector<BlockId> &stack = variable.setIn; !stack.empty();) {
        const BlockId block = stack.back();
        stack.pop_back();
        for (const BlockId join : frontiers[block])
          if (std::exchange(isJoin[join], id) != id && isLive[join] == id) {
            addPhi(join, id);
            stack.push_back(join);
          }
      }
    }
    for (BlockId block = 0; block < phis_.size(); ++block) {
      const auto ids = llvm::map_range(phis_[block], [](const Event &phi) { return phi.value; });
      function_.blocks[block].body.insert(function_.blocks[block].body.begin(), ids.begin(), ids.end());
    }
  }

  void addPhi(BlockId block, VariableId id) {
    Instruction phi;
    phi.op = Op::Phi;
    phi.type = variables_[id].type;
    phi.location = function_.values[function_.blocks[block].body.front()].location;
    phi.operands.assign(function_.blocks[block].predecessors.size(), NoId);
    phis_[block].push_back({id, static_cast<ValueId>(function_.values.size()), true});
    function_.values.push_back(std::move(phi));
  }

  void rename(Replacements &replacements) {
    std::vector<llvm::SmallVector<BlockId, 2>> children(function_.blocks.size());
    std::vector<llvm::SmallVector<std::pair<BlockId, uint32_t>, 1>> feeds(function_.blocks.size());
    for (const BlockId block : flow_.order().drop_front()) {
      children[flow_.immediateDominator(block)].push_back(block);
      for (uint32_t i = 0; !phis_[block].empty() && i < function_.blocks[block].predecessors.size(); ++i)
        feeds[function_.blocks[block].predecessors[i]].emplace_back(block, i);
    }
    std::vector<ValueId> current(variables_.size(), NoId);
    std::vector<std::pair<VariableId, ValueId>> undo;
    std::vector<std::pair<BlockId, size_t>> stack = {{0, 0}};
    while (!stack.empty()) {
      const auto [block, depth] = stack.back();
      stack.pop_back();
      for (; undo.size() > depth; undo.pop_back())
        current[undo.back().first] = undo.back().second;
      for (const auto *list : {&phis_[block], &events_[block]})
        for (const Event &event : *list)
          if (event.isSet)
            undo.emplace_back(event.variable, std::exchange(current[event.variable], event.value));
          else
            replacements.add(event.value, current[event.variable]);
      for (const auto &[successor, edge] : feeds[block])
        for (const Event &phi : phis_[successor])
          function_.values[phi.value].operands[edge] = current[phi.variable];
      for (const BlockId child : children[block])
        stack.emplace_back(child, undo.size());
    }
  }

  Function &function_;
  const ControlFlow &flow_;
  std::vector<Variable> variables_;
  std::vector<std::vector<Event>> events_;
  std::vector<std::vector<Event>> phis_;
};

} // namespace psi::ir
