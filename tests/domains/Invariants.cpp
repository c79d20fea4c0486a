#include "domains/Invariants.h"

#include "domains/Transfer.h"
#include "tests/domains/Programs.h"

#include <gtest/gtest.h>

namespace psi::domains::testing {
namespace {

using Kind = Statement::Kind;

void expectSound(const NumericProgram &program, uint64_t budget, Random &random, unsigned &visits) {
  Invariants invariants = inferInvariants(program, budget);
  uint32_t broken = 0;
  for (int attempt = 0; attempt < 12 && broken == 0; ++attempt)
    run(program, randomValues(program, random), random, 400,
        [&](uint32_t, uint32_t node, const Values &values) {
          visits += program.nodes[node].loopEnd != 0 ? 1 : 0;
          if (!holds(invariants.atHead[node], values))
            broken = node;
        });
  ASSERT_EQ(broken, 0U) << toString(program) << toString(invariants.atHead[broken]);
}

TEST(Invariants, HoldInRunsOfRandomPrograms) {
  unsigned visits = 0;
  for (uint64_t seed = 0; seed < 600; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    NumericProgram program = randomProgram(random);
    if (seed % 3 == 0)
      scramble(program, random);
    uint64_t budget = seed % 4 == 0 ? static_cast<uint64_t>(random.between(0, 5000)) : defaultBudget(program);
    ASSERT_NO_FATAL_FAILURE(expectSound(program, budget, random, visits));
  }
  EXPECT_GT(visits, 50'000U);
}

class Loop : public ::testing::Test, protected Writer {
protected:
  /// Whether the head's invariant, with what is given, rules out each case of the goal's failure.
  ::testing::AssertionResult shows(uint32_t head, const Condition &goal, const Condition &given = {}) {
    Condition invariant = inferInvariants(program, defaultBudget(program)).atHead[head];
    Context context{program.variables};
    Disjunction states{State(context)};
    for (const Condition &part : {given, invariant, complement(goal)})
      domains::assume(states, part, {{}, 64, {}});
    for (const State &state : states.states())
      if (!state.isEmpty())
        return ::testing::AssertionFailure() << toString(invariant) << " does not give " << toString(goal);
    return ::testing::AssertionSuccess();
  }
};

TEST_F(Loop, CounterStopsAtItsLimitOrNeverStarts) {
  Term n = input(Int);
  Local i{Int, 0};
  uint32_t head = loop({&i}, [&] { return i.value < n; }, [&] { i.value = i + Term(1); });
  EXPECT_TRUE(shows(head, allOf({i.value >= 0, anyOf({equal(i, 0), i.value <= n})})));
  EXPECT_FALSE(shows(head, i.value <= n));
}

TEST_F(Loop, UnsignedCounterMeetsItsLimitWithoutWrapping) {
  Term n = input(Size);
  Local i{Size, 0};
  Local remaining{Size, n};
  uint32_t head = loop(
      {&i, &remaining}, [&] { return unequal(i, n); },
      [&] {
        i.value = wrap(Size, i + Term(1));
        remaining.value = wrap(Size, remaining - Term(1));
      });
  EXPECT_TRUE(shows(head, allOf({i.value <= n, equal(i + remaining, n)})));
}

TEST_F(Loop, StridedPointerMeetsItsEnd) {
  Term start = input(Offset);
  Term end = compute(Kind::Assign, Offset, start + 4 * input(Size));
  Local p{Offset, start};
  uint32_t head = loop({&p}, [&] { return unequal(p, end); }, [&] { p.value = p + Term(4); });
  EXPECT_TRUE(shows(head, allOf({p.value >= start, anyOf({equal(p, end), p.value + Term(4) <= end})})));
}

TEST_F(Loop, PostDecrementWrapsOnlyOnTheWayOut) {
  Term count = input(Size);
  Term start = input(Offset);
  Local n{Size, count};
  Local p{Offset, start};
  Term next;
  uint32_t head = loop(
      {&n, &p},
      [&] {
        next = wrap(Size, n - Term(1));
        return unequal(n, 0);
      },
      [&] {
        n.value = next;
        p.value = p + Term(8);
      });
  EXPECT_TRUE(shows(head, equal(p + 8 * n, start + 8 * count)));
}

TEST_F(Loop, EscapingCopyWritesAtMostSixForOne) {
  Term n = input(Offset);
  Term start = input(Offset);
  Local i{Size, 0};
  Local out{Offset, start};
  uint32_t head = loop(
      {&i, &out}, [&] { return i.value < n; },
      [&] {
        branch({&out}, coin(), [&] { out.value = out + Term(6); }, [&] { out.value = out + Term(1); });
        i.value = wrap(Size, i + Term(1));
      });
  EXPECT_TRUE(shows(head, allOf({out - start <= 6 * i, out - start >= i.value, i.value <= n})));
}

TEST_F(Loop, ScanStopsAtTheTerminator) {
  Term length = input(Offset);
  Local i{Size, 0};
  uint32_t head = loop(
      {&i},
      [&] {
        Term c = compute(Kind::Havoc, {-128, 127});
        assume(anyOf({unequal(i, length), equal(c, 0)}));
        return unequal(c, 0);
      },
      [&] { i.value = wrap(Size, i + Term(1)); });
  EXPECT_TRUE(shows(head, i.value <= length));
}

TEST_F(Loop, BinarySearchStaysInside) {
  Term n = input(Size);
  Local low{Size, 0};
  Local high{Size, n};
  uint32_t head = loop(
      {&low, &high}, [&] { return low.value < high.value; },
      [&] {
        Term middle = wrap(Size, low + compute(Kind::Quotient, Size, wrap(Size, high - low), 2));
        branch(
            {&low, &high}, coin(), [&] { low.value = wrap(Size, middle + Term(1)); },
            [&] { high.value = middle; });
      });
  EXPECT_TRUE(shows(head, allOf({low.value <= high.value, high.value <= n})));
}

TEST_F(Loop, InclusiveBinarySearchStaysInside) {
  Term n = input(Int);
  Local low{Int, 0};
  Local high{Int, n - Term(1)};
  uint32_t head = loop(
      {&low, &high}, [&] { return low.value <= high.value; },
      [&] {
        Term middle = compute(Kind::Quotient, Int, low + high, 2);
        branch(
            {&low, &high}, coin(), [&] { low.value = middle + Term(1); },
            [&] { high.value = middle - Term(1); });
      });
  EXPECT_TRUE(shows(head, allOf({low.value >= 0, high.value < n})));
}

TEST_F(Loop, FilterNeverOvertakesItsSource) {
  Term n = input(Size);
  Local i{Size, 0};
  Local kept{Size, 0};
  uint32_t head = loop(
      {&i, &kept}, [&] { return i.value < n; },
      [&] {
        branch({&kept}, coin(), [&] { kept.value = wrap(Size, kept + Term(1)); });
        i.value = wrap(Size, i + Term(1));
      });
  EXPECT_TRUE(shows(head, allOf({kept.value <= i.value, i.value <= n})));
}

TEST_F(Loop, NestedRowsAdvanceInLockStep) {
  Local row{Int, 0};
  Local at{Offset, 0};
  Local column{Int, 0};
  Term rowAtHead;
  uint32_t inner = 0;
  loop(
      {&row, &at}, [&] { return row.value < 10; },
      [&] {
        inner = loop(
            {&column, &at}, [&] { return column.value < 20; },
            [&] {
              column.value = column + Term(1);
              at.value = at + Term(4);
            });
        rowAtHead = row;
        row.value = row + Term(1);
      });
  Term innerAt = variableExpression(program.nodes[inner - 1].edges[0].moves[1].first);
  EXPECT_TRUE(shows(inner, allOf({equal(innerAt, 80 * rowAtHead + 4 * column), column.value <= 20})));
}

TEST_F(Loop, RingIndexStaysInTheRing) {
  Local i{Int, 0};
  uint32_t head = loop(
      {&i}, [&] { return coin(); },
      [&] {
        i.value = i + Term(1);
        branch({&i}, equal(i, 64), [&] { i.value = 0; });
      });
  EXPECT_TRUE(shows(head, allOf({i.value >= 0, i.value < 64})));
}

TEST_F(Loop, FlagRemembersThatThePositionIsValid) {
  Term n = input(Int);
  Local i{Int, 0};
  Local found{Int, 0};
  Local at{Int, input(Int)};
  uint32_t head = loop(
      {&i, &found, &at}, [&] { return i.value < n; },
      [&] {
        branch({&found, &at}, coin(), [&] {
          found.value = 1;
          at.value = i;
        });
        i.value = i + Term(1);
      });
  EXPECT_TRUE(shows(head, allOf({at.value >= 0, at.value < n}), found.value >= 1));
}

TEST_F(Loop, LaterConditionSuggestsTheRelation) {
  Local seconds{Int, 0};
  Local metres{Int, 0};
  Local speed{Int, 0};
  Changed all = {&seconds, &metres, &speed};
  uint32_t head = loop(
      all, [&] { return seconds.value < 1000; },
      [&] {
        branch(
            all, coin(),
            [&] {
              seconds.value = seconds + Term(1);
              speed.value = 0;
            },
            [&] {
              branch(all, speed.value <= 3, [&] {
                metres.value = metres + Term(1);
                speed.value = speed + Term(1);
              });
            });
      });
  Condition goal = metres.value <= 4 * seconds + speed;
  assume(goal);
  EXPECT_TRUE(shows(head, goal));
}

TEST_F(Loop, DeepNestEndsWithinItsBudget) {
  Term n = input(Int);
  Local sum{Int, 0};
  std::function<void(int)> nest = [&](int depth) {
    Local i{Int, 0};
    loop(
        {&i, &sum}, [&] { return i.value < n; },
        [&] {
          sum.value = sum + i;
          if (depth > 0)
            nest(depth - 1);
          i.value = i + Term(1);
        });
  };
  nest(40);
  EXPECT_TRUE(inferInvariants(program, defaultBudget(program)).exhaustedBudget);
  Random random(1);
  unsigned visits = 0;
  expectSound(program, defaultBudget(program), random, visits);
}

} // namespace
} // namespace psi::domains::testing
