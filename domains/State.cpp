#include "domains/State.h"

#include "domains/Simplex.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::domains {
namespace {

/// A relation with a bound this far out is, as a rule, an echo of the types' ranges.
constexpr Number FarBound = Number(1) << 30;
/// Of the zones on a variable that is projected out, so many are combined in pairs.
constexpr size_t MostCombined = 10;

bool precedes(const std::pair<Variable, Interval> &entry, Variable variable) {
  return entry.first < variable;
}

Interval valueOfConstraint(const Constraint &constraint) {
  switch (constraint.kind) {
  case Constraint::Kind::AtMostZero: return Interval::atMost(0);
  case Constraint::Kind::Zero: return Interval::constant(0);
  case Constraint::Kind::Multiple: return Interval::multiplesOf(constraint.modulus);
  case Constraint::Kind::NotZero: break;
  }
  return {};
}

/// The combination of two facts in which the variable cancels.
std::optional<Fact> cancel(Variable variable, const LinearExpression &a, const Interval &valueOfA,
                           const LinearExpression &b, const Interval &valueOfB) {
  Number inA = coefficientOf(a, variable);
  Number inB = coefficientOf(b, variable);
  Number common = gcd(inA, inB);
  Interval value = inB / common * valueOfA + -inA / common * valueOfB;
  if (value.isEverything())
    return std::nullopt;
  if (auto expression = combine(inB / common, a, -inA / common, b))
    return Fact{std::move(*expression), value};
  return std::nullopt;
}

} // namespace

State::Solver::Solver() = default;
State::Solver::Solver(const Solver &) {}
State::Solver::Solver(Solver &&) noexcept = default;
State::Solver &State::Solver::operator=(Solver &&) noexcept = default;
State::Solver::~Solver() = default;
State::Solver &State::Solver::operator=(const Solver &) {
  simplex.reset();
  return *this;
}

llvm::SmallVector<Variable, 16> State::relatedVariables() const {
  llvm::SmallVector<Variable, 16> variables;
  auto collect = [&](const LinearExpression &expression) {
    for (const auto &term : expression.terms)
      if (auto *at = llvm::lower_bound(variables, term.first); at == variables.end() || *at != term.first)
        variables.insert(at, term.first);
  };
  for (const Equalities::Row &row : equalities_.rows())
    collect(row.expression);
  for (const Zones::Entry &entry : zones_.entries())
    collect(entry.form);
  return variables;
}

Simplex &State::simplex() const {
  if (solver_.simplex)
    return *solver_.simplex;
  llvm::SmallVector<Simplex::Column, 16> columns;
  for (Variable variable : relatedVariables()) {
    Interval value = intervalOf(variable);
    columns.push_back({variable, value.low(), value.high()});
  }
  solver_.simplex = std::make_unique<Simplex>(columns, context_->work);
  for (const Equalities::Row &row : equalities_.rows())
    solver_.simplex->addRow(row.expression, 0, 0);
  for (const Zones::Entry &entry : zones_.entries())
    solver_.simplex->addRow(entry.form, entry.value.low(), entry.value.high());
  return *solver_.simplex;
}

bool State::isEmpty() const { return empty_ || (hasRelations() && !simplex().isFeasible()); }

Interval State::intervalOf(Variable variable) const {
  auto at = llvm::lower_bound(intervals_, variable, precedes);
  return at != intervals_.end() && at->first == variable ? at->second : context_->rangeOf(variable);
}

Interval State::evaluate(const LinearExpression &expression) const {
  ++context_->work;
  Interval sum = Interval::constant(expression.constant);
  for (const auto &[variable, coefficient] : expression.terms)
    sum = sum + coefficient * intervalOf(variable);
  return sum;
}

Interval State::quickRange(const LinearExpression &expression) const {
  if (empty_)
    return Interval::empty();
  Interval value = evaluate(expression);
  if (expression.terms.size() < 2 || zones_.entries().empty())
    return value;
  Factored factored = factor(expression);
  const Interval *zone = zones_.find(factored.form);
  return zone ? value.meet(factored.factor * *zone + Interval::constant(factored.offset)) : value;
}

/// What the equalities and the zones' congruences say of the expression; the simplex knows no divisibility.
Interval State::congruenceOf(const LinearExpression &expression) const {
  Equalities::Reduced reduced = equalities_.reduce(expression);
  Interval value = evaluate(reduced.expression);
  for (const Zones::Entry &entry : zones_.entries()) {
    if (entry.value.modulus() == 1 || value.isConstant())
      continue;
    Equalities::Reduced known = equalities_.reduce(entry.form);
    if (known.expression.terms.empty())
      continue;
    auto [variable, coefficient] = known.expression.terms.back();
    Number wanted = coefficientOf(reduced.expression, variable);
    if (wanted == 0 || wanted % coefficient != 0)
      continue;
    if (auto rest = combine(1, reduced.expression, -wanted / coefficient, known.expression))
      value = value.meet(wanted / coefficient * (known.scale * entry.value) + evaluate(*rest));
  }
  return value.preimage(reduced.scale, 0);
}

Number State::upperBound(const LinearExpression &expression) const {
  Interval quick = quickRange(expression);
  if (quick.isEmpty())
    return -Infinity;
  if (!hasRelations() || quick.isConstant())
    return quick.high();
  LinearExpression unrelated;
  for (const auto &term : expression.terms)
    if (!simplex().has(term.first))
      unrelated.terms.push_back(term);
  if (unrelated.terms.size() == expression.terms.size())
    return quick.high();
  Number high = simplex().maximum(expression);
  if (high == -Infinity)
    return high;
  Interval bounded = Interval::atMost(high);
  bounded = quick.meet(unrelated.terms.empty() ? bounded : bounded + evaluate(unrelated));
  return bounded.isEmpty() ? -Infinity : bounded.high();
}

Interval State::range(const LinearExpression &expression) const {
  Interval quick = quickRange(expression);
  if (!hasRelations() || quick.isConstant() || quick.isEmpty())
    return quick;
  quick = quick.meet(congruenceOf(expression));
  if (quick.isConstant())
    return quick;
  Number high = upperBound(expression);
  return high == -Infinity ? Interval::empty() : quick.meet({lowerBound(expression), high});
}

bool State::entails(const LinearExpression &expression, const Interval &value) const {
  Interval known = quickRange(expression);
  if (value.includes(known))
    return true;
  if (!hasRelations())
    return false;
  known = known.meet(congruenceOf(expression));
  if (!known.isEmpty() && known.high() > value.high())
    known = known.meet(Interval::atMost(upperBound(expression)));
  if (!known.isEmpty() && known.high() <= value.high() && known.low() < value.low())
    known = known.meet(Interval::atLeast(lowerBound(expression)));
  return value.includes(known) || isEmpty();
}

std::vector<Fact> State::facts() const {
  if (empty_)
    return {{{}, Interval::empty()}};
  std::vector<Fact> facts;
  for (const auto &[variable, value] : intervals_)
    facts.push_back({variableExpression(variable), value});
  for (const Equalities::Row &row : equalities_.rows())
    facts.push_back({row.expression, Interval::constant(0)});
  for (const Zones::Entry &entry : zones_.entries())
    facts.push_back({entry.form, entry.value});
  return facts;
}

LinearExpression State::withoutConstants(const LinearExpression &expression) const {
  LinearExpression result = constantExpression(expression.constant);
  for (const auto &[variable, coefficient] : expression.terms) {
    Interval value = intervalOf(variable);
    Number product = value.isConstant() ? times(coefficient, value.low()) : Infinity;
    if (isFinite(product) && isFinite(result.constant + product))
      result.constant += product;
    else
      result.terms.emplace_back(variable, coefficient);
  }
  return result;
}

void State::setInterval(Variable variable, const Interval &value) {
  empty_ |= value.isEmpty();
  auto at = llvm::lower_bound(intervals_, variable, precedes);
  bool isListed = at != intervals_.end() && at->first == variable;
  bool isDeclared = value == context_->rangeOf(variable);
  if (isListed ? at->second == value : isDeclared)
    return;
  if (!isListed)
    intervals_.insert(at, {variable, value});
  else if (isDeclared)
    intervals_.erase(at);
  else
    at->second = value;
  solver_.simplex.reset();
}

/// Files a fact in the part that it belongs to.
void State::record(const LinearExpression &expression, const Interval &value, Variable defined) {
  if (empty_)
    return;
  Factored factored = factor(withoutConstants(expression));
  Interval stated = value.preimage(factored.factor, factored.offset);
  if (const Interval *zone = factored.form.terms.size() > 1 ? zones_.find(factored.form) : nullptr)
    stated = stated.meet(*zone);
  Interval implied = evaluate(factored.form);
  Interval both = stated.meet(implied);
  empty_ = both.isEmpty();
  if (empty_ || stated.includes(implied))
    return;
  if (factored.form.terms.size() == 1)
    return setInterval(factored.form.terms.front().first, both);
  solver_.simplex.reset();
  if (!both.isConstant()) {
    bool addsCongruence = both.modulus() != implied.modulus();
    zones_.set(std::move(factored.form), {both.low() > implied.low() ? both.low() : -Infinity,
                                          both.high() < implied.high() ? both.high() : Infinity,
                                          addsCongruence ? both.modulus() : 1, both.residue()});
    return;
  }
  zones_.set(factored.form, {});
  factored.form.constant = -both.low();
  context_->work += 1 + equalities_.rows().size() / 4;
  empty_ = !equalities_.add(factored.form, defined);
  for (const LinearExpression &zero :
       equalities_.extract([](const LinearExpression &row) { return row.terms.size() == 1; }))
    record(zero, Interval::constant(0));
}

void State::recordConsequence(const LinearExpression &expression, const Interval &value) {
  if (expression.terms.size() < 2 || value.isConstant() || value.isEmpty())
    return record(expression, value);
  Interval near = value.withEnds(value.low() - expression.constant <= -FarBound ? -Infinity : value.low(),
                                 value.high() - expression.constant >= FarBound ? Infinity : value.high());
  if (!near.isEverything())
    record(expression, near);
}

/// Bounds each variable of a fact by the intervals of the others.
void State::propagate(const LinearExpression &expression, const Interval &value) {
  if (expression.terms.size() < 2 || expression.terms.size() > 4)
    return;
  for (size_t index = 0; index < expression.terms.size() && !empty_; ++index) {
    Interval rest = value + Interval::constant(-expression.constant);
    for (size_t other = 0; other < expression.terms.size(); ++other)
      if (other != index)
        rest = rest + -expression.terms[other].second * intervalOf(expression.terms[other].first);
    auto [variable, coefficient] = expression.terms[index];
    setInterval(variable, intervalOf(variable).meet(rest.preimage(coefficient, 0)));
  }
  context_->work += expression.terms.size();
}

void State::constrain(const LinearExpression &expression, const Interval &value, Variable defined) {
  if (empty_ || value.includes(evaluate(expression)))
    return;
  Equalities::Reduced reduced = equalities_.reduce(expression);
  // The reduced fact is kept if it is simpler, or if rounding makes it stronger.
  bool isBetter = !(reduced.expression == expression) &&
                  (reduced.expression.terms.size() <= std::max<size_t>(expression.terms.size(), 1) ||
                   magnitude(factor(reduced.expression).factor) > reduced.scale);
  if (isBetter && defined == NoVariable) {
    record(reduced.expression, reduced.scale * value);
    propagate(reduced.expression, reduced.scale * value);
    if (expression.terms.size() == 1)
      record(expression, value);
  } else {
    record(expression, value, defined);
  }
  propagate(expression, value);
}

/// A convex state can only use `expression != 0` where zero is an end of its range.
void State::exclude(const LinearExpression &expression) {
  if (!quickRange(expression).contains(0))
    return;
  Interval value = range(expression);
  if (value.isEmpty())
    empty_ = true;
  else if (value.low() == 0)
    constrain(expression, value.withEnds(1, Infinity));
  else if (value.high() == 0)
    constrain(expression, value.withEnds(-Infinity, -1));
}

void State::assume(const Constraint &constraint) {
  if (constraint.kind == Constraint::Kind::NotZero)
    exclude(constraint.expression);
  else
    constrain(constraint.expression, valueOfConstraint(constraint));
}

void State::assign(llvm::ArrayRef<std::pair<Variable, LinearExpression>> moves) {
  // Old values that the moves read live on under spare names until all are made.
  auto firstSpare = static_cast<Variable>(context_->declared.size());
  Variable spare = firstSpare;
  llvm::SmallVector<std::pair<Variable, LinearExpression>, 4> changes;
  for (const auto &move : moves)
    if (!(move.second == variableExpression(move.first)))
      changes.push_back(move);
  for (const auto &change : changes) {
    Variable target = change.first;
    if (llvm::none_of(changes, [&](const auto &other) { return mentions(other.second, target); })) {
      forget(target);
      continue;
    }
    rename(target, spare);
    for (auto &other : changes)
      domains::rename(other.second, target, spare);
    ++spare;
  }
  for (const auto &[target, value] : changes)
    if (auto zero = difference(variableExpression(target), value))
      constrain(*zero, Interval::constant(0), target);
  for (Variable old = firstSpare; old < spare; ++old)
    forget(old);
}

void State::rename(Variable from, Variable to) {
  if (empty_)
    return;
  Interval value = intervalOf(from);
  setInterval(from, context_->rangeOf(from));
  setInterval(to, value.meet(context_->rangeOf(to)));
  equalities_.rename(from, to);
  for (Zones::Entry &entry : zones_.extract(from)) {
    domains::rename(entry.form, from, to);
    Factored factored = factor(std::move(entry.form));
    zones_.set(std::move(factored.form), factored.factor * entry.value);
  }
  solver_.simplex.reset();
}

void State::forget(Variable variable) {
  if (empty_)
    return;
  context_->work += 1 + (zones_.entries().size() + equalities_.rows().size()) / 8;
  Interval own = intervalOf(variable);
  LinearExpression itself = variableExpression(variable);
  std::vector<Zones::Entry> zones = zones_.extract(variable);
  std::vector<LinearExpression> equations;
  std::optional<LinearExpression> definition;
  if (own.isConstant()) {
    equations = equalities_.extract([&](const LinearExpression &row) { return mentions(row, variable); });
    definition = itself;
    definition->constant = -own.low();
  } else {
    definition = equalities_.eliminate(variable);
  }
  setInterval(variable, context_->rangeOf(variable));
  if (!definition && zones.empty())
    return;
  solver_.simplex.reset();

  if (definition) {
    for (LinearExpression &zero : equations)
      zones.push_back({std::move(zero), Interval::constant(0)});
    for (const Zones::Entry &zone : zones)
      if (auto fact = cancel(variable, zone.form, zone.value, *definition, Interval::constant(0)))
        record(fact->expression, fact->value);
    if (auto fact = cancel(variable, itself, own, *definition, Interval::constant(0)))
      recordConsequence(fact->expression, fact->value);
    return;
  }
  if (zones.size() > MostCombined) {
    llvm::sort(zones, [](const Zones::Entry &a, const Zones::Entry &b) {
      return a.form.terms.size() != b.form.terms.size() ? a.form.terms.size() < b.form.terms.size()
                                                        : a.form.terms < b.form.terms;
    });
    zones.resize(MostCombined);
  }
  zones.push_back({itself, own});
  for (size_t first = 0; first < zones.size(); ++first)
    for (size_t second = 0; second < first; ++second)
      if (auto fact = cancel(variable, zones[first].form, zones[first].value, zones[second].form,
                             zones[second].value))
        recordConsequence(fact->expression, fact->value);
}

void State::forgetUnless(llvm::function_ref<bool(Variable)> keep) {
  if (empty_)
    return;
  llvm::SmallVector<Variable, 16> related = relatedVariables();
  llvm::erase_if(related, keep);
  // Substitution is exact and cheap, so variables that an equation defines go first.
  for (Variable variable : llvm::reverse(related))
    if (llvm::any_of(equalities_.rows(), [&](const auto &row) { return mentions(row.expression, variable); }))
      forget(variable);
  for (Variable variable : llvm::reverse(related))
    forget(variable);
  llvm::erase_if(intervals_, [&](const auto &entry) { return !keep(entry.first); });
  context_->work += 1 + (intervals_.size() + zones_.entries().size()) / 4;
}

bool State::includes(const State &other) const {
  if (other.empty_)
    return true;
  if (empty_)
    return other.isEmpty();
  return llvm::all_of(intervals_,
                      [&](const auto &entry) {
                        return other.entails(variableExpression(entry.first), entry.second);
                      }) &&
         llvm::all_of(
             equalities_.rows(),
             [&](const auto &row) { return other.entails(row.expression, Interval::constant(0)); }) &&
         llvm::all_of(zones_.entries(),
                      [&](const auto &zone) { return other.entails(zone.form, zone.value); });
}

} // namespace psi::domains
