// Laws that every lattice obeys, and transfer functions against exhaustive ground truth.
#include "domains/Simplex.h"
#include "domains/Transfer.h"
#include "tests/domains/Programs.h"

#include <gtest/gtest.h>

namespace psi::domains::testing {
namespace {

using Kind = Statement::Kind;

constexpr DeclaredRange Side{-3, 3};

/// All points of a small cube.
std::vector<Values> cube() {
  std::vector<Values> points;
  for (Number x = Side.low; x <= Side.high; ++x)
    for (Number y = Side.low; y <= Side.high; ++y)
      for (Number z = Side.low; z <= Side.high; ++z)
        points.push_back({x, y, z});
  return points;
}

LinearExpression randomExpression(Random &random) {
  LinearExpression expression = constantExpression(random.between(-3, 3));
  for (Variable variable = 0; variable < 3; ++variable)
    if (Number coefficient = random.between(-2, 2); coefficient != 0 && !random.oneIn(4))
      expression.terms.emplace_back(variable, coefficient);
  return expression;
}

Interval randomInterval(Random &random) {
  Number low = random.between(-5, 2);
  return {random.oneIn(3) ? -Infinity : low, random.oneIn(3) ? Infinity : low + random.between(0, 8),
          random.oneIn(3) ? random.between(2, 4) : 1, random.between(0, 3)};
}

bool isMember(const State &state, const Values &point) {
  for (const Fact &fact : state.facts())
    if (!fact.value.contains(evaluate(fact.expression, point)))
      return false;
  return true;
}

// Each subject makes random elements of one lattice, and says which points they stand for.
struct IntervalSubject {
  Interval top() { return {}; }
  Interval make(Random &random) { return randomInterval(random); }
  Interval join(const Interval &a, const Interval &b) { return a.join(b); }
  Interval widen(const Interval &a, const Interval &b) { return a.widen(b, {-2}, {1, 3}); }
  bool has(const Interval &a, const Values &point) { return a.contains(point[0] + 2 * point[1]); }
};

struct EqualitiesSubject {
  Equalities top() { return {}; }
  Equalities make(Random &random) {
    Equalities equalities;
    for (Number count = random.between(1, 3); count > 0; --count)
      if (Equalities next = equalities; next.add(randomExpression(random)))
        equalities = next;
    return equalities;
  }
  Equalities join(const Equalities &a, const Equalities &b) { return a.join(b); }
  Equalities widen(const Equalities &a, const Equalities &b) { return a.join(b); }
  bool has(const Equalities &a, const Values &point) {
    return llvm::all_of(a.rows(), [&](const auto &row) { return evaluate(row.expression, point) == 0; });
  }
};

/// With `ZonesOnly`, elements bound variables and their differences; else anything linear.
template <bool ZonesOnly> struct StateSubject {
  Context context{{Side, Side, Side}};

  State top() { return State(context); }
  State make(Random &random) {
    State state(context);
    for (Number count = random.between(1, 4); count > 0; --count) {
      auto anyVariable = [&] {
        return Term(variableExpression(static_cast<Variable>(random.between(0, 2))));
      };
      Term first = anyVariable();
      if (ZonesOnly)
        state.constrain(random.oneIn(3) ? first : first - anyVariable(),
                        Interval::atMost(random.between(-2, 2)));
      else if (LinearExpression expression = randomExpression(random); random.oneIn(4))
        state.constrain(expression, Interval::constant(0));
      else
        state.constrain(expression, randomInterval(random));
    }
    return state;
  }
  State join(const State &a, const State &b) { return a.join(b); }
  State widen(const State &a, const State &b) { return a.widen(b); }
  bool has(const State &a, const Values &point) { return isMember(a, point); }
};

struct DisjunctionSubject {
  StateSubject<false> states;
  static bool isFirst(Variable variable) { return variable == 0; }
  Merging merging{isFirst, 3, {}};

  Disjunction top() { return Disjunction(states.top()); }
  Disjunction make(Random &random) {
    Disjunction result;
    for (Number count = random.between(0, 3); count > 0; --count) {
      State state = states.make(random);
      state.constrain(variableExpression(0), Interval::constant(random.between(-2, 2)));
      result.add(state);
    }
    return result;
  }
  Disjunction join(const Disjunction &a, const Disjunction &b) { return a.join(b, merging); }
  Disjunction widen(const Disjunction &a, const Disjunction &b) { return a.widen(b, merging); }
  bool has(const Disjunction &a, const Values &point) {
    return llvm::any_of(a.states(), [&](const State &state) { return isMember(state, point); });
  }
};

template <class Subject> class Laws : public ::testing::Test {
protected:
  template <class Element> bool covers(const Element &a, const Element &b) {
    return llvm::all_of(points,
                        [&](const Values &point) { return !subject.has(b, point) || subject.has(a, point); });
  }

  Subject subject;
  Random random{7};
  std::vector<Values> points = cube();
};

using Subjects = ::testing::Types<IntervalSubject, EqualitiesSubject, StateSubject<true>, StateSubject<false>,
                                  DisjunctionSubject>;
TYPED_TEST_SUITE(Laws, Subjects);

constexpr int Samples = 150;

TYPED_TEST(Laws, InclusionIsReflexiveAndTruthfulWithATop) {
  for (int sample = 0; sample < Samples; ++sample) {
    auto a = this->subject.make(this->random);
    auto b = this->subject.make(this->random);
    ASSERT_TRUE(a.includes(a));
    ASSERT_TRUE(this->subject.top().includes(a));
    ASSERT_TRUE(!a.includes(b) || this->covers(a, b));
  }
}

TYPED_TEST(Laws, JoinAndWideningAreUpperBounds) {
  for (int sample = 0; sample < Samples; ++sample) {
    auto a = this->subject.make(this->random);
    auto b = this->subject.make(this->random);
    for (const auto &both : {this->subject.join(a, b), this->subject.widen(a, b)})
      ASSERT_TRUE(this->covers(both, a) && this->covers(both, b)) << sample;
  }
}

TYPED_TEST(Laws, JoinIsIdempotentAndTopAbsorbs) {
  for (int sample = 0; sample < Samples; ++sample) {
    auto a = this->subject.make(this->random);
    a = this->subject.join(a, a); // merges a disjunction's own states first
    ASSERT_TRUE(this->covers(a, this->subject.join(a, a))) << sample;
    ASSERT_TRUE(this->covers(this->subject.join(a, this->subject.top()), this->subject.top())) << sample;
  }
}

TYPED_TEST(Laws, WideningChainsSettle) {
  for (int sample = 0; sample < 10; ++sample) {
    auto chain = this->subject.make(this->random);
    int growths = 0;
    for (int step = 0; step < 100; ++step)
      if (auto next = this->subject.make(this->random); !chain.includes(next)) {
        chain = this->subject.widen(chain, next);
        ++growths;
      }
    ASSERT_LE(growths, 25);
  }
}

TEST(Interval, MeetAndPreimageAreExact) {
  Random random(1);
  for (int sample = 0; sample < 3000; ++sample) {
    Interval a = randomInterval(random);
    Interval b = randomInterval(random);
    Number factor = random.oneIn(2) ? random.between(1, 4) : -random.between(1, 4);
    Number offset = random.between(-5, 5);
    for (Number x = -12; x <= 12; ++x) {
      ASSERT_EQ(a.meet(b).contains(x), a.contains(x) && b.contains(x));
      ASSERT_EQ(a.preimage(factor, offset).contains(x), a.contains(factor * x + offset));
    }
  }
}

TEST(State, MoveOutOfRangeLeavesNoSpareVariableToAskAbout) {
  Context context{{{0, 9}}};
  State state(context);
  state.constrain(variableExpression(0), Interval(7, 9));
  state.assign({{0, LinearExpression{{{0, 1}}, 5}}});
  state.forgetUnless([](Variable variable) {
    EXPECT_EQ(variable, 0U);
    return true;
  });
  EXPECT_TRUE(state.isEmpty());
}

TEST(State, QuestionsAndProjectionKeepEveryPoint) {
  StateSubject<false> subject;
  Random random(2);
  std::vector<Values> points = cube();
  for (int sample = 0; sample < 400; ++sample) {
    State state = subject.make(random);
    LinearExpression expression = randomExpression(random);
    Interval range = state.range(expression);
    State projected = state;
    projected.forget(1);
    State moved = state;
    moved.assign({{0, expression}, {1, variableExpression(0)}});
    for (const Values &point : points) {
      if (!isMember(state, point))
        continue;
      Number value = evaluate(expression, point);
      ASSERT_TRUE(!state.isEmpty() && range.contains(value));
      ASSERT_TRUE(isMember(projected, {point[0], random.between(-3, 3), point[2]}));
      ASSERT_TRUE(magnitude(value) > Side.high || isMember(moved, {value, point[0], point[2]}));
    }
  }
}

TEST(Simplex, FindsAnOptimumThatNoPointBeats) {
  Random random(3);
  std::vector<Values> points = cube();
  for (int sample = 0; sample < 1000; ++sample) {
    uint64_t work = 0;
    Simplex simplex({{0, -3, 3}, {1, -3, 3}, {2, -3, 3}}, work);
    std::vector<LinearExpression> rows(static_cast<size_t>(random.between(1, 5)));
    for (LinearExpression &row : rows) {
      simplex.addRow(row = randomExpression(random), -Infinity, 0);
      simplex.isFeasible(); // later rows are added to a tableau that has been pivoted
    }
    LinearExpression objective = randomExpression(random);
    Number best = simplex.maximum(objective);
    for (const Values &point : points)
      ASSERT_TRUE(evaluate(objective, point) <= best ||
                  llvm::any_of(rows, [&](const auto &row) { return evaluate(row, point) > 0; }));
    if (best == -Infinity)
      continue;
    Number scale = 1;
    for (Variable variable = 0; variable < 3; ++variable)
      scale *= simplex.valueOf(variable).denominator;
    Values scaled;
    for (Variable variable = 0; variable < 3; ++variable)
      scaled.push_back(simplex.valueOf(variable).numerator * scale / simplex.valueOf(variable).denominator);
    auto at = [&](const LinearExpression &e) { return evaluate(e, scaled) + (scale - 1) * e.constant; };
    ASSERT_TRUE(divideDown(at(objective), scale) == best);
    ASSERT_TRUE(llvm::all_of(rows, [&](const auto &row) { return at(row) <= 0; }));
  }
}

/// Every pair of 8-bit operands lies in several of the pairs of intervals that are tried.
class EightBits : public ::testing::TestWithParam<Kind> {
protected:
  static std::vector<Interval> operands() {
    std::vector<Interval> intervals = {{-128, 127}, {0, 255},        {-128, -1},        {1, 9},
                                       {-9, -2},    {-3, 5},         {-128, 127, 4, 1}, {0, 255, 8, 0},
                                       {2, 63},     {130, 255, 3, 1}};
    for (Number value : {-128, -8, -1, 0, 1, 2, 7, 12, 240, 255})
      intervals.push_back(Interval::constant(value));
    return intervals;
  }

  void check(const Interval &x, const Interval &y, DeclaredRange result) {
    Kind kind = GetParam();
    Context context{{{-128, 255}, {-128, 255}, result}};
    State state(context);
    state.constrain(variableExpression(0), x);
    state.constrain(variableExpression(1), y);
    Term a = variableExpression(0);
    Term b = variableExpression(1);
    Statement statement{kind, 2, kind == Kind::Wrap ? a + b : a, b, {}};
    Disjunction after(state);
    execute(after, statement, {{}, 8, {}});
    std::vector<std::vector<Fact>> cases;
    for (const State &outcome : after.states())
      cases.push_back(outcome.facts());
    Values point(3);
    auto isKept = [&](const std::vector<Fact> &facts) {
      for (const Fact &fact : facts)
        if (!fact.value.contains(evaluate(fact.expression, point)))
          return false;
      return true;
    };
    for (point[0] = x.low(); point[0] <= x.high(); point[0] += std::max<Number>(x.modulus(), 1))
      for (point[1] = y.low(); point[1] <= y.high(); point[1] += std::max<Number>(y.modulus(), 1)) {
        point[2] =
            resultOf(kind, evaluate(statement.a, point), point[1], result).value_or(1000 * point[0] - 77);
        if (!llvm::any_of(cases, isKept))
          FAIL() << toString(point[0]) << ", " << toString(point[1]) << " in [" << toString(x.low()) << ", "
                 << toString(x.high()) << "], [" << toString(y.low()) << ", " << toString(y.high()) << "]";
      }
  }
};

TEST_P(EightBits, KeepsEveryResult) {
  bool wraps = GetParam() == Kind::Wrap;
  for (const Interval &x : operands())
    for (const Interval &y : operands()) {
      ASSERT_NO_FATAL_FAILURE(check(x, y, wraps ? Byte : DeclaredRange()));
      if (wraps)
        ASSERT_NO_FATAL_FAILURE(check(x, y, {-64, 63}));
    }
}

INSTANTIATE_TEST_SUITE_P(Transfer, EightBits,
                         ::testing::Values(Kind::Wrap, Kind::Product, Kind::Quotient, Kind::Remainder,
                                           Kind::FloorQuotient, Kind::BitAnd, Kind::BitOr, Kind::BitXor,
                                           Kind::PowerOfTwo));

} // namespace
} // namespace psi::domains::testing
