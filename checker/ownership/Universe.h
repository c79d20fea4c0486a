// The terms of one exploration, and what its pointers point into.
//
// Every value is an integer term. A boolean is 0 or 1, and a pointer is the variable that stands for its base
// plus an offset.
#pragma once

#include "checker/program/Program.h"
#include "checker/smt/Quick.h"

#include <llvm/ADT/DenseMap.h>

namespace psi::ownership {

using ir::NoId;
using smt::NoTerm;
using smt::Number;
using smt::Term;
using smt::Terms;

/// In order, and all true.
using Facts = llvm::SmallVector<Term, 8>;

class Universe {
public:
  enum class Origin : uint8_t { Unknown, Global, Stack, Heap };

  Universe(const program::Program &program, const ir::Target &target);

  const program::Program &program;
  Terms terms;
  const Term zero;
  uint64_t work = 0; ///< in steps of roughly 100 nanoseconds

  static smt::Bounds boundsOf(ir::Type type);
  /// Any value of the type.
  Term unknown(ir::Type type);
  Term unknownPointer(smt::Bounds bounds);
  Term newObject(Origin origin);
  Term addressOf(ir::SymbolId symbol);
  /// The symbol whose address this is, or NoId.
  ir::SymbolId symbolAt(Term pointer) const;

  /// NoTerm if it has none, or several.
  Term baseOf(Term pointer) const;
  Origin originOf(Term base) const { return base == NoTerm ? Origin::Unknown : origins_.lookup(base); }
  /// Whether two bases are different objects, whatever the state.
  bool areApart(Term a, Term b) const;

  /// In order.
  llvm::ArrayRef<Term> variablesOf(Term term);
  bool isPossible(const Facts &facts, Term formula);
  bool implies(const Facts &facts, Term formula) { return !isPossible(facts, terms.negate(formula)); }

private:
  const ir::Type pointerType_;
  smt::Quick quick_;
  llvm::DenseMap<Term, Origin> origins_; ///< of each base
  llvm::DenseMap<ir::SymbolId, Term> addresses_;
  llvm::DenseMap<Term, ir::SymbolId> symbols_;
  llvm::DenseMap<Term, std::vector<Term>> variables_;
};

} // namespace psi::ownership
