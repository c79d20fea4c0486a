// A control-flow graph over mathematical integers: what the fixpoint engine analyses.
#pragma once

#include "domains/Number.h"

#include <llvm/ADT/SmallVector.h>

#include <cstdint>
#include <vector>

namespace psi::domains {

using Variable = uint32_t;

struct LinearExpression {
  llvm::SmallVector<std::pair<Variable, Number>, 2> terms; ///< by rising variable; no coefficient is zero
  Number constant = 0;
};

/// `expression` compared with zero, or divisible by `modulus`.
struct Constraint {
  enum class Kind : uint8_t { AtMostZero, Zero, NotZero, Multiple };

  Kind kind = Kind::AtMostZero;
  LinearExpression expression;
  Number modulus = 0;
};

struct Condition {
  enum class Kind : uint8_t { Atom, All, Any }; ///< All of nothing is true; Any of nothing is false

  Kind kind = Kind::All;
  Constraint atom;
  std::vector<Condition> parts;
};

struct Statement {
  enum class Kind : uint8_t {
    Assume,  ///< condition
    Havoc,   ///< target = anything in its declared range
    Assign,  ///< target = a
    Select,  ///< target = condition ? a : b
    Wrap,    ///< target = the number in its declared range that equals a modulo the size of that range
    Product, ///< target = a * b
    Quotient,
    Remainder,     ///< target = a / b, a % b, rounding toward zero; anything if b is zero
    FloorQuotient, ///< target = a / b rounded down, for b > 0
    BitAnd,
    BitOr,
    BitXor,     ///< of a and b in two's complement of unbounded width
    PowerOfTwo, ///< target = 2^a for a in [0, 64); else anything
  };

  Kind kind = Kind::Assume;
  Variable target = 0;
  LinearExpression a;
  LinearExpression b;
  Condition condition;
};

struct Edge {
  uint32_t to = 0;
  Condition guard;
  std::vector<std::pair<Variable, LinearExpression>> moves; ///< all at once, after the guard
};

struct Node {
  std::vector<Statement> statements;
  std::vector<Edge> edges;
  uint32_t loopEnd = 0; ///< for a loop head, one past the last node of its loop; else 0
};

struct DeclaredRange {
  Number low = -Infinity;
  Number high = Infinity;
};

/// Node 0 is the entry. Nodes are in a weak topological order: a loop's nodes are together, and only edges to
/// its head go backwards; an edge may enter a loop elsewhere than at its head. A variable always lies in its
/// declared range, and is anything in it before it is first set.
struct NumericProgram {
  std::vector<DeclaredRange> variables;
  std::vector<Node> nodes;
};

} // namespace psi::domains
