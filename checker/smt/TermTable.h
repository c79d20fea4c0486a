// The private part of Terms: its store, and the normalising steps that its source files share.
#pragma once

#include "checker/smt/Arithmetic.h"
#include "checker/smt/Evaluator.h"

#include <llvm/Support/Allocator.h>

namespace psi::smt {

struct Terms::Table {
  explicit Table(Terms &owner) : terms(owner), buckets(128) {}

  /// Stores a copy of the node under a new Term.
  Term append(const Node &node);
  /// The Term of an equal node, which is stored if there is none.
  Term intern(const Node &node);
  /// A Constant if the bounds leave one value.
  Term integer(Kind kind, llvm::ArrayRef<Term> operands, Bounds bounds);

  /// Adds factor * term to `sum`; false if a number grows too large.
  bool accumulate(Linear &sum, Term term, Number factor) const;
  Bounds boundsOf(const Linear &sum) const;
  /// Of a sum whose parts are in order and not zero.
  Term internSum(const Linear &sum);
  /// A sum that equals the given one modulo `modulus`, without the Wraps that make no difference to that.
  Linear reduce(const Linear &sum, Number modulus) const;

  /// The formula `sum <= 0` or `sum == 0`.
  Term compare(Kind kind, Term a, Term b);
  Term atom(Kind kind, Linear sum);
  Term atomOverArms(Kind kind, Term term, Number factor, Number offset, unsigned &fuel);
  bool unwrapEquation(Linear &sum) const;
  Term junction(Kind kind, llvm::ArrayRef<Term> formulas);
  Term factorOut(Kind kind, llvm::ArrayRef<Term> operands);
  bool hasComplements(llvm::ArrayRef<Term> sorted) const;
  Bounds boundsGiven(Term term, Term condition) const;

  /// Rewriting that calls itself stops at a fixed depth, so that no term can exhaust the stack.
  class Nesting {
  public:
    explicit Nesting(Table &table) : depth_(++table.depth) {}
    ~Nesting() { --depth_; }
    bool allowed() const { return depth_ < 24; }

  private:
    unsigned &depth_;
  };

  struct Bucket {
    uint32_t hash = 0;
    Term term = NoTerm;
  };

  Terms &terms;
  llvm::BumpPtrAllocator memory;
  std::vector<Bucket> buckets;
  std::vector<Term> negations; ///< by Term; NoTerm until asked for, except for atoms
  Evaluator evaluator;
  unsigned depth = 0;
};

} // namespace psi::smt
