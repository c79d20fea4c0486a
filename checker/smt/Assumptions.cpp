#include "checker/smt/Assumptions.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::smt {

void Assumptions::clear() {
  for (; !trail_.empty(); trail_.pop_back())
    slots_[trail_.back().first].knowledge = {};
  for (const Term term : placed_)
    slots_[term].column = Simplex::NoColumn;
  placed_.clear();
  waiting_.clear();
  simplex_.clear();
}

void Assumptions::preferPresentValues() {
  for (const Term term : placed_) {
    Slot &known = slot(term);
    const Number value = simplex_.value(known.column);
    known.preferred = isSmall(value) ? static_cast<int64_t>(value) : 0;
  }
}

void Assumptions::undo(const Mark &mark) {
  simplex_.undo(mark.bounds);
  for (; trail_.size() > mark.knowledge; trail_.pop_back())
    slots_[trail_.back().first].knowledge = trail_.back().second;
  waiting_.resize(mark.waiting);
}

Assumptions::Knowledge &Assumptions::change(Term term) {
  Knowledge &known = slot(term).knowledge;
  trail_.emplace_back(term, known);
  return known;
}

Assumptions::View Assumptions::view(Term integer) {
  const Node &node = terms_[integer];
  if (node.kind != Kind::Sum)
    return {integer};
  if (node.operands.size() == 1)
    return {node.operands[0], node.coefficients[0], node.constant};
  Number factor = 0;
  for (const Number coefficient : node.coefficients)
    if ((factor = gcd(coefficient, factor)) == 1)
      break;
  if (node.coefficients[0] < 0)
    factor = -factor;
  if (slot(integer).form == NoTerm) {
    Linear sum = terms_.linear(integer);
    sum.constant = 0;
    for (auto &part : sum.parts)
      part.second /= factor;
    const Term form = terms_.sum(sum);
    slot(integer).form = form;
  }
  return {slot(integer).form, factor, node.constant};
}

Assumptions::Column Assumptions::columnOf(Term term) {
  if (const Column known = slot(term).column; known != Simplex::NoColumn)
    return known;
  const Node &node = terms_[term];
  llvm::SmallVector<Simplex::Entry, 8> entries;
  for (size_t i = 0; i < node.coefficients.size(); ++i)
    entries.push_back({node.coefficients[i], columnOf(node.operands[i])});
  placed_.push_back(term);
  return slot(term).column = entries.empty() ? simplex_.addColumn(node.bounds, slot(term).preferred)
                                             : simplex_.addSum(entries);
}

bool Assumptions::restrictColumn(Column column, Bounds bounds, Reasons why) {
  return simplex_.restrict(column, bounds, why) || fail(simplex_.conflict());
}

bool Assumptions::restrict(Term integer, Bounds bounds, Reasons why) {
  const auto [form, factor, offset] = view(integer);
  bounds = (bounds + Bounds{-offset, -offset}) * (factor < 0 ? -1 : 1);
  if (const Number size = magnitude(factor); size != 1)
    bounds = {isFinite(bounds.low) ? ceilDivide(bounds.low, size) : bounds.low,
              isFinite(bounds.high) ? floorDivide(bounds.high, size) : bounds.high};
  return restrictColumn(columnOf(form), bounds, why);
}

bool Assumptions::requireMultiple(Term integer, Number modulus) {
  const auto [form, factor, offset] = view(integer);
  const Simplex::Entry entries[] = {{factor, columnOf(form)}, {-modulus, simplex_.addColumn({})}};
  return restrictColumn(simplex_.addSum(entries), {-offset, -offset}, 0);
}

bool Assumptions::assume(Term formula, Reasons why) {
  worklist_.assign(1, formula);
  while (!worklist_.empty()) {
    const Term next = worklist_.back();
    worklist_.pop_back();
    const Knowledge known = knowledge(next);
    if (known.truth == Truth::Holds)
      continue;
    if (known.truth == Truth::Fails || next == Terms::False)
      return fail(why | known.why);
    ++steps_;
    change(next) = {why, NoTerm, Truth::Holds};
    change(terms_.negate(next)) = {why, NoTerm, Truth::Fails};
    const Node &node = terms_[next];
    if (node.kind == Kind::All)
      worklist_.insert(worklist_.end(), node.operands.begin(), node.operands.end());
    else if (node.kind == Kind::Any || node.kind == Kind::NotZero)
      waiting_.push_back(next);
    else if (node.kind != Kind::True &&
             !restrict(node.operands[0], {node.kind == Kind::Zero ? 0 : -Infinity, 0}, why))
      return false;
  }
  return true;
}

Simplex::Limits Assumptions::limitsOf(Term integer) {
  const auto scaled = [&](Term term, Number factor) {
    const Column column = slot(term).column;
    Simplex::Limits limits =
        column == Simplex::NoColumn ? Simplex::Limits{terms_.bounds(term)} : simplex_.limits(column);
    limits.bounds = limits.bounds * factor;
    if (factor < 0)
      std::swap(limits.low, limits.high);
    return limits;
  };
  const auto [form, factor, offset] = view(integer);
  Simplex::Limits result = scaled(form, factor);
  if (offset != 0)
    result.bounds = result.bounds + Bounds{offset, offset};
  const Node &node = terms_[integer];
  if (node.coefficients.size() < 2)
    return result;
  Simplex::Limits parts{{offset, offset}};
  for (size_t i = 0; i < node.operands.size(); ++i) {
    const Simplex::Limits part = scaled(node.operands[i], node.coefficients[i]);
    parts = {parts.bounds + part.bounds, parts.low | part.low, parts.high | part.high};
  }
  return {meet(parts.bounds, result.bounds), parts.bounds.low > result.bounds.low ? parts.low : result.low,
          parts.bounds.high < result.bounds.high ? parts.high : result.high};
}

Assumptions::Truth Assumptions::truthOf(Term formula, Reasons &why, unsigned depth) {
  if (const Knowledge &known = slot(formula).knowledge; known.truth != Truth::Open) {
    why |= known.why;
    return known.truth;
  }
  ++steps_;
  const Node &node = terms_[formula];
  const auto because = [&](bool holds, Reasons reasons) {
    why |= reasons;
    return holds ? Truth::Holds : Truth::Fails;
  };
  if (node.kind == Kind::All || node.kind == Kind::Any) {
    if (depth == 0)
      return Truth::Open;
    const bool decisive = node.kind == Kind::Any;
    Reasons together = 0;
    bool open = false;
    for (const Term operand : node.operands) {
      Reasons own = 0;
      const Truth truth = truthOf(operand, own, depth - 1);
      if (truth == (decisive ? Truth::Holds : Truth::Fails))
        return because(decisive, own);
      open |= truth == Truth::Open;
      together |= own;
    }
    return open ? Truth::Open : because(!decisive, together);
  }
  if (node.operands.empty())
    return because(formula == Terms::True, 0);
  const auto [bounds, low, high] = limitsOf(node.operands[0]);
  if (bounds.low > 0)
    return because(node.kind == Kind::NotZero, low);
  if (node.kind == Kind::AtMostZero)
    return bounds.high <= 0 ? because(true, high) : Truth::Open;
  if (bounds.high < 0)
    return because(node.kind == Kind::NotZero, high);
  return bounds.low == bounds.high ? because(node.kind == Kind::Zero, low | high) : Truth::Open;
}

bool Assumptions::avoidZero(Term formula) {
  const Term integer = terms_[formula].operands[0];
  const auto [bounds, low, high] = limitsOf(integer);
  ++steps_;
  if (bounds.low != 0 && bounds.high != 0 && contains(bounds, 0))
    return true;
  const Reasons why = knowledge(formula).why;
  change(formula).choice = formula;
  if (bounds.low == 0)
    return restrict(integer, {1, Infinity}, why | low);
  return bounds.high != 0 || restrict(integer, {-Infinity, -1}, why | high);
}

bool Assumptions::narrowChoice(Term formula) {
  Reasons why = knowledge(formula).why;
  Term open = NoTerm;
  for (const Term operand : terms_[formula].operands) {
    Reasons own = 0;
    const Truth truth = truthOf(operand, own);
    if (truth == Truth::Holds) {
      change(formula).choice = operand;
      return assume(operand, own);
    }
    why |= own;
    if (truth == Truth::Open && std::exchange(open, operand) != NoTerm)
      return true;
  }
  if (open == NoTerm)
    return fail(why);
  change(formula).choice = open;
  return assume(open, why);
}

bool Assumptions::propagate() {
  // Later rounds of the search finish what a few passes leave.
  for (int pass = 0; pass < 4; ++pass) {
    const size_t before = trail_.size();
    steps_ += waiting_.size() / 16;
    for (size_t i = 0; i < waiting_.size(); ++i) {
      const Term formula = waiting_[i];
      if (slot(formula).knowledge.choice == NoTerm &&
          !(terms_[formula].kind == Kind::Any ? narrowChoice(formula) : avoidZero(formula)))
        return false;
    }
    if (trail_.size() == before)
      break;
  }
  return true;
}

Number Assumptions::value(Term integer) {
  const Node &node = terms_[integer];
  if (node.kind != Kind::Sum && node.kind != Kind::Constant)
    return simplex_.value(columnOf(integer));
  Number sum = node.constant;
  for (size_t i = 0; i < node.operands.size(); ++i)
    sum = saturate(sum + times(node.coefficients[i], simplex_.value(columnOf(node.operands[i]))));
  return sum;
}

bool Assumptions::satisfies(Term formula, unsigned depth) {
  const Node &node = terms_[formula];
  const auto holds = [&](Term operand) { return satisfies(operand, depth - 1); };
  ++steps_;
  switch (node.kind) {
  case Kind::AtMostZero: return value(node.operands[0]) <= 0;
  case Kind::Zero: return value(node.operands[0]) == 0;
  case Kind::NotZero: return value(node.operands[0]) != 0;
  case Kind::All: return depth > 0 && llvm::all_of(node.operands, holds);
  case Kind::Any: return depth > 0 && llvm::any_of(node.operands, holds);
  default: return formula == Terms::True;
  }
}

} // namespace psi::smt
