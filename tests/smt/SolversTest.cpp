#include "checker/smt/Quick.h"
#include "checker/smt/Z3Solver.h"
#include "tests/smt/RandomTerms.h"

#include <gtest/gtest.h>

namespace psi::smt::test {
namespace {

constexpr Bounds Int{INT32_MIN, INT32_MAX};
constexpr Bounds Size{0, UINT64_MAX};

struct Verdict {
  Answer answer;
  std::optional<Point> model; ///< if the answer claims one
};

using Decide = llvm::function_ref<Verdict(RandomTerms &, llvm::ArrayRef<Term>)>;

template <typename Source> Point pointOf(const RandomTerms &random, const Source &source) {
  return {source.value(random.variables[0]), source.value(random.variables[1]),
          source.value(random.variables[2])};
}

/// Checks every answer by trying all points. Returns the share of fully specified questions that got one.
double compareWithBruteForce(unsigned count, Decide decide) {
  unsigned fair = 0;
  unsigned answered = 0;
  for (unsigned seed = 0; seed < count; ++seed) {
    RandomTerms random(seed, seed % 3 == 0);
    std::vector<Term> formulas;
    bool specified = true;
    std::vector<bool> solutions(random.points.size(), true);
    for (unsigned wanted = 1 + random.pick(5); formulas.size() < wanted;) {
      const Sample sample = random.formula(1 + random.pick(3));
      if (sample.term == Terms::True || sample.term == Terms::False)
        continue;
      formulas.push_back(sample.term);
      specified &= std::count(sample.values.begin(), sample.values.end(), std::nullopt) == 0;
      for (size_t i = 0; i < solutions.size(); ++i)
        solutions[i] = solutions[i] && sample.values[i] == 1;
    }
    const Term all = random.terms.all(formulas);
    const Verdict verdict = decide(random, formulas);
    fair += specified;
    answered += specified && verdict.answer != Answer::Unknown;
    if (verdict.answer == Answer::Unsatisfiable) {
      EXPECT_EQ(std::count(solutions.begin(), solutions.end(), true), 0) << seed << ": " << random.print(all);
    } else if (verdict.answer == Answer::Satisfiable && verdict.model) {
      EXPECT_EQ(std::count(random.points.begin(), random.points.end(), *verdict.model), 1) << seed;
      EXPECT_TRUE(random.evaluate(all, *verdict.model) == 1) << seed << ": " << random.print(all);
    }
  }
  return static_cast<double>(answered) / fair;
}

TEST(Quick, AgreesWithBruteForce) {
  const double share =
      compareWithBruteForce(seeds(4000), [](RandomTerms &random, llvm::ArrayRef<Term> formulas) {
        Quick quick(random.terms);
        quick.check(formulas.back(), 100); // must leave nothing behind
        const QuickAnswer answer = quick.check(formulas, 20000);
        if (answer == QuickAnswer::Satisfiable)
          return Verdict{Answer::Satisfiable, pointOf(random, quick)};
        return Verdict{isRefuted(answer) ? Answer::Unsatisfiable : Answer::Unknown, {}};
      });
  RecordProperty("answered", std::to_string(share));
  EXPECT_GT(share, 0.9);
}

TEST(Z3Solver, AgreesWithBruteForceInBothModes) {
  for (const Solver::Mode mode : {Solver::Mode::Prove, Solver::Mode::Exact}) {
    const double share =
        compareWithBruteForce(seeds(100), [&](RandomTerms &random, llvm::ArrayRef<Term> formulas) {
          Model model(random.terms);
          const Answer answer = Z3Solver(random.terms).check(formulas, mode, 100000, model);
          return Verdict{answer,
                         mode == Solver::Mode::Exact ? std::optional(pointOf(random, model)) : std::nullopt};
        });
    EXPECT_GT(share, 0.85);
  }
}

TEST(Z3Solver, AgreesWithBruteForceOnBitVectors) {
  const double share =
      compareWithBruteForce(seeds(100), [](RandomTerms &random, llvm::ArrayRef<Term> formulas) {
        Model model(random.terms);
        const Answer answer = Z3Solver(random.terms).checkAsBitVectors(formulas, 100000, model);
        return Verdict{answer, pointOf(random, model)};
      });
  EXPECT_GT(share, 0.7);
}

/// The questions that checks of real code come down to, at real widths.
class TypicalQuestions : public testing::Test {
protected:
  void expectProved(Term goal, std::vector<Term> facts) {
    facts.insert(facts.begin(), t.negate(goal));
    EXPECT_TRUE(isRefuted(quick.check(facts, 5000))) << print(goal);
    Model model(t);
    EXPECT_EQ(Z3Solver(t).check(facts, Solver::Mode::Prove, 200000, model), Answer::Unsatisfiable)
        << print(goal);
  }
  void expectSolved(const std::vector<Term> &facts) {
    EXPECT_EQ(quick.check(facts, 20000), QuickAnswer::Satisfiable) << print(t.all(facts));
  }
  std::string print(Term term) const {
    return t.print(term, [](Term variable) { return "v" + std::to_string(variable); });
  }
  Term c(Number value) { return t.constant(value); }
  Term size(Term term) { return t.wrap(term, Size); }

  Terms t;
  Quick quick{t};
  Term i = t.variable(Int), j = t.variable(Int);
  Term a = t.variable(Size), b = t.variable(Size), n = t.variable(Size), m = t.variable(Size);
};

TEST_F(TypicalQuestions, Wrapping) {
  expectProved(t.atMost(t.add(a, b), n), {t.atMost(a, n), t.atMost(b, size(t.subtract(n, a)))});
  expectProved(t.atMost(t.scale(t.plus(a, 1), 12), size(t.scale(n, 12))),
               {t.less(a, n), t.less(n, c(1 << 30))});
  expectProved(t.inRange(i, {0, 9}), {t.less(size(i), c(10))});
  expectSolved({t.less(size(t.add(a, b)), a)});
  expectSolved({t.less(size(t.scale(n, 12)), n)});
}

TEST_F(TypicalQuestions, Divisibility) {
  expectProved(t.atMost(t.plus(a, 4), b),
               {t.less(a, b), t.equal(a, t.scale(n, 4)), t.equal(b, t.scale(m, 4))});
  expectProved(t.atMost(a, t.bitAnd(t.plus(a, 7), c(-8))), {});
  expectProved(t.equal(t.remainder(a, c(10)), t.remainder(b, c(10))), {t.equal(a, t.plus(b, 20))});
  expectProved(t.inRange(t.quotient(t.add(i, j), c(2)), {0, 99}),
               {t.inRange(i, {0, 99}), t.inRange(j, {0, 99})});
  expectSolved({t.equal(t.remainder(i, c(7)), c(3)), t.equal(t.bitAnd(i, c(12)), c(8)), t.less(c(100), i)});
}

TEST_F(TypicalQuestions, Products) {
  expectProved(t.less(t.add(t.multiply(a, m), b), t.multiply(n, m)), {t.less(a, n), t.less(b, m)});
  expectProved(t.inRange(t.multiply(i, j), Int),
               {t.inRange(i, {-5, 1000}), t.inRange(j, {0, Infinity}), t.less(j, i)});
  expectProved(t.inRange(t.multiply(a, b), Size),
               {t.notEqual(b, c(0)), t.atMost(a, t.quotient(c(UINT64_MAX), b))});
  expectProved(t.less(t.remainder(a, n), n), {t.notEqual(n, c(0))});
  expectProved(t.less(t.bitAnd(a, size(t.plus(n, -1))), n), {t.notEqual(n, c(0))});
  expectProved(t.atMost(t.powerOfTwo(i), c(256)), {t.inRange(i, {0, 8})});
  expectSolved({t.negate(t.inRange(t.multiply(i, i), Int))});
  expectSolved({t.negate(t.inRange(t.multiply(i, j), Int))});
  expectSolved({t.equal(t.multiply(a, b), c(391)), t.less(c(1), a), t.less(a, b)});
}

TEST_F(TypicalQuestions, SplitsThatDoNotMatterAreNotRepeated) {
  std::vector<Term> facts;
  for (int k = 0; k < 80; ++k) {
    const Term flag = t.variable(Int);
    facts.push_back(t.any({t.equal(flag, c(1)), t.equal(flag, c(2))}));
  }
  expectSolved(facts);
  facts.resize(40);
  facts.push_back(t.less(t.maximum(i, j), t.minimum(i, j)));
  EXPECT_EQ(quick.check(facts, 20000), QuickAnswer::RefutedByCases);
}

TEST_F(TypicalQuestions, ScopesAndLimits) {
  Solver solver(t, Solver::Mode::Exact);
  solver.add(t.less(c(5), i));
  solver.push();
  solver.add(t.less(i, c(3)));
  EXPECT_EQ(solver.check(1000), Answer::Unsatisfiable);
  solver.pop();
  ASSERT_EQ(solver.check(1000), Answer::Satisfiable);
  EXPECT_TRUE(solver.value(i) == 6);

  // Twelve pigeons in eleven holes.
  std::vector<Term> pigeons;
  for (int k = 0; k < 12; ++k) {
    const Term hole = t.variable({0, 10});
    for (const Term other : pigeons)
      solver.add(t.notEqual(hole, other));
    pigeons.push_back(hole);
  }
  EXPECT_EQ(solver.check(20000), Answer::Unknown);
  EXPECT_LT(solver.spent(), 60000U);
}

} // namespace
} // namespace psi::smt::test
