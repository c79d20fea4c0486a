// A search guided by models. The simplex solves the linear facts, and the formulas are evaluated on its
// values for the variables. If one is false, the first thing beneath it that the simplex does not know yet is
// spelled out, by a case split if need be. So a part of a formula that happens to hold costs nothing but its
// evaluation.
#include "checker/smt/Quick.h"

#include "checker/smt/Assumptions.h"
#include "checker/smt/Evaluator.h"
#include "checker/smt/Lemmas.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::smt {
namespace {

constexpr unsigned MaxLevels = 300;
/// Splits on values, unlike those on formulas, can go on for ever.
constexpr unsigned MaxNestedValueSplits = 40;
constexpr unsigned MaxRelatedTerms = 8;

using Truth = Assumptions::Truth;

struct Outcome {
  enum Status : uint8_t { Satisfied, Refuted, Open } status = Open;
  Reasons why = 0;
};

struct Case {
  Term formula = Terms::True;
  Term integer = NoTerm; ///< lies within `bounds`, as `column` does
  Bounds bounds;
  Term choice = NoTerm; ///< to record for the owner of the split
  Term zero = NoTerm;
  Simplex::Column column = Simplex::NoColumn;
};

/// Cases of which one holds, for the given reasons.
struct Split {
  Term owner = NoTerm;
  Reasons why = 0;
  bool onValue = false;
  llvm::SmallVector<Case, 3> cases;
};

/// What came of looking for something to spell out.
enum class Step : uint8_t { None, Assumed, Conflict, Split };

enum WrapStage : uint8_t { Unknown, SplitByPeriod, Exact };

} // namespace

struct Quick::State {
  State(Terms &owner, Start start) : terms(owner), start(start), facts(owner, steps), lemmas(owner) {}

  Outcome search(unsigned level);
  Outcome branch(const Split &split, unsigned level);
  bool enter(const Case &next, Term owner, Reasons why);

  Value evaluate(Term term) {
    const uint64_t before = evaluator.steps();
    const Value value = evaluator.evaluate(terms, term, [&](Term leaf) { return facts.variableValue(leaf); });
    steps += (evaluator.steps() - before + 2) / 3;
    return value;
  }
  static Step progress(bool consistent) { return consistent ? Step::Assumed : Step::Conflict; }

  Step blame(Term root, Split &split);
  void suspect(Term term);
  void suspectLeavesOf(Term formula, unsigned depth = 2);
  Step blameFormula(Term formula, Split &split);
  Step splitAny(Term formula, Split &split);
  Step blameSelect(Term term, Split &split);
  Step blameWrap(Term term, Split &split);
  Step blameNonLinear(Term term, Split &split);
  Step applyLemmas(llvm::ArrayRef<Term> list, Split &split);
  Step splitOnValue(Split &split);
  Step pin(Term term, Split &split);

  Terms &terms;
  const Start start;
  uint64_t steps = 0;
  uint64_t limit = 0;
  Assumptions facts;
  Lemmas lemmas;
  Evaluator evaluator;

  llvm::ArrayRef<Term> formulas;
  bool hasSplit = false;
  bool gaveUp = false;
  unsigned valueSplits = 0; ///< on the way to the current case

  uint64_t round = 0;
  TermMap<uint64_t> suspectedIn; ///< the last round
  std::vector<Term> suspects;
  std::vector<Term> unexplained; ///< non-linear terms with a wrong value that breaks no general lemma
};

Outcome Quick::State::search(unsigned level) {
  for (;;) {
    if (!facts.propagate())
      return {Outcome::Refuted, facts.conflict()};
    const Simplex::Result result = facts.simplex().solve(limit);
    if (result == Simplex::Result::Infeasible)
      return {Outcome::Refuted, facts.simplex().conflict()};
    if (result == Simplex::Result::GaveUp) {
      gaveUp = true;
      return {};
    }

    ++round;
    evaluator.forget();
    unexplained.clear();
    Split split;
    Step step = Step::None;
    bool satisfied = true;
    for (const Term formula : formulas) {
      if (evaluate(formula).is(1))
        continue;
      satisfied = false;
      if ((step = blame(formula, split)) != Step::None)
        break;
    }
    if (satisfied)
      return {Outcome::Satisfied};
    if (step == Step::None)
      step = splitOnValue(split);
    switch (step) {
    case Step::None: return {};
    case Step::Conflict: return {Outcome::Refuted, facts.conflict()};
    case Step::Split: return branch(split, level);
    case Step::Assumed: break;
    }
  }
}

bool Quick::State::enter(const Case &next, Term owner, Reasons why) {
  if (next.choice != NoTerm)
    facts.change(owner).choice = next.choice;
  return (next.formula == Terms::True || facts.assume(next.formula, why)) &&
         (next.integer == NoTerm || facts.restrict(next.integer, next.bounds, why)) &&
         (next.column == Simplex::NoColumn || facts.restrictColumn(next.column, next.bounds, why)) &&
         (next.zero == NoTerm || facts.restrict(next.zero, {0, 0}, why));
}

Outcome Quick::State::branch(const Split &split, unsigned level) {
  if (level >= MaxLevels)
    return {};
  hasSplit = true;
  // The deepest levels share the last bit, which only the first of them may clear.
  const Reasons decision = Reasons(1) << std::min(level, 63U);
  const Reasons kept = level <= 63 ? ~decision : ~Reasons(0);
  Outcome all{Outcome::Refuted, split.why};
  for (const Case &next : split.cases) {
    const Assumptions::Mark mark = facts.mark();
    steps += 2;
    valueSplits += split.onValue;
    const Outcome outcome =
        enter(next, split.owner, decision) ? search(level + 1) : Outcome{Outcome::Refuted, facts.conflict()};
    valueSplits -= split.onValue;
    if (outcome.status == Outcome::Satisfied || gaveUp)
      return outcome;
    facts.undo(mark);
    if (outcome.status == Outcome::Open) {
      all.status = Outcome::Open;
      continue;
    }
    if (!(outcome.why & decision)) // the other cases would fail in the same way
      return outcome;
    all.why |= outcome.why & kept;
    // The remaining operands of an Any need not cover this one again.
    if (split.owner != NoTerm && terms[split.owner].kind == Kind::Any && &next != &split.cases.back() &&
        terms[next.formula].kind != Kind::All &&
        !facts.assume(terms.negate(next.formula), outcome.why & kept))
      return {Outcome::Refuted, facts.conflict()};
  }
  return all;
}

void Quick::State::suspect(Term term) {
  const Node &node = terms[term];
  if (node.kind == Kind::Sum) {
    for (const Term operand : node.operands)
      suspect(operand);
    return;
  }
  if (node.kind == Kind::Constant || node.kind == Kind::Variable)
    return;
  if (std::exchange(suspectedIn[term], round) != round)
    suspects.push_back(term);
}

void Quick::State::suspectLeavesOf(Term formula, unsigned depth) {
  for (const Term operand : terms[formula].operands)
    if (!terms.isFormula(operand))
      suspect(operand);
    else if (depth > 0)
      suspectLeavesOf(operand, depth - 1);
}

/// Looks beneath an assumed formula that does not evaluate to true, or a leaf whose value is wrong.
Step Quick::State::blame(Term root, Split &split) {
  suspects.clear();
  suspect(root);
  while (!suspects.empty()) {
    const Term term = suspects.back();
    suspects.pop_back();
    const Kind kind = terms[term].kind;
    if (evaluate(term).is(terms.isFormula(term) ? 1 : facts.value(term)))
      continue;
    const Step step = terms.isFormula(term)  ? blameFormula(term, split)
                      : kind == Kind::Select ? blameSelect(term, split)
                      : kind == Kind::Wrap   ? blameWrap(term, split)
                                             : blameNonLinear(term, split);
    if (step != Step::None)
      return step;
  }
  return Step::None;
}

Step Quick::State::blameFormula(Term formula, Split &split) {
  const Node &node = terms[formula];
  const Assumptions::Knowledge known = facts.knowledge(formula);
  if (node.kind == Kind::Any) {
    if (known.choice == NoTerm)
      return splitAny(formula, split);
    suspect(known.choice);
    return Step::None;
  }
  if (node.kind == Kind::NotZero && known.choice == NoTerm && facts.value(node.operands[0]) == 0) {
    split.owner = formula;
    split.why = known.why;
    split.cases = {{.integer = node.operands[0], .bounds = {1, Infinity}, .choice = formula},
                   {.integer = node.operands[0], .bounds = {-Infinity, -1}, .choice = formula}};
    return Step::Split;
  }
  for (const Term operand : node.operands)
    suspect(operand);
  return Step::None;
}

Step Quick::State::splitAny(Term formula, Split &split) {
  split.owner = formula;
  split.why = facts.knowledge(formula).why;
  for (const Term operand : terms[formula].operands) {
    Reasons why = 0;
    if (facts.truthOf(operand, why) == Truth::Fails)
      split.why |= why;
    else
      split.cases.push_back({.formula = operand, .choice = operand});
  }
  return Step::Split;
}

Step Quick::State::blameSelect(Term term, Split &split) {
  const llvm::ArrayRef<Term> operands = terms[term].operands;
  const Term condition = operands[0];
  if (const Term chosen = facts.knowledge(term).choice; chosen != NoTerm) {
    suspect(operands[chosen == condition ? 1 : 2]);
    suspect(chosen);
    return Step::None;
  }
  const auto arm = [&](bool holds) {
    const Term formula = holds ? condition : terms.negate(condition);
    return Case{.formula = formula, .choice = formula, .zero = terms.subtract(term, operands[holds ? 1 : 2])};
  };
  Reasons why = 0;
  if (const Truth truth = facts.truthOf(condition, why); truth != Truth::Open)
    return progress(enter(arm(truth == Truth::Holds), term, why));
  bool first = evaluate(condition).is(1);
  if (!contains(terms.bounds(operands[first ? 1 : 2]), facts.value(term)))
    first = !first;
  split.owner = term;
  split.cases = {arm(first), arm(!first)};
  return Step::Split;
}

Step Quick::State::blameWrap(Term term, Split &split) {
  const Node &node = terms[term];
  const Term operand = node.operands[0];
  const Number modulus = sizeOf(node.bounds);
  const uint8_t stage = facts.knowledge(term).stage;
  if (stage == Exact ||
      (stage == SplitByPeriod && wrapInto(facts.value(operand), node.bounds) == facts.value(term))) {
    suspect(operand);
    return Step::None;
  }
  const Term lost = terms.subtract(operand, term);
  if (stage == SplitByPeriod) {
    facts.change(term).stage = Exact;
    return progress(facts.requireMultiple(lost, modulus));
  }
  facts.change(term).stage = SplitByPeriod;
  const Bounds periods = periodsOf(terms.bounds(operand), node.bounds);
  const Bounds possible = periods * modulus;
  const Number usual = nearestToZero(periods) * modulus;
  split.cases.push_back({.integer = lost, .bounds = {usual, usual}});
  if (usual < possible.high)
    split.cases.push_back({.integer = lost, .bounds = makeBounds(usual + modulus, possible.high)});
  if (usual > possible.low)
    split.cases.push_back({.integer = lost, .bounds = makeBounds(possible.low, usual - modulus)});
  return Step::Split;
}

/// Assumes the lemmas that the simplex's values break, or splits on one that was assumed before.
Step Quick::State::applyLemmas(llvm::ArrayRef<Term> list, Split &split) {
  Lemmas::List broken;
  for (const Term lemma : list)
    if (facts.knowledge(lemma).choice == NoTerm && !facts.satisfies(lemma))
      broken.push_back(lemma);
  Step step = Step::None;
  for (const Term lemma : broken) {
    if (facts.knowledge(lemma).truth == Truth::Holds)
      continue;
    if (!facts.assume(lemma, 0))
      return Step::Conflict;
    step = Step::Assumed;
  }
  for (const Term lemma : broken)
    if (step == Step::None && terms[lemma].kind == Kind::Any)
      return splitAny(lemma, split);
  return step;
}

Step Quick::State::blameNonLinear(Term term, Split &split) {
  const Node &node = terms[term];
  const Assumptions::Knowledge known = facts.knowledge(term);
  const Lemmas::List own = lemmas.of(term);
  const bool exact = lemmas.areExact(term);
  if (exact && known.stage == Unknown) {
    facts.change(term).stage = Exact;
    return progress(llvm::all_of(own, [&](Term lemma) { return facts.assume(lemma, 0); }));
  }
  if (const Step step = applyLemmas(own, split); step != Step::None)
    return step;
  if (known.choice != NoTerm) {
    suspect(known.choice);
  } else if (!exact) {
    unsigned related = 0;
    for (size_t i = 0; i < facts.placed().size() && related < MaxRelatedTerms; ++i) {
      const Term other = facts.placed()[i];
      if (other == term || terms[other].kind != node.kind)
        continue;
      ++related;
      if (const Step step = applyLemmas(lemmas.between(term, other), split); step != Step::None)
        return step;
    }
    unexplained.push_back(term);
  }
  for (const Term lemma : own)
    suspectLeavesOf(lemma);
  for (const Term operand : node.operands)
    suspect(operand);
  return Step::None;
}

/// The last resort: lemmas for the ranges that hold now, then making values whole, then trying them one by
/// one.
Step Quick::State::splitOnValue(Split &split) {
  if (!unexplained.empty()) {
    // A fact that happens to hold may still be what rules the wrong value out.
    for (size_t i = 0; i < facts.placed().size(); ++i)
      if (const Term term = facts.placed()[i]; isNonLinear(terms[term].kind) && !lemmas.areExact(term))
        if (const Step step = blame(term, split); step != Step::None)
          return step;
    RangeGuess ranges(terms);
    for (const Term term : facts.placed())
      ranges.limit(term, facts.simplex().limits(facts.columnOf(term)).bounds);
    ranges.propagate();
    steps += 6 * facts.placed().size();
    for (const Term term : unexplained) {
      const llvm::ArrayRef<Term> operands = terms[term].operands;
      const Lemmas::List list = lemmas.around(term, ranges.of(operands.front()), ranges.of(operands.back()));
      steps += 20 * list.size();
      if (const Step step = applyLemmas(list, split); step != Step::None)
        return step;
    }
  }
  if (valueSplits >= MaxNestedValueSplits)
    return Step::None;
  split.onValue = true;
  if (const Simplex::Column column = facts.simplex().fractional(); column != Simplex::NoColumn) {
    const Number below = facts.simplex().value(column);
    split.cases = {{.bounds = {-Infinity, below}, .column = column},
                   {.bounds = {below + 1, Infinity}, .column = column}};
    if (below < 0)
      std::swap(split.cases[0], split.cases[1]);
    return Step::Split;
  }
  // Operands come before the terms that use them.
  return unexplained.empty() ? Step::None : pin(*llvm::min_element(unexplained), split);
}

Step Quick::State::pin(Term term, Split &split) {
  const llvm::ArrayRef<Term> operands = terms[term].operands;
  const Number first = facts.value(operands.front());
  const Term operand = lemmas.operandToPin(term, first, facts.value(operands.back()));
  const Number value = facts.value(operand);
  if (magnitude(value) > Infinity >> 8)
    return Step::None;
  const Term result = lemmas.pinned(term, operand, value);
  steps += 20;
  split.owner = term;
  if (result != NoTerm)
    split.cases.push_back({.integer = operand,
                           .bounds = {value, value},
                           .choice = result,
                           .zero = terms.subtract(term, result)});
  // Growing steps reach a distant solution soon.
  const Number stride = result == NoTerm || terms[term].kind == Kind::PowerOfTwo ? 1 : magnitude(value) + 1;
  for (const Bounds bounds : {Bounds{value + stride, Infinity}, Bounds{value + 1, value + stride - 1},
                              Bounds{value - stride + 1, value - 1}, Bounds{-Infinity, value - stride}})
    if (bounds.low <= bounds.high)
      split.cases.push_back({.integer = operand, .bounds = bounds});
  if (result == NoTerm)
    split.cases.push_back({.integer = operand, .bounds = {value, value}, .choice = term});
  return Step::Split;
}

Quick::Quick(Terms &terms, Start start) : state_(std::make_unique<State>(terms, start)) {}
Quick::~Quick() = default;

QuickAnswer Quick::check(llvm::ArrayRef<Term> formulas, unsigned budget) {
  State &state = *state_;
  state.facts.clear();
  state.formulas = formulas;
  state.limit = state.steps + budget;
  state.hasSplit = state.gaveUp = false;
  for (const Term formula : formulas)
    if (!state.facts.assume(formula, 0))
      return QuickAnswer::RefutedByBounds;
  const Outcome outcome = state.search(0);
  if (outcome.status == Outcome::Satisfied && state.start == Start::LastModel)
    state.facts.preferPresentValues();
  if (outcome.status != Outcome::Refuted)
    return outcome.status == Outcome::Satisfied ? QuickAnswer::Satisfiable : QuickAnswer::Unknown;
  if (state.hasSplit)
    return QuickAnswer::RefutedByCases;
  return state.facts.simplex().hasPivoted() ? QuickAnswer::RefutedByRelations : QuickAnswer::RefutedByBounds;
}

Number Quick::value(Term variable) const { return state_->facts.variableValue(variable); }
uint64_t Quick::spent() const { return state_->steps; }

} // namespace psi::smt
