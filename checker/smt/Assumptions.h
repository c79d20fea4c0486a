// What a search has assumed so far: linear facts in a simplex, and the disjunctions that wait for a split.
#pragma once

#include "checker/smt/Simplex.h"
#include "checker/smt/TermMap.h"

namespace psi::smt {

/// Each term that is not a Sum (a leaf) is a column that knows only its bounds, until the search says more.
class Assumptions {
public:
  using Column = Simplex::Column;
  enum class Truth : uint8_t { Open, Holds, Fails };

  /// What is known of a term; taken back by `undo`.
  struct Knowledge {
    Reasons why = 0;      ///< of the truth
    Term choice = NoTerm; ///< an Any's operand that holds, a Select's condition, or what a pinned term equals
    Truth truth = Truth::Open;
    uint8_t stage = 0; ///< how far the search has spelled out a leaf
  };
  struct Mark {
    size_t bounds;
    size_t knowledge;
    size_t waiting;
  };

  Assumptions(Terms &terms, uint64_t &steps) : terms_(terms), steps_(steps), simplex_(steps) {}

  void clear();
  Mark mark() const { return {simplex_.mark(), trail_.size(), waiting_.size()}; }
  void undo(const Mark &mark);

  // These return false on a contradiction; see `conflict`.
  bool assume(Term formula, Reasons why);
  bool restrict(Term integer, Bounds bounds, Reasons why);
  bool restrictColumn(Column column, Bounds bounds, Reasons why);
  /// Assumes each Any's only operand that can still hold, and moves bounds off excluded values.
  bool propagate();
  /// States that the integer is a multiple of `modulus`.
  bool requireMultiple(Term integer, Number modulus);
  Reasons conflict() const { return conflict_; }

  /// By the bounds of columns alone. Unless it is Open, its reasons are added to `why`.
  Truth truthOf(Term formula, Reasons &why, unsigned depth = 3);
  Knowledge knowledge(Term term) { return slot(term).knowledge; }
  Knowledge &change(Term term);

  /// In the simplex, where a leaf may have a value that its operands do not give it.
  Number value(Term integer);
  bool satisfies(Term formula, unsigned depth = 6);
  /// The same for a Variable, but adds no column.
  Number variableValue(Term variable) const {
    const Slot *known = slots_.find(variable);
    if (known && known->column != Simplex::NoColumn)
      return simplex_.value(known->column);
    return known && known->preferred != 0 ? known->preferred : nearestToZero(terms_.bounds(variable));
  }
  /// From now on, leaves start at the values that they have.
  void preferPresentValues();

  Simplex &simplex() { return simplex_; }
  /// The leaves and sums that have columns.
  llvm::ArrayRef<Term> placed() const { return placed_; }
  Column columnOf(Term term);

private:
  struct Slot {
    Knowledge knowledge;
    Column column = Simplex::NoColumn;
    // Kept between questions.
    Term form = NoTerm;
    int64_t preferred = 0; ///< within the bounds, or 0
  };
  /// A term as factor * form + offset. Sums that differ only so share their form, and so their column.
  struct View {
    Term form;
    Number factor = 1;
    Number offset = 0;
  };

  Slot &slot(Term term) { return slots_[term]; }
  View view(Term integer);
  Simplex::Limits limitsOf(Term integer);
  bool fail(Reasons why) {
    conflict_ = why;
    return false;
  }
  bool avoidZero(Term formula);
  bool narrowChoice(Term formula);

  Terms &terms_;
  uint64_t &steps_;
  Simplex simplex_;
  TermMap<Slot> slots_;
  std::vector<Term> placed_;
  std::vector<std::pair<Term, Knowledge>> trail_;
  std::vector<Term> waiting_; ///< Anys and NotZeros
  std::vector<Term> worklist_;
  Reasons conflict_ = 0;
};

} // namespace psi::smt
