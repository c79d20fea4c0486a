#include "domains/Transfer.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::domains {
namespace {

/// A wrap is split into one case for each multiple of the range's size that it may add, up to so many.
constexpr Number MostWrapCases = 3;
/// An operand's bound becomes a coefficient only if it is this small.
constexpr Number LargestFactor = 1 << 16;

class CaseBuilder {
public:
  CaseBuilder(const Statement &statement, Variable result, const State &state)
      : statement_(statement), state_(state), result_(variableExpression(result)) {}

  Cases build() {
    const LinearExpression &a = statement_.a;
    const LinearExpression &b = statement_.b;
    if (statement_.kind == Statement::Kind::Havoc)
      return Cases(1);
    if (statement_.kind == Statement::Kind::Assign) {
      begin({});
      relate(1, -1, a, Interval::constant(0));
    } else if (statement_.kind == Statement::Kind::Wrap) {
      wrapped(a);
    } else if (Interval x = state_.range(a), y = state_.range(b); !x.isEmpty() && !y.isEmpty()) {
      nonLinear(a, x, b, y);
    }
    return std::move(cases_);
  }

private:
  void begin(const Interval &value) {
    cases_.emplace_back();
    if (!value.isEverything())
      cases_.back().push_back({result_, value});
  }

  void require(const LinearExpression &expression, const Interval &value) {
    cases_.back().push_back({expression, value});
  }

  /// `own * result + theirs * operand` is a member of `value`.
  void relate(Number own, Number theirs, const LinearExpression &operand, const Interval &value) {
    if (auto expression = combine(own, result_, theirs, operand))
      require(*expression, value);
  }

  void nonLinear(const LinearExpression &a, const Interval &x, const LinearExpression &b, const Interval &y) {
    switch (statement_.kind) {
    case Statement::Kind::Product: return product(a, x, b, y);
    case Statement::Kind::Quotient:
    case Statement::Kind::Remainder: return division(a, x, b, y);
    case Statement::Kind::FloorQuotient:
      begin(floorQuotient(x, y));
      if (y.isConstant() && y.low() > 0)
        relate(-y.low(), 1, a, {0, y.low() - 1});
      else if (y.low() > 0 && x.low() >= 0)
        relate(-std::min(y.low(), LargestFactor), 1, a, Interval::atLeast(0));
      return;
    case Statement::Kind::BitAnd:
      begin(bitAnd(x, y));
      masked(a, x, y);
      return masked(b, y, x);
    case Statement::Kind::BitOr:
    case Statement::Kind::BitXor: return bitSum(a, x, b, y);
    case Statement::Kind::PowerOfTwo:
      begin(powerOfTwo(x));
      if (Interval(0, 63).includes(x))
        relate(1, -1, a, Interval::atLeast(1));
      return;
    default: return begin({});
    }
  }

  void wrapped(const LinearExpression &a) {
    Interval declared = state_.context().rangeOf(statement_.target);
    Interval value = state_.quickRange(a);
    if (!declared.includes(value))
      value = state_.range(a);
    if (declared.includes(value)) {
      begin({});
      return relate(1, -1, a, Interval::constant(0));
    }
    if (!isFinite(declared.low()) || !isFinite(declared.high()))
      return begin({});
    Number size = declared.high() - declared.low() + 1;
    Number first = divideDown(value.low() - declared.low(), size);
    Number last = divideDown(value.high() - declared.low(), size);
    if (isFinite(value.low()) && isFinite(value.high()) && last - first < MostWrapCases) {
      for (Number turns = first; turns <= last; ++turns) {
        begin({});
        require(a, declared + Interval::constant(turns * size));
        relate(-1, 1, a, Interval::constant(turns * size));
      }
      return;
    }
    begin(wrap(value, declared.low(), declared.high()));
    if (value.low() >= declared.low())
      relate(1, -1, a, Interval::atMost(0));
  }

  void product(const LinearExpression &a, const Interval &x, const LinearExpression &b, const Interval &y) {
    begin(x * y);
    if (x.isConstant())
      return relate(1, -x.low(), b, Interval::constant(0));
    if (y.isConstant())
      return relate(1, -y.low(), a, Interval::constant(0));
    // (a - p) * (b - q) has a known sign when p and q are ends of the operands' ranges.
    for (bool lowOfA : {true, false})
      for (bool lowOfB : {true, false}) {
        Number p = lowOfA ? x.low() : x.high();
        Number q = lowOfB ? y.low() : y.high();
        if (magnitude(p) > LargestFactor || magnitude(q) > LargestFactor)
          continue;
        if (auto plane = combine(q, a, p, b))
          relate(1, -1, *plane, lowOfA == lowOfB ? Interval::atLeast(-p * q) : Interval::atMost(-p * q));
      }
    if (a == b)
      relate(1, -1, a, Interval::atLeast(0));
  }

  void division(const LinearExpression &a, const Interval &x, const LinearExpression &b, const Interval &y) {
    bool isQuotient = statement_.kind == Statement::Kind::Quotient;
    if (y.low() <= 0)
      return begin(isQuotient ? quotient(x, y) : remainder(x, y));
    for (Number sign : {1, -1}) {
      Interval half = sign > 0 ? Interval::atLeast(0) : Interval::atMost(-1);
      Interval part = x.meet(half);
      if (part.isEmpty())
        continue;
      begin(isQuotient ? quotient(part, y) : remainder(part, y));
      require(a, half);
      if (isQuotient && y.isConstant())
        relate(-sign * y.low(), sign, a, {0, y.low() - 1});
      else if (isQuotient)
        relate(-sign * std::min(y.low(), LargestFactor), sign, a, Interval::atLeast(0));
      else
        rest(a, sign, b, y);
    }
  }

  /// The remainder of a dividend of known sign by a positive divisor.
  void rest(const LinearExpression &a, Number sign, const LinearExpression &b, const Interval &y) {
    std::optional<LinearExpression> excess = combine(sign, a, -1, b);
    if (excess && state_.upperBound(*excess) < 0)
      return relate(1, -1, a, Interval::constant(0));
    relate(sign, -1, b, Interval::atMost(-1));
    relate(-sign, sign, a, {0, Infinity, y.isConstant() ? y.low() : 1, 0});
    if (excess && state_.lowerBound(*excess) >= 0)
      relate(sign, -1, *excess, Interval::atMost(0));
  }

  void masked(const LinearExpression &a, const Interval &x, const Interval &mask) {
    if (x.isConstant())
      return;
    Number ones = mask.low();
    if (mask.isConstant() && ones >= 0 && (ones & (ones + 1)) == 0) {
      if (Interval(0, ones).includes(x))
        return relate(1, -1, a, Interval::constant(0));
      relate(-1, 1, a, Interval::multiplesOf(ones + 1));
    }
    // The bits that the mask clears are worth at most its complement, within the operand's width.
    if (mask.high() < 0 && isFinite(ones)) {
      relate(-1, 1, a, {0, ~ones});
    } else if (x.low() >= 0) {
      Number cleared = Infinity;
      if (mask.isConstant())
        cleared = bitXor(Interval(0, x.high()), Interval(0, 1)).high();
      relate(-1, 1, a, {0, isFinite(cleared) ? cleared & ~ones : Infinity});
    }
  }

  void bitSum(const LinearExpression &a, const Interval &x, const LinearExpression &b, const Interval &y) {
    bool isOr = statement_.kind == Statement::Kind::BitOr;
    begin(isOr ? bitOr(x, y) : bitXor(x, y));
    // a + b is (a | b) + (a & b), and (a ^ b) + 2 * (a & b).
    if (auto sum = combine(1, a, 1, b); sum && (x.low() >= 0 || y.low() >= 0)) {
      Interval carries = (isOr ? 1 : 2) * bitAnd(x, y);
      relate(-1, 1, *sum, {carries.low(), carries.high() <= LargestFactor ? carries.high() : Infinity});
    }
    if (isOr && y.low() >= 0)
      relate(1, -1, a, Interval::atLeast(0));
    if (isOr && x.low() >= 0)
      relate(1, -1, b, Interval::atLeast(0));
  }

  const Statement &statement_;
  const State &state_;
  LinearExpression result_;
  Cases cases_;
};

/// From the intervals and zones alone.
bool plainlyHolds(const State &state, const Condition &condition) {
  auto holds = [&](const Condition &part) { return plainlyHolds(state, part); };
  if (condition.kind == Condition::Kind::All)
    return llvm::all_of(condition.parts, holds);
  if (condition.kind == Condition::Kind::Any)
    return llvm::any_of(condition.parts, holds);
  Interval value = state.quickRange(condition.atom.expression);
  switch (condition.atom.kind) {
  case Constraint::Kind::AtMostZero: return value.high() <= 0;
  case Constraint::Kind::Zero: return value == Interval::constant(0);
  case Constraint::Kind::NotZero: return !value.contains(0);
  case Constraint::Kind::Multiple: break;
  }
  return false;
}

void compute(State state, const Statement &statement, Disjunction &out) {
  bool readsTarget = mentions(statement.a, statement.target) || mentions(statement.b, statement.target);
  Variable result = readsTarget ? static_cast<Variable>(state.context().declared.size()) : statement.target;
  if (!readsTarget)
    state.forget(result);
  Cases cases = casesOf(statement, result, state);
  for (size_t index = 0; index < cases.size(); ++index) {
    // NOLINTNEXTLINE(bugprone-use-after-move): only the last case takes the state
    State next = index + 1 < cases.size() ? State(state) : State(std::move(state));
    for (const Fact &fact : cases[index])
      next.constrain(fact.expression, fact.value, mentions(fact.expression, result) ? result : NoVariable);
    if (readsTarget) {
      next.forget(statement.target);
      next.rename(result, statement.target);
    }
    out.add(std::move(next));
    if (index + 1 == cases.size())
      return;
  }
}

} // namespace

Cases casesOf(const Statement &statement, Variable result, const State &state) {
  return CaseBuilder(statement, result, state).build();
}

void assume(Disjunction &states, const Condition &condition, const Merging &merging) {
  switch (condition.kind) {
  case Condition::Kind::Atom: states.update([&](State &state) { state.assume(condition.atom); }); return;
  case Condition::Kind::All:
    // Disequalities and alternatives say more once the bounds are in.
    for (bool convex : {true, false})
      for (const Condition &part : condition.parts)
        if (convex == (part.kind == Condition::Kind::Atom && part.atom.kind != Constraint::Kind::NotZero))
          assume(states, part, merging);
    return;
  case Condition::Kind::Any:
    states.transform([&](State state, Disjunction &out) {
      if (plainlyHolds(state, condition))
        return out.add(std::move(state));
      Disjunction alternatives;
      for (const Condition &part : condition.parts) {
        Disjunction alternative(state);
        assume(alternative, part, merging);
        alternatives.add(std::move(alternative));
        alternatives.limit(merging);
      }
      out.add(std::move(alternatives));
    });
    states.limit(merging);
    return;
  }
}

void execute(Disjunction &states, const Statement &statement, const Merging &merging) {
  if (statement.kind == Statement::Kind::Assume)
    return assume(states, statement.condition, merging);
  if (statement.kind == Statement::Kind::Select) {
    Disjunction otherwise = states;
    assume(states, statement.condition, merging);
    states.update([&](State &state) { state.assign({{statement.target, statement.a}}); });
    assume(otherwise, complement(statement.condition), merging);
    otherwise.update([&](State &state) { state.assign({{statement.target, statement.b}}); });
    states.add(std::move(otherwise));
  } else {
    states.transform([&](State state, Disjunction &out) { compute(std::move(state), statement, out); });
  }
  states.limit(merging);
}

} // namespace psi::domains
