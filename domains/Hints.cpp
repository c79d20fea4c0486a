#include "domains/Hints.h"

#include <llvm/ADT/DenseMap.h>
#include <llvm/ADT/STLExtras.h>

namespace psi::domains {
namespace {

constexpr size_t MostHintsAtHead = 28;
constexpr size_t MostHintsAtJoin = 16;
constexpr size_t MostHintTerms = 5;
constexpr size_t MostThresholds = 6;
constexpr size_t MostPairedVariables = 6;
/// Definitions looked at for one step, or for one condition.
constexpr unsigned Fuel = 200;
/// A variable with no more values than this is taken for an amount that is added, not for a position.
constexpr Number SmallRange = 1 << 16;

bool isCopy(const Statement &statement) {
  return statement.kind == Statement::Kind::Assign || statement.kind == Statement::Kind::Wrap;
}

/// Follows the values on a loop's back edges to the head variable that they come from, ignoring wraps.
class StepFinder {
public:
  /// `steps` holds those of the inner loops.
  StepFinder(const Flow &flow, llvm::ArrayRef<Interval> steps, Variable origin)
      : flow_(flow), steps_(steps), origin_(origin) {}

  Interval step() {
    uint32_t head = flow_.definition(origin_).node;
    Interval step = Interval::empty();
    for (const Flow::Incoming &in : flow_.incoming(head))
      if (in.from >= head) {
        const LinearExpression *value = movedValue(*in.edge, origin_);
        Amount amount = value ? amountOf(*value) : Amount{1, Interval::constant(0)};
        step = step.join(amount.origins == 1 ? amount.added : Interval());
      }
    return step;
  }

private:
  /// `origins` times the origin, plus `added`.
  struct Amount {
    Number origins = 0;
    Interval added;
  };

  static Amount join(const Amount &a, const Amount &b) {
    if (a.added.isEmpty() || b.added.isEmpty())
      return a.added.isEmpty() ? b : a;
    return a.origins == b.origins ? Amount{a.origins, a.added.join(b.added)} : Amount();
  }

  Amount amountOf(const LinearExpression &expression) {
    Amount sum{0, Interval::constant(expression.constant)};
    for (const auto &[variable, coefficient] : expression.terms) {
      Amount part = amountOf(variable);
      sum = {saturate(sum.origins + times(coefficient, part.origins)), sum.added + coefficient * part.added};
    }
    return sum;
  }

  Amount amountOf(Variable variable) {
    if (variable == origin_)
      return {1, Interval::constant(0)};
    const DeclaredRange &range = flow_.program().variables[variable];
    Amount unknown{
        0,
        {range.low < -SmallRange ? -Infinity : range.low, range.high > SmallRange ? Infinity : range.high}};
    const Flow::Definition &definition = flow_.definition(variable);
    if (definition.order <= flow_.definition(origin_).order || known_.size() > Fuel)
      return unknown;
    if (auto [at, isNew] = known_.try_emplace(variable, unknown); !isNew)
      return at->second;
    Amount amount = unknown;
    if (definition.isMoved()) {
      amount.added = Interval::empty();
      for (const Flow::Incoming &in : flow_.incoming(definition.node))
        if (const LinearExpression *value = movedValue(*in.edge, variable);
            value && in.from < definition.node)
          amount = join(amount, amountOf(*value));
      if (flow_.isHead(definition.node))
        amount.added = amount.added + Interval::atLeast(0) * steps_[variable];
    } else if (isCopy(*definition.statement)) {
      amount = amountOf(definition.statement->a);
    } else if (definition.statement->kind == Statement::Kind::Select) {
      amount = join(amountOf(definition.statement->a), amountOf(definition.statement->b));
    }
    return known_[variable] = amount;
  }

  const Flow &flow_;
  llvm::ArrayRef<Interval> steps_;
  Variable origin_;
  llvm::SmallDenseMap<Variable, Amount, 8> known_;
};

class Guesser {
public:
  explicit Guesser(const Flow &flow) : flow_(flow), program_(flow.program()) {
    hints_.atNode.resize(program_.nodes.size());
    hints_.steps.resize(program_.variables.size());
  }

  Hints run() {
    findFlags();
    for (auto node = static_cast<uint32_t>(program_.nodes.size()); node-- > 0;)
      if (flow_.isHead(node))
        for (Variable variable : flow_.moved(node))
          if (flow_.definition(variable).isMoved() && flow_.definition(variable).node == node)
            hints_.steps[variable] = StepFinder(flow_, hints_.steps, variable).step();
    // There is room for only so many hints, so the most useful come first.
    for (uint32_t node = 0; node < program_.nodes.size(); ++node)
      if (flow_.isHead(node))
        suggestDistances(node);
    for (const Node &node : program_.nodes)
      for (const Edge &edge : node.edges)
        suggestAtoms(edge.guard);
    for (const Node &node : program_.nodes)
      for (const Statement &statement : node.statements)
        suggestAtoms(statement.condition);
    for (uint32_t node = 0; node < program_.nodes.size(); ++node)
      if (flow_.isHead(node))
        suggestPairs(node);
    return std::move(hints_);
  }

private:
  /// What is known of an expression that is suggested: nothing, or that some condition compares it with zero.
  enum class Limit : uint8_t { None, AtMostZero, Zero };

  void findFlags() {
    llvm::BitVector &flags = hints_.flags;
    flags.resize(program_.variables.size());
    for (Variable variable = 0; variable < flags.size(); ++variable)
      flags[variable] = flow_.definition(variable).node != NoNode;
    auto isFlag = [&](const LinearExpression &value) {
      return value.terms.empty() || (value == variableExpression(value.terms.front().first) &&
                                     flags.test(value.terms.front().first));
    };
    for (bool changed = true; changed;) {
      changed = false;
      auto require = [&](Variable target, bool holds) {
        const DeclaredRange &range = program_.variables[target];
        if (!holds && flags.test(target) && range.high - range.low > 1) {
          flags.reset(target);
          changed = true;
        }
      };
      for (const Node &node : program_.nodes) {
        for (const Statement &statement : node.statements)
          if (statement.kind != Statement::Kind::Assume)
            require(statement.target, (isCopy(statement) || statement.kind == Statement::Kind::Select) &&
                                          isFlag(statement.a) && isFlag(statement.b));
        for (const Edge &edge : node.edges)
          for (const auto &[target, value] : edge.moves)
            require(target, isFlag(value));
      }
    }
    hints_.tested = flags;
  }

  void suggestAtoms(const Condition &condition) {
    forEachAtom(condition, [&](const Constraint &constraint) {
      bool isEquation =
          constraint.kind == Constraint::Kind::Zero || constraint.kind == Constraint::Kind::NotZero;
      if (isEquation && constraint.expression.terms.size() == 1)
        hints_.tested.set(constraint.expression.terms.front().first);
      fuel_ = Fuel;
      suggest(constraint.expression, isEquation                                        ? Limit::Zero
                                     : constraint.kind == Constraint::Kind::AtMostZero ? Limit::AtMostZero
                                                                                       : Limit::None);
    });
  }

  /// Rewrites the expression back to the last place where paths met and set one of its variables.
  void suggest(const LinearExpression &expression, Limit limit, uint32_t after = NoNode) {
    if (expression.terms.empty() || expression.terms.size() > MostHintTerms + 2 || fuel_ == 0)
      return;
    --fuel_;
    Variable latest = llvm::max_element(expression.terms, [&](const auto &a, const auto &b) {
                        return flow_.definition(a.first).order < flow_.definition(b.first).order;
                      })->first;
    const Flow::Definition &definition = flow_.definition(latest);
    if (definition.isMoved()) {
      if (after == NoNode || definition.node > after)
        attach(definition.node, expression, limit, after);
      return;
    }
    if (!definition.statement)
      return;
    auto follow = [&](const LinearExpression &value) {
      if (auto rewritten = substitute(expression, latest, value); rewritten && !mentions(value, latest))
        suggest(*rewritten, limit, after);
    };
    if (isCopy(*definition.statement) || definition.statement->kind == Statement::Kind::Select)
      follow(definition.statement->a);
    if (definition.statement->kind == Statement::Kind::Select)
      follow(definition.statement->b);
  }

  /// Hints the expression at the node, and what it stands for at the places that lead there.
  void attach(uint32_t node, const LinearExpression &expression, Limit limit, uint32_t after) {
    bool isHead = flow_.isHead(node);
    bool isNew = true;
    if (flow_.incoming(node).size() > 1) {
      Factored factored = factor(expression);
      std::vector<Hint> &hints = hints_.atNode[node];
      auto hint = llvm::find_if(hints, [&](const Hint &other) { return other.form == factored.form; });
      isNew = hint == hints.end();
      if (isNew) {
        if (hints.size() >= (isHead ? MostHintsAtHead : MostHintsAtJoin) ||
            expression.terms.size() > MostHintTerms)
          return;
        hint = hints.insert(hint, {factored.form, {}, {}});
      }
      if (isHead && limit != Limit::None)
        isNew |= addThresholds(*hint, node, factored, limit);
      else if (limit != Limit::None && hint->highThresholds.empty())
        isNew = remember(hint->highThresholds, 0); // only notes that a limit has been passed on
    }
    if (!isNew)
      return;
    for (const Flow::Incoming &in : flow_.incoming(node))
      if (auto before =
              substitute(expression, [&](Variable variable) { return movedValue(*in.edge, variable); }))
        suggest(*before, limit, in.from >= node ? node : after);
  }

  static bool remember(llvm::SmallVectorImpl<Number> &thresholds, Number threshold) {
    if (thresholds.size() >= MostThresholds || llvm::is_contained(thresholds, threshold))
      return false;
    thresholds.push_back(threshold);
    return true;
  }

  /// A form that is tested against a limit gets at most one step beyond it.
  bool addThresholds(Hint &hint, uint32_t head, const Factored &factored, Limit limit) const {
    Interval allowed = (limit == Limit::Zero ? Interval::constant(0) : Interval::atMost(0))
                           .preimage(factored.factor, factored.offset);
    if (allowed.isEmpty())
      return false;
    Interval step = Interval::constant(0);
    for (const auto &[variable, coefficient] : hint.form.terms)
      if (llvm::is_contained(flow_.moved(head), variable))
        step = step + coefficient * hints_.steps[variable];
    bool added = false;
    auto add = [&](llvm::SmallVectorImpl<Number> &thresholds, Number end, Number beyond, Number direction) {
      if (!isFinite(end))
        return;
      if (limit == Limit::Zero || !step.isConstant())
        added |= remember(thresholds, end);
      if (limit != Limit::Zero)
        added |= remember(thresholds, end + (isFinite(beyond) ? beyond : direction));
    };
    add(hint.highThresholds, allowed.high(), step.high(), 1);
    add(hint.lowThresholds, allowed.low(), step.low(), -1);
    return added;
  }

  /// How far the variable has come since the loop was entered.
  LinearExpression distance(uint32_t head, Variable variable) const {
    const LinearExpression *start = nullptr;
    unsigned entries = 0;
    for (const Flow::Incoming &in : flow_.incoming(head))
      if (in.from < head && ++entries == 1)
        start = movedValue(*in.edge, variable);
    LinearExpression itself = variableExpression(variable);
    return entries == 1 && start ? difference(itself, *start).value_or(itself) : itself;
  }

  void offer(uint32_t head, const std::optional<LinearExpression> &expression) {
    fuel_ = Fuel;
    if (expression && expression->terms.size() > 1)
      attach(head, *expression, Limit::None, NoNode);
  }

  void suggestDistances(uint32_t head) {
    for (Variable variable : flow_.moved(head).take_front(MostHintsAtHead / 2))
      offer(head, distance(head, variable));
  }

  /// Bounds how far `other` gets while `counter` advances: their ratio is at most that of their steps.
  void suggestRatio(uint32_t head, Variable counter, Variable other) {
    const Interval &pace = hints_.steps[counter];
    const Interval &step = hints_.steps[other];
    Number slowest = pace.low() > 0 ? pace.low() : pace.high() < 0 ? pace.high() : 0;
    if (slowest == 0)
      return;
    for (Number extreme : {step.low(), step.high()})
      if (extreme != 0 && magnitude(extreme) <= SmallRange)
        offer(head, combine(slowest, distance(head, other), -extreme, distance(head, counter)));
  }

  void suggestPairs(uint32_t head) {
    llvm::SmallVector<Variable, MostPairedVariables> moving;
    for (Variable variable : flow_.moved(head))
      if (!hints_.flags.test(variable) && hints_.steps[variable] != Interval::constant(0) &&
          moving.size() < MostPairedVariables)
        moving.push_back(variable);
    for (size_t first = 0; first < moving.size(); ++first)
      for (size_t second = 0; second < first; ++second) {
        Variable x = moving[first];
        Variable y = moving[second];
        const Interval &stepOfX = hints_.steps[x];
        const Interval &stepOfY = hints_.steps[y];
        if (stepOfX.isConstant() && stepOfY.isConstant())
          continue; // an equation relates them
        suggestRatio(head, x, y);
        suggestRatio(head, y, x);
        bool opposed =
            (stepOfX.low() >= 0 && stepOfY.high() <= 0) || (stepOfX.high() <= 0 && stepOfY.low() >= 0);
        offer(head, combine(1, distance(head, x), opposed ? 1 : -1, distance(head, y)));
        offer(head, difference(variableExpression(x), variableExpression(y)));
      }
  }

  const Flow &flow_;
  const NumericProgram &program_;
  Hints hints_;
  unsigned fuel_ = 0;
};

} // namespace

Hints guessHints(const Flow &flow) { return Guesser(flow).run(); }

} // namespace psi::domains
