#include "checker/smt/BitVectors.h"

#include "checker/smt/Arithmetic.h"

namespace psi::smt {
namespace {

constexpr unsigned MaxWidth = 136;

class Encoder {
public:
  Encoder(Z3Session &session, Z3_solver solver, const Terms &terms)
      : session_(session), z3_(session.context()), solver_(solver), terms_(terms) {}

  /// Its operands must have been encoded.
  void encode(Term term) {
    const Node &node = terms_[term];
    Z3_ast result = terms_.isFormula(term) ? formula(node) : integer(node, widthFor(node));
    encoded_[term] = result;
  }
  Z3_ast operator[](Term term) const { return encoded_.lookup(term); }
  /// False if some values of the terms have no counterpart, so that Unsatisfiable shows nothing.
  bool isComplete() const { return complete_; }

private:
  unsigned widthOf(Z3_ast bits) const { return Z3_get_bv_sort_size(z3_, Z3_get_sort(z3_, bits)); }
  Z3_ast number(Number value, unsigned width) const {
    return session_.numeral(value, Z3_mk_bv_sort(z3_, width));
  }

  Z3_ast resize(Z3_ast bits, unsigned width) const {
    const unsigned own = widthOf(bits);
    return own == width  ? bits
           : own > width ? Z3_mk_extract(z3_, width - 1, 0, bits)
                         : Z3_mk_sign_ext(z3_, width - own, bits);
  }

  unsigned widthFor(const Node &node) {
    if (isFinite(node.bounds))
      return bitLength(std::max(magnitude(node.bounds.high), node.bounds.low < 0 ? ~node.bounds.low : 0)) + 1;
    unsigned width = 0;
    for (size_t i = 0; i < node.operands.size(); ++i) {
      if (terms_.isFormula(node.operands[i]))
        continue;
      const unsigned own = widthOf((*this)[node.operands[i]]);
      const unsigned factor = node.kind == Kind::Sum ? bitLength(magnitude(node.coefficients[i])) : 0;
      width = node.kind == Kind::Product
                  ? width + own
                  : std::max({width, own + factor, bitLength(magnitude(node.constant))}) + 1;
    }
    complete_ &= width > 0 && width <= MaxWidth;
    return width == 0 ? MaxWidth : std::min(width, MaxWidth);
  }

  Z3_ast divide(const Node &node) {
    const Bounds divisor = terms_.bounds(node.operands[1]);
    complete_ &= divisor.low > 0 || (divisor.high < 0 && node.kind != Kind::FloorQuotient);
    const unsigned width =
        std::max(widthOf((*this)[node.operands[0]]), widthOf((*this)[node.operands[1]])) + 1;
    Z3_ast a = resize((*this)[node.operands[0]], width);
    Z3_ast b = resize((*this)[node.operands[1]], width);
    Z3_ast zero = number(0, width);
    Z3_solver_assert(z3_, solver_,
                     node.kind == Kind::FloorQuotient ? Z3_mk_bvsgt(z3_, b, zero)
                                                      : Z3_mk_not(z3_, Z3_mk_eq(z3_, b, zero)));
    if (node.kind != Kind::FloorQuotient)
      return node.kind == Kind::Quotient ? Z3_mk_bvsdiv(z3_, a, b) : Z3_mk_bvsrem(z3_, a, b);
    if (const auto constant = terms_.constantOf(node.operands[1]); constant && isPowerOfTwo(*constant))
      return Z3_mk_bvashr(z3_, a, number(bitLength(*constant) - 1, width));
    // Below zero, floor(a / b) is ~(~a / b).
    Z3_ast sign = Z3_mk_bvashr(z3_, a, number(width - 1, width));
    return Z3_mk_bvxor(z3_, sign, Z3_mk_bvudiv(z3_, Z3_mk_bvxor(z3_, sign, a), b));
  }

  /// The result fits the width, so computing modulo 2^width is exact.
  Z3_ast integer(const Node &node, unsigned width) {
    const auto operand = [&](size_t index) { return resize((*this)[node.operands[index]], width); };
    switch (node.kind) {
    case Kind::Variable: {
      Z3_ast bits = session_.fresh(Z3_mk_bv_sort(z3_, width));
      Z3_solver_assert(z3_, solver_, Z3_mk_bvsle(z3_, number(node.bounds.low, width), bits));
      Z3_solver_assert(z3_, solver_, Z3_mk_bvsle(z3_, bits, number(node.bounds.high, width)));
      return bits;
    }
    case Kind::Select: return Z3_mk_ite(z3_, (*this)[node.operands[0]], operand(1), operand(2));
    case Kind::Wrap: {
      Z3_ast low = number(node.bounds.low, width);
      Z3_ast mask = number(sizeOf(node.bounds) - 1, width);
      return Z3_mk_bvadd(z3_, low, Z3_mk_bvand(z3_, Z3_mk_bvsub(z3_, operand(0), low), mask));
    }
    case Kind::Product: return Z3_mk_bvmul(z3_, operand(0), operand(1));
    case Kind::Quotient:
    case Kind::Remainder:
    case Kind::FloorQuotient: return resize(divide(node), width);
    case Kind::BitAnd: return Z3_mk_bvand(z3_, operand(0), operand(1));
    case Kind::BitOr: return Z3_mk_bvor(z3_, operand(0), operand(1));
    case Kind::BitXor: return Z3_mk_bvxor(z3_, operand(0), operand(1));
    case Kind::PowerOfTwo: {
      complete_ &= terms_.bounds(node.operands[0]).within({0, 63});
      Z3_ast exponent = (*this)[node.operands[0]];
      exponent = resize(exponent, std::max(widthOf(exponent), 8U));
      Z3_solver_assert(z3_, solver_, Z3_mk_bvule(z3_, exponent, number(63, widthOf(exponent))));
      return Z3_mk_bvshl(z3_, number(1, width), resize(exponent, width));
    }
    default: {
      Z3_ast sum = number(node.constant, width);
      for (size_t i = 0; i < node.operands.size(); ++i) {
        Z3_ast part = Z3_mk_bvmul(z3_, number(magnitude(node.coefficients[i]), width), operand(i));
        sum = node.coefficients[i] > 0 ? Z3_mk_bvadd(z3_, sum, part) : Z3_mk_bvsub(z3_, sum, part);
      }
      return sum;
    }
    }
  }

  Z3_ast formula(const Node &node) {
    llvm::SmallVector<Z3_ast, 8> operands;
    for (const Term operand : node.operands)
      operands.push_back((*this)[operand]);
    const auto zero = [&] { return number(0, widthOf(operands[0])); };
    switch (node.kind) {
    case Kind::AtMostZero: return Z3_mk_bvsle(z3_, operands[0], zero());
    case Kind::Zero: return Z3_mk_eq(z3_, operands[0], zero());
    case Kind::NotZero: return Z3_mk_not(z3_, Z3_mk_eq(z3_, operands[0], zero()));
    case Kind::All: return Z3_mk_and(z3_, operands.size(), operands.data());
    case Kind::Any: return Z3_mk_or(z3_, operands.size(), operands.data());
    default: return node.kind == Kind::True ? Z3_mk_true(z3_) : Z3_mk_false(z3_);
    }
  }

  Z3Session &session_;
  Z3_context z3_;
  Z3_solver solver_;
  const Terms &terms_;
  llvm::DenseMap<Term, Z3_ast> encoded_;
  bool complete_ = true;
};

/// Roughly the resource units of building the circuit, which Z3 does before it looks at its limit.
uint64_t circuitCost(const Terms &terms, llvm::ArrayRef<Term> parts) {
  uint64_t cost = 0;
  for (const Term term : parts) {
    const Node &node = terms[term];
    const Bounds bounds = node.operands.empty() ? node.bounds : terms.bounds(node.operands[0]);
    const uint64_t width = bitLength(sizeOf(bounds));
    const bool quadratic = node.kind >= Kind::Product && node.kind <= Kind::FloorQuotient;
    cost += quadratic ? 8 * width * width : 2 * width * node.operands.size();
  }
  return cost;
}

} // namespace

Answer solveAsBitVectors(Z3Session &session, Z3_solver solver, const Terms &terms,
                         llvm::ArrayRef<Term> formulas, uint64_t limit, Model &model) {
  const std::vector<Term> parts = partsOf(terms, formulas);
  if (session.spent() + circuitCost(terms, parts) > limit)
    return Answer::Unknown;
  Z3_solver_push(session.context(), solver);
  Encoder encoder(session, solver, terms);
  for (const Term term : parts)
    encoder.encode(term);
  for (const Term formula : formulas)
    Z3_solver_assert(session.context(), solver, encoder[formula]);
  const Answer answer = session.check(solver, limit);
  Z3_solver_pop(session.context(), solver, 1);
  if (answer != Answer::Satisfiable)
    return encoder.isComplete() ? answer : Answer::Unknown;
  model = Model(terms);
  for (const Term term : parts)
    if (terms[term].kind == Kind::Variable)
      if (const auto value = session.value(encoder[term]))
        model.set(term, *value);
  return model.satisfies(formulas) ? Answer::Satisfiable : Answer::Unknown;
}

} // namespace psi::smt
