#include "checker/smt/Evaluator.h"

#include "checker/smt/Arithmetic.h"

namespace psi::smt {
namespace {

constexpr unsigned MaxDepth = 200;
constexpr Value NoValue{0, Value::Unspecified};

Value modular(Bits bits, Value a, Value b) {
  return {static_cast<Number>(bits), std::max({a.precision, b.precision, Value::Modular})};
}

Value add(Value a, Value b) {
  if (a.precision == Value::Exact && b.precision == Value::Exact && isFinite(a.number + b.number))
    return {a.number + b.number};
  return modular(Bits(a.number) + Bits(b.number), a, b);
}

Value multiply(Value a, Value b) {
  if (a.precision == Value::Exact && b.precision == Value::Exact)
    if (const Number product = times(a.number, b.number); isFinite(product))
      return {product};
  return modular(Bits(a.number) * Bits(b.number), a, b);
}

/// For the kinds that need all of their one or two operands.
Value apply(const Node &node, Value a, Value b) {
  const Value::Precision precision = std::max(a.precision, b.precision);
  const auto bits = [&](Number n) {
    return precision == Value::Exact && isFinite(n) ? Value{n} : modular(n, a, b);
  };
  switch (node.kind) {
  case Kind::Wrap: return precision == Value::Unspecified ? NoValue : Value{wrapInto(a.number, node.bounds)};
  case Kind::Product: return multiply(a, b);
  case Kind::BitAnd: return bits(a.number & b.number);
  case Kind::BitOr: return bits(a.number | b.number);
  case Kind::BitXor: return bits(a.number ^ b.number);
  default: break;
  }
  if (precision != Value::Exact)
    return NoValue;
  switch (node.kind) {
  case Kind::Quotient: return b.number == 0 ? NoValue : Value{a.number / b.number};
  case Kind::Remainder: return b.number == 0 ? NoValue : Value{a.number % b.number};
  case Kind::FloorQuotient: return b.number <= 0 ? NoValue : Value{floorDivide(a.number, b.number)};
  case Kind::PowerOfTwo: return contains({0, 63}, a.number) ? Value{Number(1) << a.number} : NoValue;
  case Kind::AtMostZero: return {a.number <= 0};
  case Kind::Zero: return {a.number == 0};
  default: return {a.number != 0};
  }
}

} // namespace

Value Evaluator::evaluate(const Terms &terms, Term term, Valuation valueOf) {
  terms_ = &terms;
  valueOf_ = valueOf;
  while (!known(term, 0))
    while (!postponed_.empty())
      if (known(postponed_.back(), 0))
        postponed_.pop_back();
  return at(term);
}

bool Evaluator::compute(Term term, unsigned depth) {
  if (++depth > MaxDepth) {
    postponed_.push_back(term);
    return false;
  }
  ++steps_;
  const Node &node = (*terms_)[term];
  Value result{node.constant};
  switch (node.kind) {
  case Kind::Constant:
  case Kind::False: break;
  case Kind::True: result.number = 1; break;
  case Kind::Variable: result.number = valueOf_(term); break;
  case Kind::Sum:
    for (size_t i = 0; i < node.operands.size(); ++i) {
      if (!known(node.operands[i], depth))
        return false;
      result = add(result, multiply(at(node.operands[i]), {node.coefficients[i]}));
    }
    break;
  case Kind::Select: {
    if (!known(node.operands[0], depth))
      return false;
    result = at(node.operands[0]);
    if (result.precision != Value::Exact)
      break;
    const Term arm = node.operands[result.number ? 1 : 2];
    if (!known(arm, depth))
      return false;
    result = at(arm);
    break;
  }
  case Kind::All:
  case Kind::Any: {
    const bool decisive = node.kind == Kind::Any;
    result.number = !decisive;
    for (const Term operand : node.operands) {
      if (!known(operand, depth))
        return false;
      if (at(operand).is(!decisive))
        continue;
      result = at(operand);
      if (result.precision == Value::Exact)
        break;
    }
    break;
  }
  default:
    if (!known(node.operands.front(), depth) || !known(node.operands.back(), depth))
      return false;
    result = apply(node, at(node.operands.front()), at(node.operands.back()));
  }
  entries_[term] = {result.number, round_, result.precision};
  return true;
}

} // namespace psi::smt
