#include "checker/smt/Evaluator.h"
#include "checker/smt/Lemmas.h"
#include "tests/smt/RandomTerms.h"

#include <gtest/gtest.h>

namespace psi::smt::test {
namespace {

constexpr Bounds Int{INT32_MIN, INT32_MAX};
constexpr Bounds Unsigned{0, UINT32_MAX};
constexpr Bounds Size{0, UINT64_MAX};

TEST(Terms, KeepTheirValuesAndBoundsWhenNormalised) {
  for (unsigned seed = 0; seed < seeds(1000); ++seed) {
    RandomTerms random(seed, seed % 2);
    for (int i = 0; i < 6; ++i) {
      const Sample sample = i % 2 ? random.formula(3) : random.integer(4);
      for (size_t at = 0; at < random.points.size(); ++at) {
        if (!sample.values[at])
          continue;
        ASSERT_TRUE(random.evaluate(sample.term, random.points[at]) == sample.values[at])
            << "seed " << seed << ": " << random.print(sample.term);
        ASSERT_TRUE(contains(random.terms.bounds(sample.term), *sample.values[at]))
            << "seed " << seed << ": " << random.print(sample.term);
      }
    }
  }
}

TEST(Terms, FoldToOneForm) {
  Terms t;
  const Term x = t.variable(Unsigned);
  const Term y = t.variable(Unsigned);
  const Term c = t.less(x, y);
  const Term p = t.less(x, t.constant(7));
  EXPECT_EQ(t.less(t.scale(x, 4), t.scale(y, 4)), c);
  EXPECT_EQ(t.equal(x, y), t.equal(y, x));
  EXPECT_EQ(t.equal(t.scale(x, 2), t.plus(t.scale(y, 2), 1)), Terms::False);
  EXPECT_EQ(t.negate(c), t.atMost(y, x));
  EXPECT_EQ(t.wrap(t.plus(t.wrap(t.plus(x, 1), Unsigned), -1), Unsigned), x);
  EXPECT_EQ(t.equal(t.wrap(t.subtract(x, y), Unsigned), t.constant(0)), t.equal(x, y));
  EXPECT_EQ(t.notEqual(t.indicator(c), t.constant(0)), c);
  EXPECT_EQ(t.bitAnd(t.indicator(c), t.indicator(p)), t.indicator(t.all({p, c})));
  EXPECT_EQ(t.any({t.all({p, c}), t.all({p, t.negate(c)})}), p);
  EXPECT_EQ(t.bitAnd(x, t.constant(255)), t.wrap(x, {0, 255}));
  EXPECT_EQ(t.bitAnd(t.bitOr(x, t.constant(4)), t.constant(4)), t.constant(4));
  EXPECT_EQ(t.quotient(t.scale(t.subtract(x, y), 12), t.constant(12)), t.subtract(x, y));
  EXPECT_EQ(t.atMost(t.minimum(x, t.constant(9)), t.constant(9)), Terms::True);
  const Term largest = t.constant(UINT64_MAX);
  EXPECT_EQ(t.wrap(t.multiply(largest, largest), Size), t.constant(1));
}

TEST(Terms, PrintAsC) {
  Terms t;
  const Term i = t.variable(Int);
  const Term n = t.variable(Int);
  const auto print = [&](Term term) { return t.print(term, [&](Term v) { return v == i ? "i" : "n"; }); };
  EXPECT_EQ(print(t.less(i, n)), "i < n");
  EXPECT_EQ(print(t.atMost(t.plus(i, 2), n)), "i + 2 <= n");
  EXPECT_EQ(print(t.inRange(i, {0, 9})), "i >= 0 && i <= 9");
  EXPECT_EQ(print(t.notEqual(n, t.constant(-1))), "n != -1");
  EXPECT_EQ(print(t.subtract(t.constant(8), t.scale(n, 2))), "8 - 2 * n");
  EXPECT_EQ(print(t.equal(t.bitAnd(t.wrap(i, Unsigned), t.constant(6)), t.constant(0))), "(i & 6) == 0");
  EXPECT_EQ(print(t.multiply(t.plus(i, 1), t.wrap(n, Size))), "(i + 1) * (uint64_t)n");
}

TEST(Terms, MayBeVeryDeep) {
  Terms t;
  const Term x = t.variable(Int);
  Term formula = Terms::True;
  Term chain = x;
  for (int i = 1; i <= 50000; ++i) {
    const Term atom = t.notEqual(x, t.constant(i));
    formula = i % 2 ? t.all({formula, atom}) : t.any({formula, t.negate(atom)});
    chain = t.select(atom, chain, t.constant(-i));
  }
  const auto zero = [](Term) { return Number(0); };
  EXPECT_TRUE(t.evaluate(t.negate(formula), zero) == 0);
  EXPECT_TRUE(t.evaluate(chain, zero) == 0);
  EXPECT_LT(t.print(formula, [](Term) { return "x"; }).size(), 10000U);
}

TEST(Lemmas, HoldForAllBytes) {
  for (const Bounds byte : {Bounds{-128, 127}, Bounds{0, 255}}) {
    Terms t;
    Lemmas lemmas(t);
    const Term x = t.variable(byte);
    const Term y = t.variable(byte);
    Lemmas::List list;
    for (const Term other : {y, t.constant(-6), t.constant(44)}) {
      for (const Term term : {t.multiply(t.plus(x, 1), other), t.quotient(x, other), t.remainder(x, other),
                              t.floorQuotient(x, other), t.bitAnd(x, other), t.bitOr(x, other),
                              t.bitXor(x, other), t.powerOfTwo(other)}) {
        if (!isNonLinear(t[term].kind))
          continue;
        list.append(lemmas.of(term));
        list.append(lemmas.around(term, {3, 20}, {-2, 9}));
      }
    }
    ASSERT_GT(list.size(), 50U);
    const Term all = t.all(list);
    for (Number a = byte.low; a <= byte.high; ++a)
      for (Number b = byte.low; b <= byte.high; ++b)
        ASSERT_TRUE(t.evaluate(all, [&](Term v) { return v == x ? a : b; }) != 0) << int(a) << ", " << int(b);
  }
}

TEST(Lemmas, BetweenTwoTermsHold) {
  Terms t;
  Lemmas lemmas(t);
  std::array<Term, 4> v{};
  for (Term &variable : v)
    variable = t.variable({-4, 4});
  Lemmas::List list = lemmas.between(t.powerOfTwo(v[0]), t.powerOfTwo(v[1]));
  for (const auto operation :
       {&Terms::multiply, &Terms::quotient, &Terms::floorQuotient, &Terms::remainder, &Terms::bitAnd})
    for (const auto &[c, d] : {std::pair(2, 3), std::pair(2, 1), std::pair(0, 2), std::pair(1, 2)})
      list.append(lemmas.between((t.*operation)(v[0], v[1]), (t.*operation)(v[c], v[d])));
  const Term all = t.all(list);
  constexpr std::array Weights{1, 9, 81, 729};
  for (int point = 0; point < 9 * 729; ++point)
    ASSERT_TRUE(t.evaluate(all, [&](Term variable) { return point / Weights[variable - v[0]] % 9 - 4; }) != 0)
        << point;
}

} // namespace
} // namespace psi::smt::test
