// What is known on one path, and the questions that the search asks about it.
#pragma once

#include "checker/smt/Quick.h"
#include "checker/smt/Solver.h"
#include "checker/witness/Shared.h"

#include <llvm/ADT/DenseMap.h>
#include <llvm/Support/Allocator.h>

namespace psi::witness {

using smt::Bounds;
using smt::NoTerm;
using smt::Number;
using smt::Term;

/// Who picks a variable's value. The order is from most to least freedom for a witness.
enum class Origin : uint8_t {
  Input,   ///< the witness
  Answer,  ///< unseen code, as the result of a call
  Foreign, ///< unseen code, as an argument or in memory
  Unknown, ///< nobody knows, so no path may branch on it
};

struct Variable {
  Number value = 0; ///< together, the values satisfy every constraint of the path
  Bounds range;     ///< what the constraints on it alone leave
  Term term = NoTerm;
  Origin origin = Origin::Input;
  bool isRelated = false;  ///< some constraint on it is not summed up by `range`
  bool isTied = false;     ///< and some such constraint does more than to exclude one value
  bool isTested = false;   ///< it is in a constraint of Ground::Test
  bool isGuessed = false;  ///< the search has guessed where it points or what it is
  bool isNullFlag = false; ///< it says whether a pointer is null
  bool isText = false;     ///< it is a byte of input
  bool isOutcome = false;  ///< it is a call's result, fixed by a fork that no branch has told of yet
};

/// Why a constraint holds.
enum class Ground : uint8_t {
  Test,    ///< the program tested it, so it may single a value out
  Given,   ///< a check passed, or a model promises it
  Guess,   ///< the search had to go some way; no fault may rest on it
  Implied, ///< it follows from the others
};

struct Constraint {
  Term formula = NoTerm;
  Ground ground = Ground::Guess;
  bool isRelation = false; ///< the variables' ranges do not sum it up
};

/// A variable's place in Facts::variables. It is the same on all paths that know the variable.
using Slot = uint32_t;

struct Facts {
  SharedVector<Variable, 8> variables;
  SharedVector<Constraint, 32> constraints;
};

/// New values for some variables.
using Model = llvm::SmallVector<std::pair<Slot, Number>, 4>;

struct Solution {
  smt::Answer answer = smt::Answer::Unknown;
  Model model;

  explicit operator bool() const { return answer == smt::Answer::Satisfiable; }
  bool isImpossible() const { return answer == smt::Answer::Unsatisfiable; }
};

class Reasoner {
public:
  /// `work` counts steps of about 50 nanoseconds; Z3 is used until it has taken `solverWork` of them.
  Reasoner(smt::Terms &terms, uint64_t &work, uint64_t solverWork)
      : terms_(terms), quick_(terms), work_(work), solverWork_(solverWork) {}

  Term declare(Facts &facts, Bounds bounds, Origin origin, Number preferred);
  Slot slotOf(Term variable) { return slotsOf(variable).front(); }
  /// In rising order.
  llvm::ArrayRef<Slot> slotsOf(Term term) { return summaryOf(term).slots; }
  unsigned depthOf(Term term) { return summaryOf(term).depth; }
  bool mentions(Term term, Term variable);
  /// The least free among its variables; Input if it has none.
  Origin originOf(const Facts &facts, Term term);
  Term substitute(Term term, Term variable, Term replacement);

  /// Under the path's values; 0 where it is unspecified.
  Number valueOf(const Facts &facts, Term term);
  /// Of an integer, by its variables' ranges.
  Bounds rangeOf(const Facts &facts, Term term);

  /// Values under which the path's constraints and these formulas hold.
  Solution solve(const Facts &facts, llvm::ArrayRef<Term> formulas);
  static void adopt(Facts &facts, const Model &model);
  /// The path's values must satisfy the formula already.
  void add(Facts &facts, Term formula, Ground ground);

  /// Values under which `fault` holds without resting on ignorance: once the inputs are chosen, it follows
  /// from the constraints that `counts` accepts and from the values that their tests single out. `hint`
  /// narrows the choice of inputs.
  Solution force(const Facts &facts, Term fault, llvm::function_ref<bool(uint32_t constraint)> counts,
                 Term hint = smt::Terms::True);

private:
  struct Summary {
    llvm::ArrayRef<Slot> slots;
    unsigned depth = 0;    ///< 0 until computed
    bool isOpaque = false; ///< it holds a variable that Terms made for a number too large
  };
  struct Limit {
    Slot slot = 0;
    Bounds range;
  };
  /// A set of variables that is cheap to clear.
  class SlotSet {
  public:
    void clear(size_t capacity);
    bool has(Slot slot) const { return stamps_[slot] == stamp_; }
    bool meets(llvm::ArrayRef<Slot> slots) const;
    void insert(llvm::ArrayRef<Slot> slots);
    std::vector<Slot> members;

  private:
    std::vector<uint32_t> stamps_;
    uint32_t stamp_ = 0;
  };

  Summary summaryOf(Term term);
  Term substitute(Term term, Term variable, Term replacement, llvm::SmallDenseMap<Term, Term, 16> &done);
  std::optional<Limit> asLimit(const Facts &facts, Term atom);
  std::optional<Solution> solveByRanges(const Facts &facts, Term formula);
  /// Appends the constraints that `wanted` accepts and that are tied to the formulas; leaves their variables
  /// in `slice_`.
  void gather(const Facts &facts, llvm::SmallVectorImpl<Term> &formulas,
              llvm::function_ref<bool(uint32_t constraint)> wanted);
  Solution check(const Facts &facts, llvm::ArrayRef<Term> formulas);
  Solution sample(const Facts &facts, llvm::ArrayRef<Term> formulas);
  Solution askZ3(const Facts &facts, llvm::ArrayRef<Term> formulas);
  std::vector<bool> findChosen(const Facts &facts, llvm::ArrayRef<Slot> slots);
  void findBoundaries(Term formula, llvm::SmallVectorImpl<Term> &boundaries);

  smt::Terms &terms_;
  smt::Quick quick_;
  std::unique_ptr<smt::Solver> z3_;
  uint64_t &work_;
  uint64_t solverWork_;
  std::vector<Summary> summaries_; ///< by term
  llvm::BumpPtrAllocator arena_;
  SlotSet slice_;
  uint64_t random_ = 0x9e3779b97f4a7c15;
};

} // namespace psi::witness
