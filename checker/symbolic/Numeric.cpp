#include "checker/symbolic/Numeric.h"

#include "domains/Invariants.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/Sequence.h>

namespace psi::symbolic {
namespace {

using domains::Condition;
using domains::Constraint;
using domains::LinearExpression;
using domains::Statement;
using domains::Variable;
using smt::Kind;

/// How many facts away from a carried atom a value may be and still be part of the program.
constexpr unsigned FarthestHop = 2;
constexpr size_t MostAtoms = 600;

class Exporter {
public:
  Exporter(Encoding &encoding, bool withChecks)
      : encoding(encoding), values(encoding.values), terms(encoding.terms), paths(encoding.paths),
        withChecks(withChecks) {}

  Numeric run() {
    select();
    out.program.nodes.resize(paths.size());
    for (const Term atom : relevant)
      variableOf(atom, 0);
    for (SegmentId id = 0; id < paths.size(); ++id)
      addStatements(id);
    for (SegmentId id = 0; id < paths.size(); ++id)
      addEdges(id);
    return std::move(out);
  }

private:
  /// Flags and identities are left to the search for inductive candidates.
  bool isCounted(Term term) const {
    const Atom &atom = values.atom(term);
    if (atom.source.birth != atom.segment)
      return false;
    if (atom.kind == Atom::Kind::Attribute)
      return atom.attribute == Attribute::Room || atom.attribute == Attribute::Before ||
             atom.attribute == Attribute::Address;
    if (atom.kind != Atom::Kind::Read)
      return true;
    const Query::Kind kind = values.query(atom.index).kind;
    return kind == Query::Kind::Cell || kind == Query::Kind::Length || kind == Query::Kind::Ghost ||
           kind == Query::Kind::Ending;
  }

  bool isExported(const Fact &fact) {
    if (fact.kind == Fact::Kind::Guard || fact.kind == Fact::Kind::Invariant)
      return true;
    return (withChecks || fact.kind != Fact::Kind::Check) &&
           llvm::none_of(values.atomsOf(fact.formula), [&](Term term) {
             const Atom &atom = values.atom(term);
             return atom.kind == Atom::Kind::Attribute && atom.attribute != Attribute::Address;
           });
  }

  void include(Term term, unsigned hop) {
    if (term == NoTerm)
      return;
    for (const Term atom : values.atomsOf(term))
      if (relevant.size() < MostAtoms && values.atom(atom).source.birth != NoId &&
          hops.try_emplace(atom, hop).second)
        relevant.push_back(atom);
  }

  void select() {
    for (SegmentId id = 0; id < paths.size(); ++id)
      if (paths[id].isHead())
        for (const Term atom : values.atomsAt(id))
          if (isCounted(atom))
            include(atom, 0);
    for (size_t next = 0; next < relevant.size(); ++next) {
      const Term term = relevant[next];
      const unsigned hop = hops.lookup(term);
      const Atom &atom = values.atom(term);
      if (atom.source.birth == atom.segment &&
          (atom.isCarried ||
           (atom.kind == Atom::Kind::Merge && (paths[atom.segment].loop != NoId || hop == 0)))) {
        const llvm::ArrayRef<Term> incoming = atom.isCarried ? encoding.incomingOf(term) : atom.incoming;
        moved.insert(term);
        for (const Term value : incoming)
          include(value, hop);
      }
      if (hop >= FarthestHop)
        continue;
      for (const FactId id : paths.factsOn(term))
        if (isExported(paths.fact(id)) && (hop == 0 || paths.fact(id).kind == Fact::Kind::Guard))
          include(paths.fact(id).formula, hop + 1);
    }
    // The guard of a back edge is a fact of no segment.
    for (SegmentId id = 0; id < paths.size(); ++id)
      for (const Edge &edge : llvm::concat<Edge>(paths[id].incoming, paths[id].backEdges))
        if (llvm::any_of(values.atomsOf(edge.guard),
                         [&](Term atom) { return hops.contains(atom) && hops[atom] == 0; }))
          include(edge.guard, FarthestHop);
  }

  bool isCovered(Term term) {
    return term != NoTerm &&
           llvm::all_of(values.atomsOf(term), [&](Term atom) { return hops.contains(atom); });
  }

  Variable declare(Term term, SegmentId segment) {
    const Bounds bounds = terms.bounds(term);
    out.program.variables.push_back({bounds.low, bounds.high});
    out.termOf.push_back(term);
    out.definedIn.push_back(segment);
    variables[term].push_back(out.termOf.size() - 1);
    return out.termOf.size() - 1;
  }

  /// A term that is not linear is computed where it is used, as the facts there may tell more of it; or
  /// before the loops in which it does not change.
  Variable variableOf(Term term, SegmentId segment) {
    const smt::Node &node = terms[term];
    if (const auto found = variables.find(term); found != variables.end())
      for (const Variable variable : llvm::reverse(found->second))
        if (node.kind == Kind::Variable || paths.dominates(out.definedIn[variable], segment))
          return variable;
    if (node.kind == Kind::Variable) {
      const SegmentId birth = values.birthOf(term);
      const Variable variable = declare(term, birth);
      if (!moved.contains(term) && paths[birth].loop != NoId)
        out.program.nodes[birth].statements.push_back({Statement::Kind::Havoc, variable});
      return variable;
    }
    while (paths[segment].loop != NoId && paths[paths[segment].loop].isReducible &&
           values.birthOf(term) < paths[segment].loop)
      segment = paths[paths[segment].loop].dominator;

    Statement statement{statementKind(node.kind)};
    llvm::ArrayRef<Term> operands = node.operands;
    if (node.kind == Kind::Select) {
      statement.condition = conditionOf(operands.front(), segment);
      operands = operands.drop_front();
    }
    statement.a = linearOf(operands[0], segment);
    if (operands.size() > 1)
      statement.b = linearOf(operands[1], segment);
    statement.target = declare(term, segment);
    out.program.nodes[segment].statements.push_back(std::move(statement));
    return out.termOf.size() - 1;
  }

  static Statement::Kind statementKind(Kind kind) {
    switch (kind) {
    case Kind::Select: return Statement::Kind::Select;
    case Kind::Wrap: return Statement::Kind::Wrap;
    case Kind::Product: return Statement::Kind::Product;
    case Kind::Quotient: return Statement::Kind::Quotient;
    case Kind::Remainder: return Statement::Kind::Remainder;
    case Kind::FloorQuotient: return Statement::Kind::FloorQuotient;
    case Kind::BitAnd: return Statement::Kind::BitAnd;
    case Kind::BitOr: return Statement::Kind::BitOr;
    case Kind::BitXor: return Statement::Kind::BitXor;
    case Kind::PowerOfTwo: return Statement::Kind::PowerOfTwo;
    default: return Statement::Kind::Havoc;
    }
  }

  LinearExpression linearOf(Term term, SegmentId segment) {
    const smt::Linear linear = terms.linear(term);
    LinearExpression expression{.constant = linear.constant};
    for (const auto &[part, coefficient] : linear.parts)
      expression.terms.push_back({variableOf(part, segment), coefficient});
    llvm::sort(expression.terms, llvm::less_first());
    return expression;
  }

  /// Implied by the formula, and the same as it where all its atoms are part of the program.
  Condition conditionOf(Term formula, SegmentId segment) {
    const smt::Node &node = terms[formula];
    if (node.kind == Kind::False)
      return {Condition::Kind::Any};
    if (node.kind == Kind::All || node.kind == Kind::Any) {
      Condition condition{node.kind == Kind::All ? Condition::Kind::All : Condition::Kind::Any};
      for (const Term part : node.operands) {
        Condition inner = conditionOf(part, segment);
        if (inner.kind != Condition::Kind::All || !inner.parts.empty())
          condition.parts.push_back(std::move(inner));
        else if (node.kind == Kind::Any)
          return {};
      }
      return condition;
    }
    if (node.kind == Kind::True || !isCovered(formula))
      return {};
    const Constraint::Kind kind = node.kind == Kind::AtMostZero ? Constraint::Kind::AtMostZero
                                  : node.kind == Kind::Zero     ? Constraint::Kind::Zero
                                                                : Constraint::Kind::NotZero;
    return {Condition::Kind::Atom, {kind, linearOf(node.operands[0], segment)}};
  }

  void addStatements(SegmentId id) {
    for (const FactId factId : paths[id].facts) {
      const Fact &fact = paths.fact(factId);
      if (fact.kind == Fact::Kind::Guard || !isExported(fact))
        continue;
      Condition condition = conditionOf(fact.formula, id);
      if (condition.kind != Condition::Kind::All || !condition.parts.empty())
        out.program.nodes[id].statements.push_back({.condition = std::move(condition)});
    }
  }

  void addEdges(SegmentId id) {
    const Segment &segment = paths[id];
    if (segment.isHead())
      out.program.nodes[id].loopEnd = segment.loopEnd;
    unsigned index = 0;
    for (const Edge &way : llvm::concat<const Edge>(segment.incoming, segment.backEdges)) {
      domains::Edge edge{id, conditionOf(way.guard, way.from)};
      for (const Term atom : values.atomsAt(id)) {
        if (!moved.contains(atom))
          continue;
        const Term value = values.atom(atom).incoming[index];
        LinearExpression expression;
        if (isCovered(value)) {
          expression = linearOf(value, way.from);
        } else {
          const Variable unknown = declare(values.fresh(terms.bounds(atom), {Cause::None, way.from}), NoId);
          out.program.nodes[way.from].statements.push_back({Statement::Kind::Havoc, unknown});
          expression.terms.push_back({unknown, 1});
        }
        edge.moves.push_back({variableOf(atom, id), std::move(expression)});
      }
      out.program.nodes[way.from].edges.push_back(std::move(edge));
      ++index;
    }
  }

  Encoding &encoding;
  Values &values;
  Terms &terms;
  Paths &paths;
  const bool withChecks;
  Numeric out;
  std::vector<Term> relevant;
  llvm::DenseMap<Term, unsigned> hops;
  llvm::DenseSet<Term> moved; ///< set by moves on edges
  llvm::DenseMap<Term, llvm::SmallVector<Variable, 1>> variables;
};

} // namespace

Numeric toNumeric(Encoding &encoding, bool withChecks) { return Exporter(encoding, withChecks).run(); }

Term fromNumeric(Encoding &encoding, const Numeric &numeric, SegmentId head, const Condition &condition) {
  Terms &terms = encoding.terms;
  if (condition.kind != Condition::Kind::Atom) {
    llvm::SmallVector<Term, 8> parts;
    for (const Condition &part : condition.parts)
      parts.push_back(fromNumeric(encoding, numeric, head, part));
    return condition.kind == Condition::Kind::All ? terms.all(parts) : terms.any(parts);
  }
  Term sum = terms.constant(condition.atom.expression.constant);
  for (const auto &[variable, coefficient] : condition.atom.expression.terms) {
    const Term term = numeric.termOf[variable];
    const SegmentId defined = numeric.definedIn[variable];
    // Anything else may hold a value from an earlier turn, or from another path.
    const bool isCurrent = defined == head
                               ? terms[term].kind == Kind::Variable && encoding.values.atom(term).isCarried
                               : defined != NoId && encoding.paths.dominates(defined, head);
    if (!isCurrent)
      return Terms::True;
    sum = terms.add(sum, terms.scale(term, coefficient));
  }
  const Term zero = encoding.values.zero;
  switch (condition.atom.kind) {
  case Constraint::Kind::AtMostZero: return terms.atMost(sum, zero);
  case Constraint::Kind::Zero: return terms.equal(sum, zero);
  case Constraint::Kind::NotZero: return terms.notEqual(sum, zero);
  case Constraint::Kind::Multiple:
    const Term multiple = encoding.values.fresh({}, {Cause::None, head});
    return terms.equal(sum, terms.scale(multiple, condition.atom.modulus));
  }
  return Terms::True;
}

bool addNumericInvariants(Encoding &encoding) {
  Paths &paths = encoding.paths;
  const auto carries = [&](SegmentId id) {
    return paths[id].isHead() && !encoding.values.atomsAt(id).empty();
  };
  if (llvm::none_of(llvm::seq<SegmentId>(0, paths.size()), carries))
    return true;
  const Numeric numeric = toNumeric(encoding);
  const domains::Invariants invariants =
      domains::inferInvariants(numeric.program, domains::defaultBudget(numeric.program));
  for (SegmentId id = 0; id < paths.size(); ++id)
    if (carries(id))
      paths.assume(id, fromNumeric(encoding, numeric, id, invariants.atHead[id]), Fact::Kind::Invariant);
  return !invariants.exhaustedBudget;
}

} // namespace psi::symbolic
