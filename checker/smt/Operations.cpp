// The terms that are not linear: wrapping, products, quotients and bit operations.
#include "checker/smt/TermTable.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::smt {
namespace {

/// A Select between two constants: an operation on it is better done on each.
bool isChoice(const Terms &terms, Term term) {
  const Node &node = terms[term];
  return node.kind == Kind::Select && terms.constantOf(node.operands[1]) &&
         terms.constantOf(node.operands[2]);
}

Term overArms(Terms &terms, Term choice, llvm::function_ref<Term(Term)> operation) {
  const llvm::ArrayRef<Term> operands = terms[choice].operands;
  const Term first = operation(operands[1]);
  return terms.select(operands[0], first, operation(operands[2]));
}

/// The greatest number known to divide the term; 0 for zero.
Number contentOf(const Terms &terms, Term term) {
  const Node &node = terms[term];
  if (node.kind != Kind::Sum && node.kind != Kind::Constant)
    return 1;
  Number content = magnitude(node.constant);
  for (const Number coefficient : node.coefficients)
    content = gcd(coefficient, content);
  return content;
}

Term divideExactly(Terms &terms, Term term, Number divisor) {
  if (divisor == 1)
    return term;
  Linear sum = terms.linear(term);
  sum.constant /= divisor;
  for (auto &part : sum.parts)
    part.second /= divisor;
  return terms.sum(sum);
}

/// The constant second operand of a term of this kind.
std::optional<Number> constantOperand(const Terms &terms, Term term, Kind kind) {
  return terms[term].kind == kind ? terms.constantOf(terms[term].operands[1]) : std::nullopt;
}

/// The other factor, if `term` is a Product of `factor`.
Term cofactor(const Terms &terms, Term term, Term factor) {
  const Node &node = terms[term];
  if (node.kind != Kind::Product || !llvm::is_contained(node.operands, factor))
    return NoTerm;
  return node.operands[node.operands[0] == factor ? 1 : 0];
}

/// Over the corners of a dividend's and a positive divisor's bounds, where a quotient has its extremes.
Bounds quotientBounds(Bounds a, Bounds b, bool floor) {
  const auto divide = [&](Number x, Number y) { return floor ? floorDivide(x, y) : x / y; };
  return {a.low <= -Infinity ? -Infinity
          : a.low >= 0       ? (b.high >= Infinity ? 0 : a.low / b.high)
                             : divide(a.low, b.low),
          a.high >= Infinity ? Infinity : divide(a.high, a.high >= 0 ? b.low : b.high)};
}

/// The smallest range of a two's complement or unsigned type that holds the bounds.
Bounds bitRange(Bounds b) {
  const unsigned length = bitLength(std::max(std::max<Number>(b.high, 0), b.low < 0 ? ~b.low : 0));
  if (length > 123)
    return {b.low < 0 ? -Infinity : 0, Infinity};
  return {b.low < 0 ? -(Number(1) << length) : 0, (Number(1) << length) - 1};
}

/// Includes every bit that is set in some value of the term.
Number possibleBits(const Terms &terms, Term term, unsigned depth = 3) {
  const Node &node = terms[term];
  if (node.kind == Kind::Constant)
    return node.constant;
  const Bounds range = bitRange(node.bounds);
  Number bits = range.low < 0 || range.high >= Infinity ? -1 : range.high;
  const auto of = [&](size_t operand) { return possibleBits(terms, node.operands[operand], depth - 1); };
  if (node.kind == Kind::Sum) {
    const Number content = contentOf(terms, term);
    bits &= -(content & -content);
  } else if (depth > 0 && node.kind == Kind::BitAnd) {
    bits &= of(0) & of(1);
  } else if (depth > 0 && (node.kind == Kind::BitOr || node.kind == Kind::BitXor)) {
    bits &= of(0) | of(1);
  } else if (depth > 0 && node.kind == Kind::Select) {
    bits &= of(1) | of(2);
  }
  return bits;
}

/// Puts a constant second, and else the older term first.
void order(const Terms &terms, Term &a, Term &b) {
  if (terms.constantOf(a) || (a > b && !terms.constantOf(b)))
    std::swap(a, b);
}

bool areBits(const Terms &terms, Term a, Term b) {
  return terms.bounds(a).within({0, 1}) && terms.bounds(b).within({0, 1});
}

Term isSet(Terms &terms, Term bit) { return terms.notEqual(bit, terms.constant(0)); }

} // namespace

Linear Terms::Table::reduce(const Linear &sum, Number modulus) const {
  const Bounds residues{1 - modulus / 2, modulus / 2};
  Linear result;
  Bits constant = sum.constant;
  const auto addPart = [&](Term leaf, Bits coefficient) {
    accumulate(result, leaf, wrapInto(coefficient, residues));
  };
  for (const auto &[term, coefficient] : sum.parts) {
    const Node &node = terms[term];
    if (node.kind != Kind::Wrap || sizeOf(node.bounds) < modulus) {
      addPart(term, coefficient);
      continue;
    }
    const Linear inner = terms.linear(node.operands[0]);
    if (inner.parts.size() > 8) { // a checksum's chain of additions would grow quadratically
      addPart(term, coefficient);
      continue;
    }
    constant += Bits(inner.constant) * Bits(coefficient);
    for (const auto &[leaf, factor] : inner.parts)
      addPart(leaf, Bits(factor) * Bits(coefficient));
  }
  for (auto &part : result.parts)
    part.second = wrapInto(part.second, residues);
  llvm::erase_if(result.parts, [](const auto &part) { return part.second == 0; });
  result.constant = wrapInto(constant, residues);
  return result;
}

Term Terms::wrap(Term a, Bounds range) {
  const Node &node = (*this)[a];
  if (node.bounds.within(range))
    return a;
  const Number modulus = sizeOf(range);
  assert(isPowerOfTwo(modulus) && modulus <= Infinity >> 8 && "the range of an integer type");
  if (node.kind == Kind::Constant || modulus == 1)
    return constant(wrapInto(node.constant, range));
  const auto shifted = [&](Term term) {
    const Bounds periods = periodsOf(bounds(term), range);
    const Number shift = times(periods.low, modulus);
    return periods.low == periods.high && isFinite(shift) ? plus(term, -shift) : NoTerm;
  };
  if (const Term result = shifted(a); result != NoTerm)
    return result;
  if (isChoice(*this, a))
    return overArms(*this, a, [&](Term arm) { return wrap(arm, range); });

  if (const Table::Nesting nesting(*table_); nesting.allowed()) {
    if (const auto factor = constantOperand(*this, a, Kind::Product)) {
      Linear scaled = linear(node.operands[0]);
      scaled.constant = wrapInto(Bits(scaled.constant) * Bits(*factor), range);
      for (auto &part : scaled.parts)
        part.second = wrapInto(Bits(part.second) * Bits(*factor), range);
      return wrap(sum(scaled), range);
    }
    if (range.low == 0) {
      if (const auto mask = constantOperand(*this, a, Kind::BitAnd))
        return bitAnd(node.operands[0], constant(*mask & range.high));
      if (const auto bits = constantOperand(*this, a, Kind::BitOr))
        return bitOr(wrap(node.operands[0], range), constant(*bits & range.high));
    }
  }
  const Term reduced = table_->internSum(table_->reduce(linear(a), modulus));
  if (const Term result = shifted(reduced); result != NoTerm)
    return result;
  return table_->integer(Kind::Wrap, reduced, range);
}

Term Terms::multiply(Term a, Term b) {
  order(*this, a, b);
  if (const auto factor = constantOf(b))
    return scale(a, *factor);
  if (isChoice(*this, a))
    std::swap(a, b);
  if (isChoice(*this, b))
    return overArms(*this, b, [&](Term arm) { return multiply(a, arm); });

  // Constant factors move out, so that `(4 * i) * n` and `4 * (i * n)` are one term.
  const Number first = contentOf(*this, a);
  const Number second = contentOf(*this, b);
  a = divideExactly(*this, a, first);
  b = divideExactly(*this, b, second);
  order(*this, a, b);
  Bounds range = bounds(a) * bounds(b);
  if (a == b)
    range.low = std::max<Number>(range.low, 0);
  return scale(scale(table_->integer(Kind::Product, {a, b}, range), first), second);
}

Term Terms::floorQuotient(Term a, Term b) {
  const Table::Nesting nesting(*table_);
  const auto divisor = constantOf(b);
  if (divisor && *divisor > 0 && nesting.allowed()) {
    const Number common = gcd(contentOf(*this, a), *divisor);
    if (common == *divisor)
      return divideExactly(*this, a, common);
    if (const auto dividend = constantOf(a))
      return constant(floorDivide(*dividend, *divisor));
    if (isChoice(*this, a))
      return overArms(*this, a, [&](Term arm) { return floorQuotient(arm, b); });
    if (common > 1)
      return floorQuotient(divideExactly(*this, a, common), constant(*divisor / common));
    if (const auto inner = constantOperand(*this, a, Kind::FloorQuotient))
      if (*inner > 0 && isFinite(times(*inner, *divisor)))
        return floorQuotient((*this)[a].operands[0], constant(*inner * *divisor));

    // Multiples of the divisor leave the dividend.
    Linear whole;
    Linear rest = linear(a);
    llvm::erase_if(rest.parts, [&](const auto &part) {
      if (part.second % *divisor != 0)
        return false;
      whole.parts.emplace_back(part.first, part.second / *divisor);
      return true;
    });
    if (!whole.parts.empty()) {
      whole.parts.emplace_back(floorQuotient(sum(rest), b), 1);
      return sum(whole);
    }
  }
  if (const Term other = cofactor(*this, a, b); other != NoTerm)
    return other;
  const Bounds positive = meet(bounds(b), {1, Infinity});
  return table_->integer(Kind::FloorQuotient, {a, b},
                         positive.low > positive.high ? Bounds{} : quotientBounds(bounds(a), positive, true));
}

Term Terms::quotient(Term a, Term b) {
  const Bounds x = bounds(a);
  const Bounds y = bounds(b);
  if (const auto divisor = constantOf(b); divisor && *divisor != 0) {
    if (contentOf(*this, a) % *divisor == 0)
      return divideExactly(*this, a, *divisor);
    if (const auto dividend = constantOf(a))
      return constant(*dividend / *divisor);
    if (*divisor < 0)
      return scale(quotient(a, constant(-*divisor)), -1);
  }
  if (x.low >= 0 && y.low >= 0)
    return floorQuotient(a, b);
  if (const Term other = cofactor(*this, a, b); other != NoTerm)
    return other;
  std::optional<Bounds> range;
  if (y.high > 0)
    range = quotientBounds(x, meet(y, {1, Infinity}), false);
  if (y.low < 0) {
    const Bounds mirrored = quotientBounds(x, meet(y * -1, {1, Infinity}), false) * -1;
    range = hull(range.value_or(mirrored), mirrored);
  }
  return table_->integer(Kind::Quotient, {a, b}, range.value_or(Bounds{}));
}

Term Terms::remainder(Term a, Term b) {
  const Bounds x = bounds(a);
  const Bounds y = bounds(b);
  if (const auto divisor = constantOf(b); divisor && *divisor != 0) {
    const Number modulus = magnitude(*divisor);
    if (contentOf(*this, a) % modulus == 0)
      return constant(0);
    if (isFinite(x) && x.low / modulus == x.high / modulus)
      return plus(a, -(x.low / modulus * modulus));
    if (x.low >= 0 && isPowerOfTwo(modulus) && modulus <= Number(1) << 64)
      return wrap(a, {0, modulus - 1});
    b = constant(modulus);
  }
  if (x.low >= 0 && x.high < y.low)
    return a;
  if (a == b || cofactor(*this, a, b) != NoTerm)
    return constant(0);
  const Number largest = isFinite(y) ? std::max<Number>({y.high, -y.low, 2}) - 1 : Infinity;
  return table_->integer(Kind::Remainder, {a, b}, meet(hull(x, {0, 0}), {-largest, largest}));
}

Term Terms::powerOfTwo(Term exponent) {
  if (const Table::Nesting nesting(*table_); nesting.allowed() && isChoice(*this, exponent))
    return overArms(*this, exponent, [&](Term arm) { return powerOfTwo(arm); });
  Bounds range = meet(bounds(exponent), {0, 63});
  if (range.low > range.high)
    range = {0, 63};
  return table_->integer(Kind::PowerOfTwo, exponent, {Number(1) << range.low, Number(1) << range.high});
}

Term Terms::bitAnd(Term a, Term b) {
  order(*this, a, b);
  if (a == b)
    return a;
  const Number possible = possibleBits(*this, a);
  const Number shared = possible & possibleBits(*this, b);
  if (shared == 0 || constantOf(a))
    return constant(shared);
  const Table::Nesting nesting(*table_);
  if (const auto mask = constantOf(b); mask && nesting.allowed()) {
    const Node &node = (*this)[a];
    if (shared == possible)
      return a;
    if (isChoice(*this, a))
      return overArms(*this, a, [&](Term arm) { return bitAnd(arm, b); });
    if (const auto inner = constantOperand(*this, a, Kind::BitAnd))
      return bitAnd(node.operands[0], constant(*inner & *mask));
    if (const auto inner = constantOperand(*this, a, Kind::BitOr))
      return plus(bitAnd(node.operands[0], constant(*mask & ~*inner)), *mask & *inner);
    if (const auto inner = constantOperand(*this, a, Kind::BitXor); inner && (*inner & *mask) == 0)
      return bitAnd(node.operands[0], b);
    if (isPowerOfTwo(*mask + 1) && *mask < Number(1) << 64)
      return wrap(a, {0, *mask});
    // A test of flags does not care for a conversion; an alignment keeps it, to stay related to its operand.
    if (node.kind == Kind::Wrap && *mask > 0 && *mask < sizeOf(node.bounds) / 2)
      return bitAnd(node.operands[0], b);
  }
  if (areBits(*this, a, b))
    return indicator(all({isSet(*this, a), isSet(*this, b)}));
  const Bounds x = bounds(a);
  const Bounds y = bounds(b);
  Bounds range{bitRange(hull(x, y)).low, std::max(x.high, y.high)};
  for (const Bounds operand : {x, y})
    if (operand.low >= 0)
      range = meet(range, {0, operand.high});
  if (shared > 0)
    range = meet(range, {0, shared});
  return table_->integer(Kind::BitAnd, {a, b}, range);
}

Term Terms::bitOr(Term a, Term b) {
  order(*this, a, b);
  if (a == b)
    return a;
  const Number first = possibleBits(*this, a);
  const Number second = possibleBits(*this, b);
  if ((first & second) == 0)
    return add(a, b);
  const Table::Nesting nesting(*table_);
  if (const auto bits = constantOf(b); bits && nesting.allowed()) {
    if (constantOf(a) || (first & ~*bits) == 0)
      return constant(first | *bits);
    if (isChoice(*this, a))
      return overArms(*this, a, [&](Term arm) { return bitOr(arm, b); });
    if (const auto inner = constantOperand(*this, a, Kind::BitOr))
      return bitOr((*this)[a].operands[0], constant(*inner | *bits));
  }
  if (areBits(*this, a, b))
    return indicator(any({isSet(*this, a), isSet(*this, b)}));
  const Bounds x = bounds(a);
  const Bounds y = bounds(b);
  Bounds range{std::min(x.low, y.low), bitRange(hull(x, y)).high};
  if (x.low >= 0 && y.low >= 0)
    range = meet(range, {std::max(x.low, y.low), (x + y).high});
  for (const Bounds operand : {x, y})
    if (operand.high < 0)
      range = meet(range, {operand.low, -1});
  if ((first | second) > 0)
    range = meet(range, {0, first | second});
  return table_->integer(Kind::BitOr, {a, b}, range);
}

Term Terms::bitXor(Term a, Term b) {
  order(*this, a, b);
  if (a == b)
    return constant(0);
  const Number first = possibleBits(*this, a);
  if ((first & possibleBits(*this, b)) == 0)
    return add(a, b);
  const Table::Nesting nesting(*table_);
  if (const auto bits = constantOf(b); bits && nesting.allowed()) {
    if (constantOf(a))
      return constant(first ^ *bits);
    if (isChoice(*this, a))
      return overArms(*this, a, [&](Term arm) { return bitXor(arm, b); });
    if ((first & ~*bits) == 0)
      return subtract(b, a);
    if (const auto inner = constantOperand(*this, a, Kind::BitXor))
      return bitXor((*this)[a].operands[0], constant(*inner ^ *bits));
  }
  if (areBits(*this, a, b)) {
    const Term other = isSet(*this, b);
    const Term opposite = negate(other);
    return indicator(select(isSet(*this, a), opposite, other));
  }
  return table_->integer(Kind::BitXor, {a, b}, bitRange(hull(bounds(a), bounds(b))));
}

} // namespace psi::smt
