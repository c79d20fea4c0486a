#include "checker/smt/Lemmas.h"

#include "checker/smt/Arithmetic.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::smt {
namespace {

/// Larger coefficients overflow in the simplex, and slow Z3 down.
constexpr Bounds UsefulFactors{-(Number(1) << 40), Number(1) << 40};

/// A term with C's operators, so that lemmas read as they would on paper.
struct Expression {
  Terms &terms;
  Term term;

  Expression with(Term other) const { return {terms, other}; }
  Expression operator+(Expression b) const { return with(terms.add(term, b.term)); }
  Expression operator-(Expression b) const { return with(terms.subtract(term, b.term)); }
  Expression operator*(Expression b) const { return with(terms.multiply(term, b.term)); }
  Expression operator+(Number b) const { return with(terms.plus(term, b)); }
  Expression operator*(Number b) const { return with(terms.scale(term, b)); }
  Term operator<=(Expression b) const { return terms.atMost(term, b.term); }
  Term operator<(Expression b) const { return terms.less(term, b.term); }
  Term operator<=(Number b) const { return terms.inRange(term, {-Infinity, b}); }
  Term operator>=(Number b) const { return terms.inRange(term, {b, Infinity}); }
  /// Two inequalities: unlike an equation, they are not rewritten, and their negation needs no extra split.
  Term equals(Expression b) const { return terms.all({*this <= b, b <= *this}); }
};

class Writer {
public:
  explicit Writer(Terms &terms) : terms_(terms) {}

  Lemmas::List take() { return std::move(list_); }

  void describe(Term term) {
    const Node &node = terms_[term];
    const Expression result{terms_, term};
    const Expression a{terms_, node.operands.front()};
    const Expression b{terms_, node.operands.back()};
    switch (node.kind) {
    case Kind::Product: return product(result, a, b);
    case Kind::Quotient: return quotient(result, a, b);
    case Kind::FloorQuotient: return floorQuotient(result, a, b);
    case Kind::Remainder: return remainder(result, a, b);
    case Kind::BitAnd: return bitAnd(result, a, b);
    case Kind::BitOr: return state({}, result.equals(a + b - a.with(terms_.bitAnd(a.term, b.term))));
    case Kind::BitXor: return state({}, result.equals(a + b - a.with(terms_.bitAnd(a.term, b.term)) * 2));
    default: return state({a >= 0, a <= 63}, a < result);
    }
  }

  void relate(Term first, Term second) {
    const Node &one = terms_[first];
    const Node &two = terms_[second];
    const Expression p{terms_, first};
    const Expression q{terms_, second};
    const bool commutes = one.kind == Kind::Product || one.kind == Kind::BitAnd;
    for (const bool swapped : {false, true}) {
      const Expression a{terms_, one.operands.front()};
      const Expression b{terms_, one.operands.back()};
      const Expression c{terms_, swapped ? two.operands.back() : two.operands.front()};
      const Expression d{terms_, swapped ? two.operands.front() : two.operands.back()};
      if (one.kind == Kind::Product) {
        growingProducts(p, a, b, q, c, d);
        growingProducts(q, c, d, p, a, b);
      } else if (one.kind == Kind::PowerOfTwo) {
        state({a >= 0, a < c, c <= 63}, p * 2 <= q);
        state({c >= 0, c < a, a <= 63}, q * 2 <= p);
      } else if (one.kind == Kind::FloorQuotient || one.kind == Kind::Quotient) {
        state({a >= 0, a <= c, d >= 1, d <= b}, p <= q);
        state({c >= 0, c <= a, b >= 1, b <= d}, q <= p);
      }
      state({a.equals(c), b.equals(d)}, p.equals(q));
      if (!commutes)
        break;
    }
  }

  void around(Term term, Bounds first, Bounds second) {
    const Node &node = terms_[term];
    const Expression result{terms_, term};
    const Expression a{terms_, node.operands.front()};
    const Expression b{terms_, node.operands.back()};
    for (const Number x : {first.low, first.high}) {
      if (node.kind == Kind::PowerOfTwo && contains({0, 63}, x)) {
        state({a >= 0, a <= x}, result <= Number(1) << x);
        state({a >= x, a <= 63}, result >= Number(1) << x);
      }
      for (const Number y : {second.low, second.high})
        if (node.kind == Kind::Product)
          corner(result, a, b, x, y);
    }
  }

private:
  void state(std::initializer_list<Term> premises, Term conclusion) {
    llvm::SmallVector<Term, 6> clause{conclusion};
    for (const Term premise : premises)
      clause.push_back(terms_.negate(premise));
    const Term lemma = terms_.any(clause);
    if (lemma != Terms::True && !llvm::is_contained(list_, lemma))
      list_.push_back(lemma);
  }

  /// The sign of (a - x) * (b - y) in each quadrant, which is linear given p = a * b.
  void corner(Expression p, Expression a, Expression b, Number x, Number y) {
    if (!contains(UsefulFactors, x) || !contains(UsefulFactors, y))
      return;
    const Expression area = p - a * y - b * x + x * y;
    state({a >= x, b >= y}, area >= 0);
    state({a <= x, b <= y}, area >= 0);
    state({a >= x, b <= y}, area <= 0);
    state({a <= x, b >= y}, area <= 0);
  }

  void product(Expression p, Expression a, Expression b) {
    if (terms_.constantOf(b.term))
      return;
    const Bounds x = terms_.bounds(a.term);
    const Bounds y = terms_.bounds(b.term);
    corner(p, a, b, 0, 0);
    for (const Number i : {1, -1})
      for (const Number j : {1, -1})
        if (contains(x, i) && contains(y, j))
          corner(p, a, b, i, j);
    around(p.term, x, y);

    const Expression &factor = terms_[a.term].kind == Kind::Sum ? b : a;
    const Linear sum = terms_.linear(&factor == &a ? b.term : a.term);
    if (sum.parts.size() > 4)
      return;
    Linear distributed{{{factor.term, sum.constant}}};
    for (const auto &[term, coefficient] : sum.parts)
      distributed.parts.emplace_back(terms_.multiply(term, factor.term), coefficient);
    state({}, p.equals(p.with(terms_.sum(distributed))));
  }

  /// For p = a * b and q = c * d.
  void growingProducts(Expression p, Expression a, Expression b, Expression q, Expression c, Expression d) {
    if (a.term == c.term && b.term != d.term)
      return growingProducts(p, b, a, q, d, c);
    if (b.term == d.term) {
      state({a < c, b >= 0}, p + b <= q);
      state({a < c, b <= 0}, q <= p + b);
      return;
    }
    state({a >= 0, a < c, b >= 0, b <= d}, p + d <= q);
    state({a >= 0, a <= c, b >= 0, b < d}, p + c <= q);
  }

  /// Holds where a is not negative and b is positive.
  void naturalQuotient(Expression q, Expression a, Expression b) {
    state({a >= 0, b >= 1}, terms_.all({q >= 0, q <= a}));
    state({a >= 0, b >= 2}, q * 2 <= a);
    state({a >= 0, a < b}, q <= 0);
    state({b >= 1, b <= a}, q >= 1);
  }

  void floorQuotient(Expression q, Expression a, Expression b) {
    if (!terms_.constantOf(b.term)) {
      naturalQuotient(q, a, b);
      state({a <= -1, b >= 1}, terms_.all({a <= q, q <= -1}));
    }
    const Expression rest = a - q * b;
    state({b >= 1}, terms_.all({rest >= 0, rest < b}));
  }

  void quotient(Expression q, Expression a, Expression b) {
    for (const Number i : {1, -1})
      for (const Number j : {1, -1})
        if (!terms_.constantOf(b.term))
          naturalQuotient(q * (i * j), a * i, b * j);
    for (const Number i : {1, -1}) {
      const Expression rest = (a - q * b) * i;
      for (const Number j : {1, -1}) {
        state({b * j >= 1}, rest < b * j);
        state({b * j >= 1, a * i >= 0}, rest >= 0);
      }
    }
  }

  void remainder(Expression r, Expression a, Expression b) {
    for (const Number i : {1, -1}) {
      for (const Number j : {1, -1}) {
        if (terms_.constantOf(b.term))
          continue;
        const Expression rest = r * i;
        const Expression dividend = a * i;
        const Expression divisor = b * j;
        state({divisor >= 1}, rest < divisor);
        state({dividend >= 0, divisor >= 1}, terms_.all({rest >= 0, rest <= dividend}));
        state({dividend >= 0, dividend < divisor}, dividend <= rest);
        state({divisor >= 1, divisor <= dividend}, rest + divisor <= dividend);
      }
    }
    const Term definition = r.equals(a - a.with(terms_.quotient(a.term, b.term)) * b);
    state({b >= 1}, definition);
    state({b <= -1}, definition);
  }

  void bitAnd(Expression r, Expression a, Expression b) {
    if (const auto mask = terms_.constantOf(b.term)) {
      // Each run of ones, from bit l to below bit h, is the difference of a rounded down to 2^l and to 2^h.
      Linear runs;
      for (unsigned bit = 0; bit <= bitLength(*mask < 0 ? ~*mask : *mask); ++bit) {
        const Number edge = (*mask >> bit & 1) - (bit > 0 ? *mask >> (bit - 1) & 1 : 0);
        const Number weight = Number(1) << bit;
        if (edge != 0)
          runs.parts.emplace_back(terms_.floorQuotient(a.term, terms_.constant(weight)), edge * weight);
      }
      state({a >= 0}, r <= a);
      return state({}, r.equals(r.with(terms_.sum(runs))));
    }
    state({a >= 0}, terms_.all({r >= 0, r <= a}));
    state({b >= 0}, terms_.all({r >= 0, r <= b}));
    state({a <= -1, b <= -1}, terms_.all({r <= a, r <= b}));
    state({a <= -1}, a + b < r);
    state({b <= -1}, a + b < r);
    state({a.equals(b)}, r.equals(a));
  }

  Terms &terms_;
  Lemmas::List list_;
};

} // namespace

Lemmas::List Lemmas::of(Term term) { return between(term, term); }

Lemmas::List Lemmas::between(Term first, Term second) {
  const auto [entry, isNew] = known_.try_emplace(std::minmax(first, second));
  if (isNew) {
    Writer writer(terms_);
    if (first == second)
      writer.describe(first);
    else
      writer.relate(entry->first.first, entry->first.second);
    entry->second = writer.take();
  }
  return entry->second;
}

bool Lemmas::areExact(Term term) const {
  const Node &node = terms_[term];
  return node.kind == Kind::BitOr || node.kind == Kind::BitXor || terms_.constantOf(node.operands.back());
}

Lemmas::List Lemmas::around(Term term, Bounds first, Bounds second) {
  Writer writer(terms_);
  writer.around(term, first, second);
  return writer.take();
}

Term Lemmas::defined(Term term) {
  const Term last = terms_[term].operands.back();
  switch (terms_[term].kind) {
  case Kind::Quotient:
  case Kind::Remainder: return terms_.notEqual(last, terms_.constant(0));
  case Kind::FloorQuotient: return terms_.inRange(last, {1, Infinity});
  case Kind::PowerOfTwo: return terms_.inRange(last, {0, 63});
  default: return Terms::True;
  }
}

Term Lemmas::pinned(Term term, Term operand, Number value) {
  const Node &node = terms_[term];
  const bool divides = node.kind == Kind::Quotient || node.kind == Kind::Remainder;
  if ((divides && value == 0) || (node.kind == Kind::FloorQuotient && value <= 0) ||
      (node.kind == Kind::PowerOfTwo && !contains({0, 63}, value)))
    return NoTerm;
  llvm::SmallVector<Term, 2> operands(node.operands);
  std::replace(operands.begin(), operands.end(), operand, terms_.constant(value));
  return terms_.rebuild(node, operands);
}

Term Lemmas::operandToPin(Term term, Number first, Number second) const {
  const Node &node = terms_[term];
  const Term a = node.operands.front();
  const Term b = node.operands.back();
  if ((node.kind != Kind::Product && node.kind != Kind::BitAnd) || terms_[b].kind == Kind::PowerOfTwo)
    return b;
  if (terms_[a].kind == Kind::PowerOfTwo)
    return a;
  // A small factor leaves the other one the finest steps; a large mask leaves the most bits.
  return (magnitude(first) <= magnitude(second)) == (node.kind == Kind::Product) ? a : b;
}

void RangeGuess::propagate() {
  const auto narrow = [&](Term term, Bounds bounds) {
    bounds = meet(bounds, of(term, 0));
    if (bounds.low <= bounds.high)
      narrowed_[term] = bounds;
  };
  for (int pass = 0; pass < 3; ++pass) {
    for (const auto &[term, bounds] : limits_) {
      const Linear sum = terms_.linear(term);
      if (sum.parts.size() > 6)
        continue;
      for (const auto &[leaf, coefficient] : sum.parts) {
        Bounds rest = bounds + Bounds{-sum.constant, -sum.constant};
        for (const auto &[other, factor] : sum.parts)
          if (other != leaf)
            rest = rest + of(other, 1) * -factor;
        rest = rest * (coefficient < 0 ? -1 : 1);
        narrow(leaf, {isFinite(rest.low) ? ceilDivide(rest.low, magnitude(coefficient)) : -Infinity,
                      isFinite(rest.high) ? floorDivide(rest.high, magnitude(coefficient)) : Infinity});
      }
    }
  }
}

Bounds RangeGuess::of(Term term, unsigned depth) const {
  const Node &node = terms_[term];
  const auto found = narrowed_.find(term);
  const Bounds own = found == narrowed_.end() ? node.bounds : found->second;
  if (depth == 0)
    return own;
  const auto operand = [&](size_t index) { return of(node.operands[index], depth - 1); };
  Bounds derived;
  if (node.kind == Kind::Sum && node.operands.size() <= 6) {
    derived = {node.constant, node.constant};
    for (size_t i = 0; i < node.operands.size(); ++i)
      derived = derived + operand(i) * node.coefficients[i];
  } else if (node.kind == Kind::Product) {
    derived = operand(0) * operand(1);
  } else if (node.kind == Kind::Select) {
    derived = hull(operand(1), operand(2));
  } else if (node.kind == Kind::Wrap && operand(0).within(node.bounds)) {
    derived = operand(0);
  } else if (node.kind == Kind::PowerOfTwo && operand(0).within({0, 63})) {
    derived = {Number(1) << operand(0).low, Number(1) << operand(0).high};
  }
  derived = meet(derived, own);
  return derived.low <= derived.high ? derived : own;
}

} // namespace psi::smt
