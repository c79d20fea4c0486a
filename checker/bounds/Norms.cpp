#include "checker/bounds/Norms.h"

#include "checker/bounds/Aliases.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::bounds {
namespace {

using smt::Kind;
using symbolic::Atom;

constexpr size_t MostProjections = 4;
constexpr size_t MostNorms = 14;
constexpr size_t MostSources = 400;
constexpr unsigned ProjectionFuel = 40;
/// No check of signed overflow compares with less, even where `int` has 16 bits.
constexpr Number BelowAnyInt = 16000;
constexpr Number SmallNumber = 1 << 16;

class Projector {
public:
  Projector(const Loop &loop, bool pastAliases)
      : loop_(loop), values_(loop.oracle.values), terms_(loop.oracle.terms), pastAliases_(pastAliases) {}

  void visit(Term term) {
    if (fuel_ == 0 || found.size() >= MostProjections)
      return;
    --fuel_;
    const smt::Linear sum = terms_.linear(term);
    const auto *inner = llvm::find_if(sum.parts, [&](const auto &part) {
      return !loop_.isFixed(part.first) && !loop_.isCarried(part.first);
    });
    if (inner == sum.parts.end()) {
      found.insert(term);
      return;
    }
    const auto [part, coefficient] = *inner;
    const Term rest = terms_.subtract(term, terms_.scale(part, coefficient));
    for (const Term standIn : standInsFor(part, coefficient > 0))
      if (standIn != NoTerm)
        visit(terms_.add(rest, terms_.scale(standIn, coefficient)));
    if (loop_.isOfHead(term) && terms_[part].kind != Kind::Wrap)
      found.insert(term);
  }

  TermSet found;

private:
  llvm::SmallVector<Term, 4> standInsFor(Term part, bool isAdded) {
    const smt::Node &node = terms_[part];
    const Atom &atom = values_.atom(part);
    switch (node.kind) {
    case Kind::Select: return {node.operands[1], node.operands[2]};
    case Kind::Wrap:
    case Kind::Quotient:
    case Kind::FloorQuotient: return {node.operands[0]};
    case Kind::Product:
    case Kind::BitAnd: return {node.operands[0], node.operands[1]};
    case Kind::PowerOfTwo: return {node.operands[0]};
    case Kind::Variable:
      if (atom.isCarried)
        return {loop_.oracle.encoding.incomingOf(part).front()};
      if (!atom.incoming.empty())
        return {atom.incoming.begin(), atom.incoming.end()};
      if (const Term before = pastAliases_ ? valueBeforeAlias(loop_, {part}).term : NoTerm; before != NoTerm)
        return {before};
      break;
    default: break;
    }
    const Number extreme = isAdded ? node.bounds.high : node.bounds.low;
    return {terms_.constant(-SmallNumber < extreme && extreme < SmallNumber ? extreme : 0)};
  }

  const Loop &loop_;
  symbolic::Values &values_;
  Terms &terms_;
  const bool pastAliases_;
  unsigned fuel_ = ProjectionFuel;
};

/// Flags and identities count nothing.
bool isQuantity(const symbolic::Values &values, Term term) {
  using Question = symbolic::Query::Kind;
  const Atom &atom = values.atom(term);
  if (atom.kind == Atom::Kind::Attribute)
    return atom.attribute == symbolic::Attribute::Address;
  return atom.kind != Atom::Kind::Read || values.query(atom.index).kind == Question::Cell ||
         values.query(atom.index).kind == Question::Length;
}

void addNorms(const Loop &loop, Term guard, TermSet &norms) {
  symbolic::Values &values = loop.oracle.values;
  Terms &terms = loop.oracle.terms;
  const smt::Node &node = terms[guard];
  const auto add = [&](Term positive) {
    for (const Term norm : project(loop, positive))
      if (norms.size() < MostNorms && !loop.isFixed(norm) &&
          llvm::all_of(values.atomsOf(norm), [&](Term atom) { return isQuantity(values, atom); }))
        norms.insert(norm);
  };
  if (loop.isFixed(guard) || norms.size() == MostNorms)
    return;
  if (node.kind == Kind::All || node.kind == Kind::Any) {
    for (const Term part : node.operands)
      addNorms(loop, part, norms);
  } else if (node.kind == Kind::AtMostZero) {
    add(terms.subtract(values.one, node.operands[0]));
  } else if (node.kind == Kind::NotZero) {
    add(node.operands[0]);
    add(terms.scale(node.operands[0], -1));
  } else if (node.kind == Kind::Zero) {
    // Trailing zeros are being stripped.
    if (const smt::Node &digit = terms[node.operands[0]];
        (digit.kind == Kind::Wrap || digit.kind == Kind::Remainder) && loop.isCarried(digit.operands[0]))
      add(digit.operands[0]);
  }
}

} // namespace

TermSet project(const Loop &loop, Term term, bool pastAliases) {
  Projector projector(loop, pastAliases);
  projector.visit(term);
  return std::move(projector.found);
}

TermSet normsOf(const Loop &loop, llvm::ArrayRef<Term> guards) {
  TermSet norms;
  for (const Term guard : guards)
    addNorms(loop, guard, norms);
  return norms;
}

TermSet normsOf(const Loop &loop, const Turns &turns) {
  TermSet guards;
  for (const Turn &turn : turns)
    guards.insert(turn.guards.begin(), turn.guards.end());
  return normsOf(loop, guards.getArrayRef());
}

bool addTestsOfCallees(const Loop &loop, Turns &turns) {
  symbolic::Values &values = loop.oracle.values;
  bool isNews = false;
  for (Turn &turn : turns) {
    TermSet results;
    for (const Term guard : turn.guards)
      for (const Term atom : values.atomsOf(guard))
        if (!loop.isFixed(atom) && values.atom(atom).kind == Atom::Kind::Fresh &&
            !values.atom(atom).isCarried)
          results.insert(atom);
    for (const Term fact : turn.scene.facts)
      if (const Kind kind = loop.oracle.terms[fact].kind;
          !llvm::is_contained(turn.guards, fact) && llvm::any_of(values.atomsOf(fact), [&](Term atom) {
            return kind == Kind::Any ? results.contains(atom) : kind == Kind::NotZero && loop.isCarried(atom);
          })) {
        turn.guards.push_back(fact);
        isNews = true;
      }
  }
  return isNews;
}

std::vector<Term> guardsIn(const Loop &loop) {
  const symbolic::Paths &paths = loop.oracle.paths;
  TermSet guards;
  for (SegmentId id = loop.head; id < paths[loop.head].loopEnd; ++id)
    for (const symbolic::Edge &edge :
         llvm::concat<const symbolic::Edge>(paths[id].incoming, paths[id].backEdges))
      guards.insert(edge.guard);
  return {guards.begin(), guards.end()};
}

std::vector<Term> smallLimitsIn(const Loop &loop) {
  const symbolic::Paths &paths = loop.oracle.paths;
  const Terms &terms = loop.oracle.terms;
  std::vector<Term> limits;
  for (SegmentId id = loop.head; id < paths[loop.head].loopEnd; ++id)
    for (const symbolic::FactId fact : paths[id].facts) {
      const smt::Node &node = terms[paths.fact(fact).formula];
      if (node.kind != Kind::AtMostZero || paths.fact(fact).kind == symbolic::Fact::Kind::Guard)
        continue;
      const smt::Linear sum = terms.linear(node.operands[0]);
      if (sum.parts.size() == 1 && loop.isCarried(sum.parts.front().first) && -BelowAnyInt < sum.constant &&
          sum.constant < BelowAnyInt)
        limits.push_back(paths.fact(fact).formula);
    }
  return limits;
}

llvm::SmallSetVector<Term, 16> sourcesOf(const Loop &loop, llvm::ArrayRef<Term> seeds) {
  symbolic::Values &values = loop.oracle.values;
  llvm::SmallSetVector<Term, 16> sources;
  const auto follow = [&](Term term) {
    if (term != NoTerm)
      for (const Term atom : values.atomsOf(term))
        if (!loop.isFixed(atom) && isQuantity(values, atom))
          sources.insert(atom);
  };
  llvm::for_each(seeds, follow);
  for (size_t next = 0; next < sources.size() && next < MostSources; ++next) {
    const Atom &atom = values.atom(sources[next]);
    const llvm::ArrayRef<Term> incoming =
        atom.isCarried ? loop.oracle.encoding.incomingOf(sources[next]) : llvm::ArrayRef<Term>(atom.incoming);
    llvm::for_each(incoming, follow);
  }
  return sources;
}

} // namespace psi::bounds
