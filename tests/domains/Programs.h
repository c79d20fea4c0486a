// Writing, generating and running numeric programs: the ground truth for the domains.
#pragma once

#include "domains/Linear.h"

#include <functional>

namespace psi::domains::testing {

class Random {
public:
  explicit Random(uint64_t seed) : state_(seed) {}
  /// Both ends are included.
  Number between(Number low, Number high);
  bool oneIn(unsigned n) { return between(1, n) == 1; }
  template <class T> const T &pick(const std::vector<T> &choices) {
    return choices[static_cast<size_t>(between(0, Number(choices.size()) - 1))];
  }

private:
  uint64_t state_;
};

using Values = std::vector<Number>;

Number evaluate(const LinearExpression &expression, const Values &values);
bool holds(const Condition &condition, const Values &values);
/// Nothing where the statement may give anything.
std::optional<Number> resultOf(Statement::Kind kind, Number a, Number b, DeclaredRange range);

/// Runs from `values` until it ends, blocks or has entered `mostNodes` nodes. Returns false in the last case.
bool run(const NumericProgram &program, Values values, Random &random, unsigned mostNodes,
         const std::function<void(uint32_t from, uint32_t node, const Values &)> &entered);
/// Mostly small values, and some at the ends of the ranges.
Values randomValues(const NumericProgram &program, Random &random);

struct Term : LinearExpression {
  Term(Number value = 0) : LinearExpression(constantExpression(value)) {}
  Term(LinearExpression expression) : LinearExpression(std::move(expression)) {}
};
Term operator+(const Term &a, const Term &b);
Term operator-(const Term &a, const Term &b);
Term operator*(Number factor, const Term &a);
Condition operator<=(const Term &a, const Term &b);
Condition operator<(const Term &a, const Term &b);
Condition operator>=(const Term &a, const Term &b);
Condition operator>(const Term &a, const Term &b);
Condition equal(const Term &a, const Term &b);
Condition unequal(const Term &a, const Term &b);

constexpr DeclaredRange Int{INT32_MIN, INT32_MAX};
constexpr DeclaredRange Size{0, UINT64_MAX};
constexpr DeclaredRange Offset{0, INT64_MAX};
constexpr DeclaredRange Byte{0, 255};

/// A C variable: its type, and the term that it holds at the point being written.
struct Local {
  DeclaredRange range;
  Term value;
  operator Term() const { return value; }
};

/// Turns structured code into single-assignment form. Loops and branches are told which locals they change.
class Writer {
public:
  using Changed = std::vector<Local *>;
  using Code = std::function<void()>;

  Writer() { program.nodes.emplace_back(); }

  Term input(DeclaredRange range);
  Term compute(Statement::Kind kind, DeclaredRange range, Term a = {}, Term b = {}, Condition condition = {});
  Term wrap(DeclaredRange range, Term a) { return compute(Statement::Kind::Wrap, range, std::move(a)); }
  Condition coin() { return equal(compute(Statement::Kind::Havoc, {0, 1}), 0); }
  void assume(Condition condition);
  void branch(const Changed &changed, const Condition &condition, const Code &then,
              const Code &otherwise = {});
  /// Returns the head. `test` is written at the head, so it sees the values there.
  uint32_t loop(const Changed &changed, const std::function<Condition()> &test, const Code &body);
  /// Leaves the innermost loop.
  void breakIf(const Condition &condition);

  NumericProgram program;

private:
  struct Exit {
    uint32_t node;
    size_t edge;
    std::vector<Term> values;
  };
  struct OpenLoop {
    Changed changed;
    std::vector<Exit> exits;
  };

  uint32_t current() const { return static_cast<uint32_t>(program.nodes.size() - 1); }
  Exit leave(uint32_t node, const Changed &changed, Condition guard = {});
  void connect(const Exit &exit, uint32_t to, const std::vector<Term> &targets);
  void meet(const Changed &changed, const std::vector<Exit> &exits);

  std::vector<OpenLoop> loops_;
};

/// Structured loops over a few narrow and wide variables, in single-assignment form.
NumericProgram randomProgram(Random &random);
/// Makes variables share names and adds jumps into loops, which leaves no form to rely on.
void scramble(NumericProgram &program, Random &random);

} // namespace psi::domains::testing
