#include "domains/Invariants.h"

#include "domains/Fixpoint.h"
#include "domains/Simplex.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::domains {
namespace {

constexpr uint64_t BudgetPerFunction = 200'000;
constexpr uint64_t BudgetPerOperation = 1'500;

/// Writes states as short conditions on the variables that one loop sets.
class Describer {
public:
  Describer(Context &context, llvm::BitVector changed) : context_(context), changed_(std::move(changed)) {}

  Condition describe(const HeadStates &head, llvm::ArrayRef<Hint> hints) {
    if (head.all.isEmpty())
      return allOf({anyOf({})});
    State hull = head.all.hull(hints);
    std::vector<Condition> atoms = atomsOf(hull, State(context_));
    std::vector<State> cases = head.all.states();
    if (cases.size() == 1 && !head.entering.isEmpty() && !head.returning.isEmpty())
      if (State later = head.returning.hull(hints); boundsMore(later, hull))
        cases = {head.entering.hull(hints), std::move(later)};
    if (cases.size() > 1) {
      std::vector<Condition> alternatives;
      for (const State &state : cases)
        alternatives.push_back(allOf(atomsOf(state, hull)));
      if (llvm::none_of(alternatives, [](const Condition &part) { return part.parts.empty(); }))
        atoms.push_back(anyOf(std::move(alternatives)));
    }
    return allOf(std::move(atoms));
  }

private:
  bool isRelevant(const Fact &fact) const {
    return fact.value.isEmpty() ||
           llvm::any_of(fact.expression.terms, [&](const auto &term) { return changed_.test(term.first); });
  }

  /// Later turns keep a relation that the first need not: `i <= n`, where n may be less than i's start.
  bool boundsMore(const State &later, const State &hull) const {
    constexpr Number Slack = 1 << 16;
    return llvm::any_of(later.facts(), [&](const Fact &fact) {
      return isRelevant(fact) && fact.expression.terms.size() > 1 &&
             !hull.entails(fact.expression, fact.value + Interval(-Slack, Slack));
    });
  }

  /// Drops the bounds that follow from the other facts and the declared ranges.
  void prune(std::vector<Fact> &facts) const {
    std::vector<Simplex::Column> columns;
    for (const Fact &fact : facts)
      for (const auto &[variable, coefficient] : fact.expression.terms)
        columns.push_back({variable, context_.declared[variable].low, context_.declared[variable].high});
    llvm::sort(columns, [](const auto &a, const auto &b) { return a.variable < b.variable; });
    columns.erase(
        llvm::unique(columns, [](const auto &a, const auto &b) { return a.variable == b.variable; }),
        columns.end());
    Simplex simplex(columns, context_.work);
    std::vector<std::optional<Simplex::RowId>> rows;
    for (const Fact &fact : facts)
      rows.push_back(simplex.addRow(fact.expression, fact.value.low(), fact.value.high()));
    for (size_t index = facts.size(); index-- > 0;) {
      Fact &fact = facts[index];
      if (!rows[index] || fact.value.isConstant() || fact.value.isEmpty())
        continue;
      Number low = fact.value.low();
      Number high = fact.value.high();
      simplex.setBounds(*rows[index], low, Infinity);
      if (isFinite(high) && simplex.maximum(fact.expression) <= high)
        high = Infinity;
      simplex.setBounds(*rows[index], -Infinity, high);
      if (isFinite(low) && -simplex.maximum(negated(fact.expression)) >= low)
        low = -Infinity;
      simplex.setBounds(*rows[index], low, high);
      fact.value = fact.value.withEnds(low, high);
    }
  }

  /// What the state says beyond `known`.
  std::vector<Condition> atomsOf(const State &state, const State &known) const {
    std::vector<Fact> facts = state.facts();
    llvm::erase_if(facts, [&](const Fact &fact) { return !isRelevant(fact); });
    prune(facts);
    State said = known; // for congruences that the equations imply
    for (const Fact &fact : facts)
      if (fact.value.isConstant())
        said.constrain(fact.expression, fact.value);
    std::vector<Condition> atoms;
    for (const auto &[expression, value] : facts) {
      if (value.isEmpty())
        return {anyOf({})};
      auto add = [&, &expression = expression](Constraint::Kind kind, Number sign, Number end,
                                               Number modulus) {
        if (auto shifted = combine(sign, expression, -sign, constantExpression(end)))
          atoms.push_back(atom(kind, std::move(*shifted), modulus));
      };
      if (value.isConstant()) {
        if (!known.entails(expression, value))
          add(Constraint::Kind::Zero, 1, value.low(), 0);
        continue;
      }
      if (!known.entails(expression, Interval::atLeast(value.low())))
        add(Constraint::Kind::AtMostZero, -1, value.low(), 0);
      if (!known.entails(expression, Interval::atMost(value.high())))
        add(Constraint::Kind::AtMostZero, 1, value.high(), 0);
      if (Interval congruence = value.withEnds(-Infinity, Infinity); !said.entails(expression, congruence)) {
        add(Constraint::Kind::Multiple, 1, value.residue(), value.modulus());
        said.constrain(expression, congruence);
      }
    }
    return atoms;
  }

  Context &context_;
  llvm::BitVector changed_;
};

} // namespace

Invariants inferInvariants(const NumericProgram &program, uint64_t budget) {
  Flow flow(program);
  Hints hints = guessHints(flow);
  Context context{program.variables};
  Fixpoint fixpoint = findFixpoint(flow, hints, context, budget);
  Invariants invariants{std::vector<Condition>(program.nodes.size()), fixpoint.exhaustedBudget};
  for (uint32_t node = 0; node < program.nodes.size(); ++node)
    if (flow.isHead(node)) {
      llvm::BitVector changed = flow.setIn(node);
      for (Variable variable : flow.moved(node))
        changed.set(variable);
      invariants.atHead[node] =
          Describer(context, std::move(changed)).describe(fixpoint.atHead[node], hints.atNode[node]);
    }
  return invariants;
}

uint64_t defaultBudget(const NumericProgram &program) {
  uint64_t operations = 0;
  for (const Node &node : program.nodes)
    operations += node.statements.size() + node.edges.size();
  return BudgetPerFunction + BudgetPerOperation * std::min<uint64_t>(operations, 2'000);
}

} // namespace psi::domains
