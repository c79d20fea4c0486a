#include "domains/Linear.h"

#include <array>

namespace psi::domains {

std::optional<LinearExpression> combine(Number timesA, const LinearExpression &a, Number timesB,
                                        const LinearExpression &b) {
  bool finite = true;
  auto mix = [&](Number x, Number y) {
    x = times(timesA, x);
    y = times(timesB, y);
    finite = finite && isFinite(x) && isFinite(y) && isFinite(x + y);
    return x + y;
  };
  LinearExpression result;
  result.constant = mix(a.constant, b.constant);
  const auto *left = a.terms.begin();
  const auto *right = b.terms.begin();
  while (left != a.terms.end() || right != b.terms.end()) {
    Variable inLeft = left != a.terms.end() ? left->first : NoVariable;
    Variable inRight = right != b.terms.end() ? right->first : NoVariable;
    Variable next = std::min(inLeft, inRight);
    Number x = inLeft == next ? (left++)->second : 0;
    Number y = inRight == next ? (right++)->second : 0;
    if (Number coefficient = mix(x, y); coefficient != 0)
      result.terms.emplace_back(next, coefficient);
  }
  if (!finite)
    return std::nullopt;
  return result;
}

LinearExpression negated(LinearExpression expression) {
  for (auto &term : expression.terms)
    term.second = -term.second;
  expression.constant = -expression.constant;
  return expression;
}

std::optional<LinearExpression> substitute(const LinearExpression &expression, Variable variable,
                                           const LinearExpression &value) {
  return substitute(expression, [&](Variable other) { return other == variable ? &value : nullptr; });
}

std::optional<LinearExpression> substitute(const LinearExpression &expression,
                                           llvm::function_ref<const LinearExpression *(Variable)> valueOf) {
  std::optional<LinearExpression> result = constantExpression(expression.constant);
  for (const auto &[variable, coefficient] : expression.terms) {
    const LinearExpression *value = valueOf(variable);
    result = value ? combine(1, *result, coefficient, *value)
                   : combine(1, *result, coefficient, variableExpression(variable));
    if (!result)
      break;
  }
  return result;
}

void rename(LinearExpression &expression, Variable from, Variable to) {
  for (auto &term : expression.terms)
    if (term.first == from) {
      term.first = to;
      std::sort(expression.terms.begin(), expression.terms.end());
      return;
    }
}

Factored factor(LinearExpression expression) {
  Number offset = std::exchange(expression.constant, 0);
  if (expression.terms.empty())
    return {std::move(expression), 1, offset};
  Number divisor = 0;
  for (const auto &term : expression.terms)
    divisor = gcd(divisor, term.second);
  if (expression.terms.front().second < 0)
    divisor = -divisor;
  if (divisor != 1)
    for (auto &term : expression.terms)
      term.second = divisor == -1 ? -term.second : term.second / divisor;
  return {std::move(expression), divisor, offset};
}

Condition atom(Constraint::Kind kind, LinearExpression expression, Number modulus) {
  return {Condition::Kind::Atom, {kind, std::move(expression), modulus}, {}};
}

Condition complement(const Condition &condition) {
  if (condition.kind != Condition::Kind::Atom) {
    std::vector<Condition> parts;
    for (const Condition &part : condition.parts)
      parts.push_back(complement(part));
    return condition.kind == Condition::Kind::All ? anyOf(std::move(parts)) : allOf(std::move(parts));
  }
  const LinearExpression &expression = condition.atom.expression;
  switch (condition.atom.kind) {
  case Constraint::Kind::Zero: return atom(Constraint::Kind::NotZero, expression);
  case Constraint::Kind::NotZero: return atom(Constraint::Kind::Zero, expression);
  case Constraint::Kind::AtMostZero:
    if (auto opposite = difference(constantExpression(1), expression))
      return atom(Constraint::Kind::AtMostZero, std::move(*opposite));
    break;
  case Constraint::Kind::Multiple: break;
  }
  return {};
}

void forEachAtom(const Condition &condition, llvm::function_ref<void(const Constraint &)> visit) {
  if (condition.kind == Condition::Kind::Atom)
    visit(condition.atom);
  for (const Condition &part : condition.parts)
    forEachAtom(part, visit);
}

static void forEachRead(const LinearExpression &expression, llvm::function_ref<void(Variable)> visit) {
  for (const auto &term : expression.terms)
    visit(term.first);
}

void forEachRead(const Condition &condition, llvm::function_ref<void(Variable)> visit) {
  forEachAtom(condition, [&](const Constraint &constraint) { forEachRead(constraint.expression, visit); });
}

void forEachRead(const Statement &statement, llvm::function_ref<void(Variable)> visit) {
  forEachRead(statement.a, visit);
  forEachRead(statement.b, visit);
  forEachRead(statement.condition, visit);
}

void forEachRead(const Edge &edge, llvm::function_ref<void(Variable)> visit) {
  forEachRead(edge.guard, visit);
  for (const auto &move : edge.moves)
    forEachRead(move.second, visit);
}

static std::string nameOf(Variable variable) { return "v" + std::to_string(variable); }

std::string toString(const LinearExpression &expression) {
  std::string text;
  auto appendSign = [&](Number n) { text += text.empty() ? (n < 0 ? "-" : "") : (n < 0 ? " - " : " + "); };
  for (const auto &[variable, coefficient] : expression.terms) {
    appendSign(coefficient);
    if (magnitude(coefficient) != 1)
      text += toString(magnitude(coefficient)) + "*";
    text += nameOf(variable);
  }
  if (expression.constant != 0 || text.empty()) {
    appendSign(expression.constant);
    text += toString(magnitude(expression.constant));
  }
  return text;
}

std::string toString(const Condition &condition) {
  if (condition.kind == Condition::Kind::Atom) {
    std::string text = toString(condition.atom.expression);
    switch (condition.atom.kind) {
    case Constraint::Kind::AtMostZero: return text + " <= 0";
    case Constraint::Kind::Zero: return text + " == 0";
    case Constraint::Kind::NotZero: return text + " != 0";
    case Constraint::Kind::Multiple: return toString(condition.atom.modulus) + " divides " + text;
    }
  }
  bool isAll = condition.kind == Condition::Kind::All;
  if (condition.parts.empty())
    return isAll ? "true" : "false";
  std::string text;
  for (const Condition &part : condition.parts)
    text += (text.empty() ? "(" : isAll ? " && " : " || ") + toString(part);
  return text + ")";
}

static std::string toString(const Statement &statement) {
  static constexpr std::array Names = {"assume",    "havoc", "",    "select", "wrap", "product", "quotient",
                                       "remainder", "floor", "and", "or",     "xor",  "power"};
  if (statement.kind == Statement::Kind::Assume)
    return "assume " + toString(statement.condition);
  std::string text = nameOf(statement.target) + " = " + Names[static_cast<size_t>(statement.kind)];
  switch (statement.kind) {
  case Statement::Kind::Havoc: return text;
  case Statement::Kind::Assign: return text + toString(statement.a);
  case Statement::Kind::Wrap:
  case Statement::Kind::PowerOfTwo: return text + "(" + toString(statement.a) + ")";
  case Statement::Kind::Select: text += "[" + toString(statement.condition) + "]"; break;
  default: break;
  }
  return text + "(" + toString(statement.a) + ", " + toString(statement.b) + ")";
}

std::string toString(const NumericProgram &program) {
  std::string text;
  for (Variable variable = 0; variable < program.variables.size(); ++variable)
    text += nameOf(variable) + " in [" + toString(program.variables[variable].low) + ", " +
            toString(program.variables[variable].high) + "]\n";
  for (size_t index = 0; index < program.nodes.size(); ++index) {
    const Node &node = program.nodes[index];
    text += "node " + std::to_string(index) +
            (node.loopEnd != 0 ? ", a loop up to " + std::to_string(node.loopEnd) : "") + ":\n";
    for (const Statement &statement : node.statements)
      text += "  " + toString(statement) + "\n";
    for (const Edge &edge : node.edges) {
      text += "  to " + std::to_string(edge.to) + " if " + toString(edge.guard);
      for (const auto &[target, value] : edge.moves)
        text += "; " + nameOf(target) + " = " + toString(value);
      text += "\n";
    }
  }
  return text;
}

} // namespace psi::domains
