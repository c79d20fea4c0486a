// The convex abstract state: the product of intervals with congruences, sparse zones and linear equalities.
#pragma once

#include "domains/Equalities.h"
#include "domains/Zones.h"

#include <memory>

namespace psi::domains {

class Simplex;

/// What the states of one analysis share. Variables beyond `declared` may hold any integer.
struct Context {
  std::vector<DeclaredRange> declared;
  uint64_t work = 0;

  Interval rangeOf(Variable variable) const {
    return variable < declared.size() ? Interval(declared[variable].low, declared[variable].high)
                                      : Interval();
  }
};

/// The value of `expression` is a member of `value`.
struct Fact {
  LinearExpression expression;
  Interval value;
};

/// A form that is worth bounding where states are merged, with the bounds that widening should try.
struct Hint {
  LinearExpression form;
  llvm::SmallVector<Number, 1> lowThresholds;
  llvm::SmallVector<Number, 1> highThresholds;
};

/// The three parts are reduced lazily: a question that no part answers alone goes to a simplex over them all.
class State {
public:
  /// Every variable is anywhere in its declared range. The context must outlive the state.
  explicit State(Context &context) : context_(&context) {}

  Context &context() const { return *context_; }
  /// Cheap, and may miss a contradiction that isEmpty finds.
  bool isPlainlyEmpty() const { return empty_; }
  bool isEmpty() const;
  /// The variables that differ from their declared ranges, in rising order.
  llvm::ArrayRef<std::pair<Variable, Interval>> intervals() const { return intervals_; }
  Interval intervalOf(Variable variable) const;
  /// From the intervals and the expression's own zone alone.
  Interval quickRange(const LinearExpression &expression) const;
  Interval range(const LinearExpression &expression) const;
  Number upperBound(const LinearExpression &expression) const;
  Number lowerBound(const LinearExpression &expression) const { return -upperBound(negated(expression)); }
  bool entails(const LinearExpression &expression, const Interval &value) const;
  /// Together with the declared ranges, they describe the state exactly.
  std::vector<Fact> facts() const;

  /// `defined` names a variable that nothing is known of yet, if the fact is its definition.
  void constrain(const LinearExpression &expression, const Interval &value, Variable defined = NoVariable);
  void assume(const Constraint &constraint);
  /// All at once. Executions in which a value lies outside its variable's declared range do not go on.
  void assign(llvm::ArrayRef<std::pair<Variable, LinearExpression>> moves);
  void forget(Variable variable);
  void forgetUnless(llvm::function_ref<bool(Variable)> keep);
  /// `to` is a variable that nothing is known of.
  void rename(Variable from, Variable to);

  bool includes(const State &other) const;
  State join(const State &other, llvm::ArrayRef<Hint> hints = {}) const;
  /// Chains settle quickly in practice, but only a cap on their length guarantees it.
  State widen(const State &next, llvm::ArrayRef<Hint> hints = {}, bool useThresholds = true) const;

private:
  class Merger;

  /// A copy of a state builds its own simplex, as it is about to be changed.
  struct Solver {
    Solver();
    Solver(const Solver &);
    Solver(Solver &&) noexcept;
    Solver &operator=(const Solver &);
    Solver &operator=(Solver &&) noexcept;
    ~Solver();

    std::unique_ptr<Simplex> simplex;
  };

  bool hasRelations() const { return !equalities_.rows().empty() || !zones_.entries().empty(); }
  llvm::SmallVector<Variable, 16> relatedVariables() const;
  Simplex &simplex() const;
  Interval evaluate(const LinearExpression &expression) const;
  Interval congruenceOf(const LinearExpression &expression) const;
  LinearExpression withoutConstants(const LinearExpression &expression) const;
  void setInterval(Variable variable, const Interval &value);
  void record(const LinearExpression &expression, const Interval &value, Variable defined = NoVariable);
  void recordConsequence(const LinearExpression &expression, const Interval &value);
  void propagate(const LinearExpression &expression, const Interval &value);
  void exclude(const LinearExpression &expression);

  Context *context_;
  std::vector<std::pair<Variable, Interval>> intervals_;
  Equalities equalities_;
  Zones zones_;
  mutable Solver solver_;
  bool empty_ = false;
};

} // namespace psi::domains
