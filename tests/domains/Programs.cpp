#include "tests/domains/Programs.h"

namespace psi::domains::testing {

using Kind = Statement::Kind;

Number Random::between(Number low, Number high) {
  state_ += 0x9e3779b97f4a7c15;
  uint64_t bits = (state_ ^ (state_ >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return low + Number(bits ^ (bits >> 31)) % (high - low + 1);
}

Number evaluate(const LinearExpression &expression, const Values &values) {
  Number sum = expression.constant;
  for (const auto &[variable, coefficient] : expression.terms)
    sum += coefficient * values[variable];
  return sum;
}

bool holds(const Condition &condition, const Values &values) {
  if (condition.kind != Condition::Kind::Atom) {
    bool isAll = condition.kind == Condition::Kind::All;
    for (const Condition &part : condition.parts)
      if (holds(part, values) != isAll)
        return !isAll;
    return isAll;
  }
  Number value = evaluate(condition.atom.expression, values);
  switch (condition.atom.kind) {
  case Constraint::Kind::AtMostZero: return value <= 0;
  case Constraint::Kind::Zero: return value == 0;
  case Constraint::Kind::NotZero: return value != 0;
  case Constraint::Kind::Multiple: break;
  }
  return value % condition.atom.modulus == 0;
}

std::optional<Number> resultOf(Kind kind, Number a, Number b, DeclaredRange range) {
  using Result = std::optional<Number>;
  Number size = range.high - range.low + 1;
  switch (kind) {
  case Kind::Assign: return a;
  case Kind::Wrap: return ((a - range.low) % size + size) % size + range.low;
  case Kind::Product: return times(a, b);
  case Kind::Quotient: return b != 0 ? Result(a / b) : std::nullopt;
  case Kind::Remainder: return b != 0 ? Result(a % b) : std::nullopt;
  case Kind::FloorQuotient: return b > 0 ? Result(a / b - (a % b < 0 ? 1 : 0)) : std::nullopt;
  case Kind::BitAnd: return a & b;
  case Kind::BitOr: return a | b;
  case Kind::BitXor: return a ^ b;
  case Kind::PowerOfTwo: return a >= 0 && a < 64 ? Result(Number(1) << a) : std::nullopt;
  default: return std::nullopt;
  }
}

static Number randomValue(DeclaredRange range, Random &random) {
  if (random.oneIn(12))
    return std::clamp((random.oneIn(2) ? range.low : range.high) + random.between(-3, 3), range.low,
                      range.high);
  Number low = std::clamp<Number>(-6, range.low, range.high);
  return random.between(low, std::min(range.high, low + 24));
}

Values randomValues(const NumericProgram &program, Random &random) {
  Values values;
  for (const DeclaredRange &range : program.variables)
    values.push_back(randomValue(range, random));
  return values;
}

bool run(const NumericProgram &program, Values values, Random &random, unsigned mostNodes,
         const std::function<void(uint32_t, uint32_t, const Values &)> &entered) {
  auto set = [&](Variable target, Number value) {
    values[target] = value;
    return program.variables[target].low <= value && value <= program.variables[target].high;
  };
  for (uint32_t node = 0, from = 0; mostNodes-- > 0;) {
    entered(from, node, values);
    for (const Statement &statement : program.nodes[node].statements) {
      if (statement.kind == Kind::Assume) {
        if (!holds(statement.condition, values))
          return true;
        continue;
      }
      DeclaredRange range = program.variables[statement.target];
      Number a = evaluate(statement.a, values);
      Number b = evaluate(statement.b, values);
      std::optional<Number> result = statement.kind == Kind::Select
                                         ? (holds(statement.condition, values) ? a : b)
                                         : resultOf(statement.kind, a, b, range);
      if (!set(statement.target, result ? *result : randomValue(range, random)))
        return true;
    }
    std::vector<const Edge *> open;
    for (const Edge &edge : program.nodes[node].edges)
      if (holds(edge.guard, values))
        open.push_back(&edge);
    if (open.empty())
      return true;
    const Edge &edge = *random.pick(open);
    std::vector<Number> arriving;
    for (const auto &move : edge.moves)
      arriving.push_back(evaluate(move.second, values));
    for (size_t index = 0; index < arriving.size(); ++index)
      if (!set(edge.moves[index].first, arriving[index]))
        return true;
    from = std::exchange(node, edge.to);
  }
  return false;
}

Term operator+(const Term &a, const Term &b) { return *combine(1, a, 1, b); }
Term operator-(const Term &a, const Term &b) { return *combine(1, a, -1, b); }
Term operator*(Number factor, const Term &a) { return *combine(factor, a, 0, {}); }
Condition operator<=(const Term &a, const Term &b) { return atom(Constraint::Kind::AtMostZero, a - b); }
Condition operator<(const Term &a, const Term &b) { return a + Term(1) <= b; }
Condition operator>=(const Term &a, const Term &b) { return b <= a; }
Condition operator>(const Term &a, const Term &b) { return b < a; }
Condition equal(const Term &a, const Term &b) { return atom(Constraint::Kind::Zero, a - b); }
Condition unequal(const Term &a, const Term &b) { return atom(Constraint::Kind::NotZero, a - b); }

Term Writer::input(DeclaredRange range) {
  program.variables.push_back(range);
  return variableExpression(static_cast<Variable>(program.variables.size() - 1));
}

Term Writer::compute(Kind kind, DeclaredRange range, Term a, Term b, Condition condition) {
  Term result = input(range);
  program.nodes.back().statements.push_back(
      {kind, result.terms.front().first, std::move(a), std::move(b), std::move(condition)});
  return result;
}

void Writer::assume(Condition condition) {
  program.nodes.back().statements.push_back({Kind::Assume, 0, {}, {}, std::move(condition)});
}

Writer::Exit Writer::leave(uint32_t node, const Changed &changed, Condition guard) {
  Exit exit{node, program.nodes[node].edges.size(), {}};
  program.nodes[node].edges.push_back({0, std::move(guard), {}});
  for (const Local *local : changed)
    exit.values.push_back(local->value);
  return exit;
}

void Writer::connect(const Exit &exit, uint32_t to, const std::vector<Term> &targets) {
  Edge &edge = program.nodes[exit.node].edges[exit.edge];
  edge.to = to;
  for (size_t index = 0; index < targets.size(); ++index)
    edge.moves.emplace_back(targets[index].terms.front().first, exit.values[index]);
}

void Writer::meet(const Changed &changed, const std::vector<Exit> &exits) {
  program.nodes.emplace_back();
  for (const Exit &exit : exits)
    connect(exit, current(), {});
  for (size_t index = 0; index < changed.size(); ++index) {
    const Term &first = exits.front().values[index];
    changed[index]->value = first;
    if (std::all_of(exits.begin(), exits.end(),
                    [&](const Exit &exit) { return exit.values[index] == first; }))
      continue;
    changed[index]->value = input(changed[index]->range);
    for (const Exit &exit : exits)
      program.nodes[exit.node].edges[exit.edge].moves.emplace_back(changed[index]->value.terms.front().first,
                                                                   exit.values[index]);
  }
}

void Writer::branch(const Changed &changed, const Condition &condition, const Code &then,
                    const Code &otherwise) {
  Exit taken = leave(current(), changed, condition);
  Exit skipped = leave(current(), changed, complement(condition));
  meet(changed, {taken});
  then();
  taken = leave(current(), changed);
  if (otherwise) {
    meet(changed, {skipped});
    otherwise();
    skipped = leave(current(), changed);
  }
  meet(changed, {taken, skipped});
}

uint32_t Writer::loop(const Changed &changed, const std::function<Condition()> &test, const Code &body) {
  Exit entry = leave(current(), changed);
  program.nodes.emplace_back();
  uint32_t head = current();
  std::vector<Term> atHead;
  for (Local *local : changed)
    atHead.push_back(local->value = input(local->range));
  connect(entry, head, atHead);
  loops_.push_back({changed, {}});
  breakIf(complement(test()));
  body();
  connect(leave(current(), changed), head, atHead);
  program.nodes[head].loopEnd = current() + 1;
  meet(changed, loops_.back().exits);
  loops_.pop_back();
  return head;
}

void Writer::breakIf(const Condition &condition) {
  loops_.back().exits.push_back(leave(current(), loops_.back().changed, condition));
  meet({}, {leave(current(), {}, complement(condition))});
}

namespace {

class Generator {
public:
  explicit Generator(Random &random) : random_(random) {}

  NumericProgram generate() {
    const std::vector<DeclaredRange> types = {Int, Int, Size, Offset, Byte, {-128, 127}, {0, 15}};
    DeclaredRange usual = random_.pick(types);
    auto type = [&] { return random_.oneIn(4) ? random_.pick(types) : usual; };
    for (Number count = random_.between(1, 2); count > 0; --count)
      inputs_.push_back(writer_.input(type()));
    for (Number count = random_.between(2, 4); count > 0; --count) {
      DeclaredRange range = type();
      locals_.push_back({range, random_.oneIn(3) ? writer_.wrap(range, random_.pick(inputs_))
                                                 : Term(random_.between(0, 2))});
    }
    for (Local &local : locals_)
      all_.push_back(&local);
    for (Number count = random_.between(1, 2); count > 0; --count)
      loop(0);
    return std::move(writer_.program);
  }

private:
  Term operand() {
    if (random_.oneIn(4))
      return random_.between(-1, 12);
    return random_.oneIn(3) ? random_.pick(inputs_) : random_.pick(all_)->value;
  }

  Term expression() {
    Term result = operand();
    if (random_.oneIn(6))
      result = random_.between(-2, 4) * result;
    return random_.oneIn(4) ? result + random_.between(-1, 1) * operand() : result;
  }

  Condition condition() {
    Term a = random_.pick(all_)->value;
    Term b = expression();
    switch (static_cast<int>(random_.between(0, 9))) {
    case 0: return equal(a, b);
    case 1: return unequal(a, b);
    case 2: return allOf({condition(), a <= b});
    case 3: return anyOf({condition(), a > b});
    case 4:
    case 5: return writer_.coin();
    case 6:
    case 7: return a > b;
    default: return a < b;
    }
  }

  void store(Local &local, const Term &value) {
    local.value = random_.oneIn(3) ? writer_.compute(Kind::Assign, local.range, value)
                                   : writer_.wrap(local.range, value);
  }

  void loop(unsigned depth) {
    Local &counter = *random_.pick(all_);
    Number style = random_.between(0, 7);
    if (depth > 0 && random_.oneIn(2))
      store(counter, operand());
    Term limit = random_.oneIn(2) ? random_.pick(inputs_) : expression();
    auto test = [&] {
      return style < 3    ? counter.value < limit
             : style == 3 ? unequal(counter, limit)
             : style < 7  ? counter.value > Term(0)
                          : condition();
    };
    writer_.loop(all_, test, [&] {
      block(depth + 1);
      if (style == 6)
        counter.value = writer_.compute(Kind::Quotient, counter.range, counter, random_.between(2, 3));
      else
        store(counter, counter.value + Term((style < 4 ? 1 : -1) * (random_.oneIn(4) ? 2 : 1)));
    });
  }

  void block(unsigned depth) {
    for (Number count = random_.between(0, 3); count > 0; --count) {
      Local &local = *random_.pick(all_);
      Number choice = random_.between(0, depth < 3 ? 13 : 9);
      if (choice < 4) {
        store(local, local.value + Term(random_.between(-2, 4)));
      } else if (choice < 6) {
        store(local, expression());
      } else if (choice == 6) {
        auto kind = static_cast<Kind>(random_.between(int(Kind::Product), int(Kind::PowerOfTwo)));
        Term a = operand();
        Term b = operand();
        store(local, writer_.compute(kind, {-(Number(1) << 100), Number(1) << 100}, a, b));
      } else if (choice == 7) {
        Term other = operand();
        local.value = writer_.compute(Kind::Select, local.range, local, other, condition());
      } else if (choice == 8) {
        writer_.breakIf(condition());
      } else if (choice == 9) {
        writer_.assume(anyOf({condition(), atom(Constraint::Kind::Multiple, expression(), 2)}));
      } else if (choice < 12) {
        writer_.branch(all_, condition(), [&] { block(depth + 1); }, [&] { block(depth + 1); });
      } else {
        loop(depth);
      }
    }
  }

  Random &random_;
  Writer writer_;
  std::vector<Term> inputs_;
  std::vector<Local> locals_;
  Writer::Changed all_;
};

} // namespace

NumericProgram randomProgram(Random &random) { return Generator(random).generate(); }

void scramble(NumericProgram &program, Random &random) {
  auto anyVariable = [&] {
    return static_cast<Variable>(random.between(0, Number(program.variables.size()) - 1));
  };
  for (size_t index = 0; index + 1 < program.nodes.size(); ++index) {
    Node &node = program.nodes[index];
    for (Statement &statement : node.statements)
      if (random.oneIn(6))
        statement.target = statement.a.terms.empty() ? anyVariable() : statement.a.terms.front().first;
    if (random.oneIn(12))
      node.edges.push_back(
          {static_cast<uint32_t>(random.between(Number(index) + 1, Number(program.nodes.size()) - 1)),
           {},
           {}});
  }
}

} // namespace psi::domains::testing
