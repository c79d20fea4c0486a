// Terms as C expressions, for people.
#include "checker/smt/Arithmetic.h"

namespace psi::smt {
namespace {

/// C's, loosest first, except that operands of bit operators always get parentheses.
enum Precedence : uint8_t { Conditional, Or, And, Bitwise, Comparison, Additive, Multiplicative, Unary };

class Printer {
public:
  Printer(const Terms &terms, llvm::function_ref<std::string(Term)> nameOf)
      : terms_(terms), nameOf_(nameOf) {}

  std::string print(Term term, Precedence context) {
    // Shared operands can make the text exponentially longer than the term.
    if (fuel_ == 0)
      return "...";
    --fuel_;
    const Text text = render(term);
    return text.precedence < context ? "(" + text.text + ")" : text.text;
  }

private:
  struct Text {
    std::string text;
    Precedence precedence = Unary;
  };

  Text join(const Node &node, const char *symbol, Precedence own, Precedence first, Precedence others) {
    std::string text = print(node.operands[0], first);
    for (const Term operand : node.operands.drop_front()) {
      const bool last = fuel_ == 0;
      text += symbol + print(operand, others);
      if (last)
        break;
    }
    return {text, own};
  }

  std::string sum(const Linear &linear) {
    std::string text;
    const auto append = [&](bool negative, const std::string &part) {
      text += text.empty() ? (negative ? "-" : "") : (negative ? " - " : " + ");
      text += part;
    };
    for (const bool negative : {false, true}) {
      const bool constantFirst = negative && text.empty() && linear.constant > 0;
      if (constantFirst)
        text = toDecimal(linear.constant);
      for (const auto &[term, coefficient] : linear.parts)
        if ((coefficient < 0) == negative)
          append(negative, magnitude(coefficient) == 1
                               ? print(term, Multiplicative)
                               : toDecimal(magnitude(coefficient)) + " * " + print(term, Unary));
      if (negative && !constantFirst && (linear.constant != 0 || text.empty()))
        append(linear.constant < 0, toDecimal(magnitude(linear.constant)));
    }
    return text;
  }

  Text comparison(const Node &node) {
    const Linear whole = terms_.linear(node.operands[0]);
    Linear left;
    Linear right;
    for (const auto &[term, coefficient] : whole.parts)
      (coefficient > 0 ? left : right).parts.emplace_back(term, magnitude(coefficient));
    const char *symbol = node.kind == Kind::Zero ? " == " : node.kind == Kind::NotZero ? " != " : " <= ";
    Number constant = whole.constant;
    const bool strict = node.kind == Kind::AtMostZero && constant == 1;
    if (strict) {
      constant = 0;
      symbol = " < ";
    }
    if (left.parts.empty()) {
      left = std::exchange(right, Linear{{}, constant});
      symbol = strict ? " > " : " >= ";
    } else if (constant > 0 && !right.parts.empty()) {
      left.constant = constant;
    } else {
      right.constant = -constant;
    }
    const std::string first = sum(left);
    return {first + symbol + sum(right), Comparison};
  }

  Text wrap(const Node &node) {
    const unsigned width = bitLength(sizeOf(node.bounds)) - 1;
    const bool isSigned = node.bounds.low == -node.bounds.high - 1;
    const std::string operand = print(node.operands[0], Unary);
    if (isSigned || (node.bounds.low == 0 && width >= 8 && isPowerOfTwo(width)))
      return {(isSigned ? "(int" : "(uint") + std::to_string(width) + "_t)" + operand};
    if (node.bounds.low == 0)
      return {operand + " & " + toDecimal(node.bounds.high), Bitwise};
    return {"wrap(" + operand + ", " + toDecimal(node.bounds.low) + ", " + toDecimal(node.bounds.high) + ")"};
  }

  Text render(Term term) {
    const Node &node = terms_[term];
    switch (node.kind) {
    case Kind::Constant: return {toDecimal(node.constant)};
    case Kind::Variable: return {nameOf_(term)};
    case Kind::Sum: return {sum(terms_.linear(term)), Additive};
    case Kind::Select: {
      std::string text = print(node.operands[0], Or) + " ? ";
      text += print(node.operands[1], Or) + " : ";
      return {text + print(node.operands[2], Conditional), Conditional};
    }
    case Kind::Wrap: return wrap(node);
    case Kind::Product: return join(node, " * ", Multiplicative, Multiplicative, Unary);
    case Kind::FloorQuotient:
      if (const auto divisor = terms_.constantOf(node.operands[1]);
          divisor && isPowerOfTwo(*divisor) && terms_.bounds(node.operands[0]).low < 0)
        return {print(node.operands[0], Unary) + " >> " + std::to_string(bitLength(*divisor) - 1), Bitwise};
      [[fallthrough]];
    case Kind::Quotient: return join(node, " / ", Multiplicative, Multiplicative, Unary);
    case Kind::Remainder: return join(node, " % ", Multiplicative, Multiplicative, Unary);
    case Kind::BitAnd: return join(node, " & ", Bitwise, Unary, Unary);
    case Kind::BitOr: return join(node, " | ", Bitwise, Unary, Unary);
    case Kind::BitXor: return join(node, " ^ ", Bitwise, Unary, Unary);
    case Kind::PowerOfTwo: return {"1 << " + print(node.operands[0], Unary), Bitwise};
    case Kind::True: return {"1"};
    case Kind::False: return {"0"};
    case Kind::All: return join(node, " && ", And, And, And);
    case Kind::Any: return join(node, " || ", Or, Bitwise, Bitwise);
    default: return comparison(node);
    }
  }

  const Terms &terms_;
  llvm::function_ref<std::string(Term)> nameOf_;
  unsigned fuel_ = 200;
};

} // namespace

std::string toDecimal(Number n) {
  std::string digits;
  for (Number rest = magnitude(n); rest != 0 || digits.empty(); rest /= 10)
    digits += static_cast<char>('0' + static_cast<int>(rest % 10));
  if (n < 0)
    digits += '-';
  return {digits.rbegin(), digits.rend()};
}

std::string Terms::print(Term term, llvm::function_ref<std::string(Term variable)> nameOf) const {
  return Printer(*this, nameOf).print(term, Conditional);
}

} // namespace psi::smt
