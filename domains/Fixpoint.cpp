#include "domains/Fixpoint.h"

#include "domains/Transfer.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::domains {
namespace {

// Rounds of a loop: first joins, then widening to thresholds, then plain widening; then the engine gives up.
constexpr unsigned JoiningRounds = 1;
constexpr unsigned ThresholdRounds = 7;
constexpr unsigned MostRounds = 12;

constexpr size_t MostStatesInNode = 4;
constexpr size_t MostStatesAtJoin = 3;
/// A loop with more nodes keeps fewer states apart.
constexpr uint32_t SmallLoop = 48;
/// Bits of liveness that one unit of the budget pays for.
constexpr uint64_t BitsPerUnit = 512;

/// Runs the nodes in their weak topological order, each loop until its head is stable.
class Engine {
public:
  Engine(const Flow &flow, const Hints &hints, Context &context, uint64_t budget)
      : flow_(flow), program_(flow.program()), hints_(hints), context_(context), budget_(budget),
        start_(context.work), onEdge_(flow.edgeCount()) {
    result_.atHead.resize(program_.nodes.size());
  }

  Fixpoint run() {
    uint32_t end = 0;
    for (const Node &node : program_.nodes)
      end = std::max(end, node.loopEnd);
    if (program_.nodes.size() * program_.variables.size() / BitsPerUnit <= budget_ && end != 0) {
      findLiveVariables();
      runNodes(0, end);
    } else {
      result_.exhaustedBudget = end != 0;
    }
    if (isHopeless() || live_.empty())
      for (uint32_t node = 0; node < end; ++node)
        if (flow_.isHead(node) && node >= finished_) {
          Disjunction anything{State(context_)};
          result_.atHead[node] = {anything, anything, anything};
          result_.exhaustedBudget = true;
        }
    return std::move(result_);
  }

private:
  /// Past half of the budget, loops get a single pass. Past all of it, nothing more is run.
  bool isShort() const { return context_.work - start_ > budget_ / 2; }
  bool isHopeless() const { return context_.work - start_ > budget_; }

  void findLiveVariables() {
    std::vector<std::vector<Variable>> wanted(program_.nodes.size());
    for (uint32_t node = 0; node < program_.nodes.size(); ++node) {
      if (!flow_.isHead(node))
        continue;
      wanted[node] = flow_.moved(node);
      for (const Hint &hint : hints_.atNode[node])
        for (const auto &term : hint.form.terms)
          wanted[node].push_back(term.first);
    }
    live_ = liveVariables(program_, wanted);
    plans_.resize(program_.nodes.size());
    for (uint32_t node = 0; node < program_.nodes.size(); ++node) {
      llvm::BitVector live = liveAfter(program_.nodes[node], live_, program_.variables.size());
      for (const Statement &statement : llvm::reverse(program_.nodes[node].statements)) {
        if (statement.kind != Statement::Kind::Assume && !live.test(statement.target))
          continue;
        Step step{&statement, {}};
        forEachRead(statement, [&](Variable variable) {
          if (!live.test(variable) && !llvm::is_contained(step.dying, variable))
            step.dying.push_back(variable);
        });
        if (statement.kind != Statement::Kind::Assume)
          live.reset(statement.target);
        forEachRead(statement, [&](Variable variable) { live.set(variable); });
        plans_[node].push_back(std::move(step));
      }
      std::reverse(plans_[node].begin(), plans_[node].end());
    }
  }

  bool keepsStatesApart(uint32_t node) const {
    uint32_t head = flow_.loopOf(node);
    return head != NoNode && program_.nodes[head].loopEnd - head <= SmallLoop && !isShort();
  }

  /// The states on the edges into a node, either from earlier nodes or from later ones.
  Disjunction gather(uint32_t node, bool backwards, const Merging &merging) {
    Disjunction states;
    if (node == 0 && !backwards)
      states.add(State(context_));
    uint32_t loop = flow_.isHead(node) && !backwards ? flow_.parentOf(node) : flow_.loopOf(node);
    for (const Flow::Incoming &in : flow_.incoming(node)) {
      if ((in.from >= node) != backwards || isHopeless())
        continue;
      // An edge from outside the loop is not run again before the next round needs it.
      bool isRunAgain = loop == NoNode || flow_.contains(loop, in.from);
      states.add(isRunAgain ? std::exchange(onEdge_[in.id], {}) : onEdge_[in.id]);
      if (flow_.incoming(node).size() > 1)
        states.merge(merging);
    }
    return states;
  }

  void runNodes(uint32_t first, uint32_t end) {
    auto isTested = [&](Variable variable) { return hints_.tested.test(variable); };
    for (uint32_t node = first; node < end && !isHopeless();) {
      if (flow_.isHead(node)) {
        runLoop(node);
        if (flow_.parentOf(node) == NoNode && !isHopeless())
          finished_ = program_.nodes[node].loopEnd;
        node = program_.nodes[node].loopEnd;
        continue;
      }
      runNode(node, gather(node, false,
                           {isTested, keepsStatesApart(node) ? MostStatesAtJoin : 1, hints_.atNode[node]}));
      ++node;
    }
  }

  void runNode(uint32_t index, Disjunction states) {
    auto isTested = [&](Variable variable) {
      return variable < hints_.tested.size() && hints_.tested.test(variable);
    };
    Merging merging{isTested, keepsStatesApart(index) ? MostStatesInNode : 2, {}};
    ++context_.work;
    for (const Step &step : plans_[index]) {
      if (isHopeless())
        return;
      execute(states, *step.statement, merging);
      for (Variable variable : step.dying)
        states.update([&](State &state) { state.forget(variable); });
    }
    const std::vector<Edge> &edges = program_.nodes[index].edges;
    for (size_t position = 0; position < edges.size() && !isHopeless(); ++position) {
      const Edge &edge = edges[position];
      const llvm::BitVector &live = live_[edge.to];
      Disjunction &along = onEdge_[flow_.firstEdge(index) + position];
      along = position + 1 < edges.size() ? states : std::exchange(states, {});
      assume(along, edge.guard, merging);
      llvm::SmallVector<std::pair<Variable, LinearExpression>, 4> moves;
      for (const auto &move : edge.moves)
        if (live.test(move.first))
          moves.push_back(move);
      along.update([&](State &state) {
        state.assign(moves);
        state.forgetUnless([&](Variable variable) { return live.test(variable); });
      });
    }
  }

  Disjunction runRound(uint32_t head, const Disjunction &states, const Merging &merging) {
    runNode(head, states);
    runNodes(head + 1, program_.nodes[head].loopEnd);
    return gather(head, true, merging);
  }

  /// When each turn adds a constant to every variable of the head, the states of all turns lie on a ray.
  /// Following it as far as the guards' thresholds mostly gives the fixpoint before the body has been run.
  Disjunction accelerate(uint32_t head, const Disjunction &entering, const Merging &merging) const {
    std::vector<std::pair<Variable, LinearExpression>> turn;
    for (Variable variable : flow_.moved(head)) {
      if (!hints_.steps[variable].isConstant())
        return entering;
      turn.emplace_back(variable, LinearExpression{{{variable, 1}}, hints_.steps[variable].low()});
    }
    Disjunction next = entering;
    next.update([&](State &state) {
      std::vector<Fact> limits;
      for (const Hint &hint : merging.hints)
        if (!hint.lowThresholds.empty() || !hint.highThresholds.empty()) {
          Interval now(state.lowerBound(hint.form), state.upperBound(hint.form));
          limits.push_back({hint.form, now.outToThresholds(hint.lowThresholds, hint.highThresholds)});
        }
      state.assign(turn);
      for (const Fact &limit : limits)
        state.constrain(limit.expression, limit.value);
    });
    return entering.widen(std::move(next), merging);
  }

  /// Stable without any iteration: all that the loop may change is unknown.
  Disjunction forgetChanges(uint32_t head, Disjunction entering) {
    if (flow_.hasSideEntry(head))
      return Disjunction(State(context_));
    llvm::BitVector changed = flow_.setIn(head);
    context_.work += program_.nodes[head].loopEnd - head;
    entering.update([&](State &state) { state.forgetUnless([&](Variable v) { return !changed.test(v); }); });
    return entering;
  }

  void runLoop(uint32_t head) {
    auto isFlag = [&](Variable variable) {
      return hints_.flags.test(variable) && llvm::is_contained(flow_.moved(head), variable);
    };
    Merging merging{isFlag, keepsStatesApart(head) ? MostStatesAtJoin : 1, hints_.atNode[head]};
    Disjunction entering = gather(head, false, merging);
    Disjunction states = isShort() ? entering : accelerate(head, entering, merging);
    Disjunction returning;
    bool widened = false;
    for (unsigned round = 0; !isHopeless(); ++round) {
      if (round == MostRounds || isShort()) {
        result_.exhaustedBudget |= isShort();
        returning = runRound(head, forgetChanges(head, entering), merging);
        widened = false;
        break;
      }
      returning = runRound(head, states, merging);
      if (states.includes(returning))
        break;
      widened = round >= JoiningRounds;
      states = widened ? states.widen(returning, merging, round < ThresholdRounds)
                       : states.join(returning, merging);
    }
    // Narrowing. What returns from a stable head, with what enters, covers the head too.
    Disjunction narrowed = entering.join(returning, merging);
    if (widened && !isShort() && !narrowed.includes(states)) {
      returning = runRound(head, narrowed, merging);
      narrowed = entering.join(returning, merging);
    }
    result_.atHead[head] = {std::move(entering), std::move(returning), std::move(narrowed)};
  }

  /// A statement whose result is needed, and the variables that nothing reads after it.
  struct Step {
    const Statement *statement;
    llvm::SmallVector<Variable, 2> dying;
  };

  const Flow &flow_;
  const NumericProgram &program_;
  const Hints &hints_;
  Context &context_;
  uint64_t budget_;
  uint64_t start_;
  std::vector<llvm::BitVector> live_;
  std::vector<std::vector<Step>> plans_;
  std::vector<Disjunction> onEdge_;
  uint32_t finished_ = 0; ///< the results for the nodes before this one are final
  Fixpoint result_;
};

} // namespace

Fixpoint findFixpoint(const Flow &flow, const Hints &hints, Context &context, uint64_t budget) {
  return Engine(flow, hints, context, budget).run();
}

} // namespace psi::domains
