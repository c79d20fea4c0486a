// The join and the widening of convex states.
#include "domains/State.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::domains {

/// Joins or widens two states that are not empty, by bounding in both each form that either holds or that is
/// hinted.
class State::Merger {
public:
  enum class Mode : uint8_t { Join, WidenToThresholds, Widen };

  Merger(const State &a, const State &b, llvm::ArrayRef<Hint> hints, Mode mode)
      : a_(a), b_(b), hints_(hints), mode_(mode), result_(*a.context_) {}

  State run() {
    findDifferences();
    mergeIntervals();
    mergeEqualities();
    for (const Zones::Entry &entry : a_.zones_.entries())
      if (const Interval *other = b_.zones_.find(entry.form); other && *other == entry.value)
        result_.zones_.set(entry.form, entry.value);
    for (const Hint &hint : hints_)
      if (llvm::any_of(hint.form.terms, [&](const auto &term) { return differs(term.first); }))
        consider(hint.form);
    for (const LinearExpression &form : forms_)
      mergeForm(form);
    return std::move(result_);
  }

private:
  bool differs(Variable variable) const { return llvm::is_contained(differing_, variable); }

  void noteDifference(Variable variable) {
    if (!differs(variable))
      differing_.push_back(variable);
  }

  void consider(const LinearExpression &form) {
    if (form.terms.size() > 1 && !llvm::is_contained(forms_, form))
      forms_.push_back(form);
  }

  void findDifferences() {
    for (auto [own, other] : {std::pair(&a_, &b_), std::pair(&b_, &a_)}) {
      auto note = [&, offered = own == &a_ || mode_ == Mode::Join](const LinearExpression &expression) {
        for (const auto &term : expression.terms)
          noteDifference(term.first);
        if (offered)
          consider(factor(expression).form);
      };
      for (const auto &[variable, value] : own->intervals_)
        if (other->intervalOf(variable) != value)
          noteDifference(variable);
      for (const Equalities::Row &row : own->equalities_.rows())
        if (!other->equalities_.implies(row.expression))
          note(row.expression);
      for (const Zones::Entry &entry : own->zones_.entries())
        if (const Interval *theirs = other->zones_.find(entry.form); !theirs || *theirs != entry.value)
          note(entry.form);
      a_.context_->work +=
          1 + own->intervals_.size() / 2 + own->equalities_.rows().size() + own->zones_.entries().size();
    }
    llvm::sort(differing_);
  }

  /// The simplex is asked about the second state only if that can change the answer.
  Number commonUpperBound(const LinearExpression &expression, Number inA, Number inB) const {
    Number high = std::min(std::max(inA, inB), (inA >= inB ? a_ : b_).upperBound(expression));
    if (high >= std::min(inA, inB))
      return high;
    return std::max(high, (inA >= inB ? b_ : a_).upperBound(expression));
  }

  Interval joined(const LinearExpression &form) const {
    Interval inA = a_.quickRange(form).meet(a_.congruenceOf(form));
    Interval inB = b_.quickRange(form).meet(b_.congruenceOf(form));
    Interval both = inA.join(inB);
    return both.meet({-commonUpperBound(negated(form), -inA.low(), -inB.low()),
                      commonUpperBound(form, inA.high(), inB.high())});
  }

  /// A bound that the old state spells out stays if it can: tightening it could keep the chain going.
  Interval widened(const LinearExpression &form, const Interval &spelt) const {
    Interval old = a_.range(form);
    Interval next = b_.range(form);
    const Hint *hint = llvm::find_if(hints_, [&](const Hint &candidate) { return candidate.form == form; });
    Interval wide = hint != hints_.end() && mode_ == Mode::WidenToThresholds
                        ? old.widen(next, hint->lowThresholds, hint->highThresholds)
                        : old.widen(next);
    Interval both = old.join(next);
    bool keepsLow = isFinite(spelt.low()) && spelt.low() <= both.low();
    bool keepsHigh = isFinite(spelt.high()) && spelt.high() >= both.high();
    return wide.withEnds(keepsLow && both.low() < old.low() ? std::max(spelt.low(), wide.low()) : wide.low(),
                         keepsHigh && both.high() > old.high() ? std::min(spelt.high(), wide.high())
                                                               : wide.high());
  }

  void mergeIntervals() {
    for (const auto &entry : a_.intervals_)
      if (!differs(entry.first))
        result_.intervals_.push_back(entry);
    for (Variable variable : differing_) {
      LinearExpression form = variableExpression(variable);
      Interval value = mode_ == Mode::Join ? joined(form) : widened(form, a_.intervalOf(variable));
      result_.setInterval(variable, value.meet(a_.context_->rangeOf(variable)));
    }
  }

  /// Constants count as equations here: that is how two counters come to be in lock step.
  std::optional<Equalities> equationsOf(const State &state) const {
    Equalities equalities = state.equalities_;
    for (Variable variable : differing_)
      if (Interval value = state.intervalOf(variable); value.isConstant())
        if (!equalities.add({{{variable, 1}}, -value.low()}))
          return std::nullopt;
    a_.context_->work += 2 * equalities.rows().size();
    return equalities;
  }

  void mergeEqualities() {
    std::optional<Equalities> inA = equationsOf(a_);
    std::optional<Equalities> inB = equationsOf(b_);
    if (!inA || !inB)
      return;
    result_.equalities_ = inA->join(*inB);
    for (const LinearExpression &zero :
         result_.equalities_.extract([](const LinearExpression &row) { return row.terms.size() == 1; }))
      result_.record(zero, Interval::constant(0));
  }

  void mergeForm(const LinearExpression &form) {
    Equalities::Reduced reduced = result_.equalities_.reduce(form);
    if (reduced.expression.terms.empty() || (reduced.expression.terms.size() == 1 && mode_ == Mode::Join &&
                                             differs(reduced.expression.terms.front().first)))
      return;
    const Interval *inA = a_.zones_.find(form);
    const Interval *inB = b_.zones_.find(form);
    if (inA && inB && *inA == *inB)
      return;
    Interval value = mode_ == Mode::Join ? joined(form) : widened(form, inA ? *inA : Interval());
    if (reduced.expression.terms.size() == 1)
      result_.record(reduced.expression, reduced.scale * value);
    else
      result_.recordConsequence(form, value);
    if (inA && inB && mode_ == Mode::Join)
      result_.record(form, inA->join(*inB));
  }

  const State &a_;
  const State &b_;
  llvm::ArrayRef<Hint> hints_;
  Mode mode_;
  State result_;
  llvm::SmallVector<Variable, 16> differing_;
  std::vector<LinearExpression> forms_;
};

State State::join(const State &other, llvm::ArrayRef<Hint> hints) const {
  if (isEmpty() || other.isEmpty())
    return isEmpty() ? other : *this;
  return Merger(*this, other, hints, Merger::Mode::Join).run();
}

State State::widen(const State &next, llvm::ArrayRef<Hint> hints, bool useThresholds) const {
  if (isEmpty() || next.isEmpty())
    return isEmpty() ? next : *this;
  return Merger(*this, next, hints, useThresholds ? Merger::Mode::WidenToThresholds : Merger::Mode::Widen)
      .run();
}

} // namespace psi::domains
