// Random terms over three variables, each with its values at every point, computed without Terms.
#pragma once

#include "checker/smt/Arithmetic.h"

#include <array>
#include <random>

namespace psi::smt::test {

using Point = std::array<Number, 3>;

struct Sample {
  Term term = NoTerm;
  std::vector<std::optional<Number>> values; ///< by point; nothing where it is unspecified
};

class RandomTerms {
public:
  /// With `wide`, variables and constants lie near the limits of 32 and 64 bits.
  RandomTerms(unsigned seed, bool wide) : random_(seed), wide_(wide) {
    std::array<Bounds, 3> ranges;
    for (size_t i = 0; i < 3; ++i) {
      const Number low = pick(2) ? 0 : number() - 3;
      ranges[i] = {low, low + 1 + pick(7)};
      variables[i] = terms.variable(ranges[i]);
    }
    for (Number x = ranges[0].low; x <= ranges[0].high; ++x)
      for (Number y = ranges[1].low; y <= ranges[1].high; ++y)
        for (Number z = ranges[2].low; z <= ranges[2].high; ++z)
          points.push_back({x, y, z});
  }

  std::optional<Number> evaluate(Term term, const Point &point) const {
    return terms.evaluate(term, [&](Term variable) { return point.at(variable - variables[0]); });
  }
  std::string print(Term term) const {
    return terms.print(
        term, [&](Term variable) { return std::string(1, "xyz?"[std::min(variable - variables[0], 3U)]); });
  }

  Sample integer(unsigned depth) {
    if (!made_.empty() && pick(5) == 0)
      return made_[pick(made_.size())];
    if (depth == 0 || pick(8) == 0)
      return leaf();
    const Sample result = operation(depth - 1);
    const Bounds bounds = terms.bounds(result.term);
    // Keeps the expected values from overflowing.
    const bool fits = bounds.within({-(Number(1) << 66), Number(1) << 66});
    return made_.emplace_back(fits ? result : wrapped(result, {0, (Number(1) << 64) - 1}));
  }

  Sample formula(unsigned depth) {
    const unsigned kind = pick(depth == 0 ? 4 : 7);
    const Sample a = kind < 4 ? integer(depth) : formula(depth - 1);
    const Sample b = kind < 4 ? integer(depth / 2) : formula(depth - 1);
    switch (kind) {
    case 0: return combine(terms.atMost(a.term, b.term), a, b, [](Number x, Number y) { return x <= y; });
    case 1: return combine(terms.less(a.term, b.term), a, b, [](Number x, Number y) { return x < y; });
    case 2: return combine(terms.equal(a.term, b.term), a, b, [](Number x, Number y) { return x == y; });
    case 3: return combine(terms.notEqual(a.term, b.term), a, b, [](Number x, Number y) { return x != y; });
    case 4: return combine(terms.all({a.term, b.term}), a, b, [](Number x, Number y) { return x && y; });
    case 5: return combine(terms.any({a.term, b.term}), a, b, [](Number x, Number y) { return x || y; });
    default: return combine(terms.implies(a.term, b.term), a, b, [](Number x, Number y) { return !x || y; });
    }
  }

  unsigned pick(size_t count) { return random_() % count; }

  Terms terms;
  std::array<Term, 3> variables{};
  std::vector<Point> points;

private:
  using Result = std::optional<Number>;

  Number number() {
    constexpr std::array Powers{8, 31, 32, 63, 64};
    const Number small = Number(pick(13)) - 4;
    return wide_ && pick(2) ? small + (Number(pick(4) ? 1 : -1) << Powers[pick(Powers.size())]) : small;
  }

  Sample leaf() {
    const unsigned index = pick(5);
    const Number value = number();
    Sample result{index < 3 ? variables[index] : terms.constant(value), {}};
    for (const Point &point : points)
      result.values.emplace_back(index < 3 ? point[index] : value);
    return result;
  }

  static Sample combine(Term term, const Sample &a, const Sample &b,
                        llvm::function_ref<Result(Number, Number)> f) {
    Sample result{term, {}};
    for (size_t i = 0; i < a.values.size(); ++i)
      result.values.push_back(a.values[i] && b.values[i] ? f(*a.values[i], *b.values[i]) : std::nullopt);
    return result;
  }

  static Number modulo(Bits bits, Bounds range) {
    return range.low + Number((bits - range.low) % sizeOf(range));
  }

  Sample wrapped(const Sample &a, Bounds range) {
    return combine(terms.wrap(a.term, range), a, a, [&](Number x, Number) { return modulo(x, range); });
  }

  Bounds type() {
    const Number size = Number(1) << (wide_ ? 8 << pick(4) : 1 + pick(4));
    return pick(2) ? Bounds{0, size - 1} : Bounds{-size / 2, size / 2 - 1};
  }

  Sample operation(unsigned depth) {
    const Sample a = integer(depth);
    const Sample b = integer(depth / 2);
    const Term p = a.term;
    const Term q = b.term;
    switch (pick(17)) {
    case 0:
    case 1: return combine(terms.add(p, q), a, b, std::plus<Number>());
    case 2:
    case 3: return combine(terms.subtract(p, q), a, b, std::minus<Number>());
    case 4:
    case 5: {
      if (!wide_ && isSmall((terms.bounds(p) * terms.bounds(q)).high) &&
          isSmall((terms.bounds(p) * terms.bounds(q)).low))
        return combine(terms.multiply(p, q), a, b, std::multiplies<Number>());
      const Bounds range = type();
      return combine(terms.wrap(terms.multiply(p, q), range), a, b,
                     [&](Number x, Number y) { return modulo(Bits(x) * Bits(y), range); });
    }
    case 6:
      return combine(terms.quotient(p, q), a, b,
                     [](Number x, Number y) { return y ? Result(x / y) : Result(); });
    case 7:
      return combine(terms.remainder(p, q), a, b,
                     [](Number x, Number y) { return y ? Result(x % y) : Result(); });
    case 8:
      return combine(terms.floorQuotient(p, q), a, b,
                     [](Number x, Number y) { return y > 0 ? Result((x - (x % y + y) % y) / y) : Result(); });
    case 9: return combine(terms.bitAnd(p, q), a, b, std::bit_and<Number>());
    case 10: return combine(terms.bitOr(p, q), a, b, std::bit_or<Number>());
    case 11: return combine(terms.bitXor(p, q), a, b, std::bit_xor<Number>());
    case 12:
      return combine(terms.powerOfTwo(q), b, b,
                     [](Number x, Number) { return x >= 0 && x < 64 ? Result(Number(1) << x) : Result(); });
    case 13:
    case 14: return wrapped(a, type());
    default: {
      const Sample condition = formula(depth / 2);
      Sample result{terms.select(condition.term, p, q), {}};
      for (size_t i = 0; i < points.size(); ++i)
        result.values.push_back(!condition.values[i]   ? Result()
                                : *condition.values[i] ? a.values[i]
                                                       : b.values[i]);
      return result;
    }
    }
  }

  std::mt19937 random_;
  bool wide_;
  std::vector<Sample> made_;
};

/// How many seeds to try: `usual`, times the environment's PSI_TEST_EFFORT for a longer hunt.
inline unsigned seeds(unsigned usual) {
  const char *effort = std::getenv("PSI_TEST_EFFORT");
  return effort ? usual * std::stoi(effort) : usual;
}

} // namespace psi::smt::test
