#include "checker/witness/Reasoner.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::witness {
namespace {

using smt::Answer;
using smt::Kind;
using smt::Terms;

constexpr unsigned QuickBudget = 2000;
constexpr unsigned QuickBudgetPerFormula = 60;
constexpr unsigned Samples = 40;
constexpr unsigned Z3Limit = 60'000;
// What Z3 costs, in steps of work.
constexpr uint64_t Z3StartWork = 100'000;
constexpr uint64_t Z3QueryWork = 8'000;
constexpr uint64_t Z3UnitWork = 8;
constexpr size_t MaxBoundaries = 6;

bool isSmall(Number number) { return -(Number{1} << 56) < number && number < Number{1} << 56; }
bool isModerate(Bounds bounds) { return bounds.within({-(Number{1} << 65), Number{1} << 65}); }

} // namespace

void Reasoner::SlotSet::clear(size_t capacity) {
  if (stamps_.size() < capacity)
    stamps_.resize(capacity);
  ++stamp_;
  members.clear();
}

bool Reasoner::SlotSet::meets(llvm::ArrayRef<Slot> slots) const {
  return llvm::any_of(slots, [&](Slot slot) { return has(slot); });
}

void Reasoner::SlotSet::insert(llvm::ArrayRef<Slot> slots) {
  for (const Slot slot : slots)
    if (std::exchange(stamps_[slot], stamp_) != stamp_)
      members.push_back(slot);
}

// Variables and terms.

Term Reasoner::declare(Facts &facts, Bounds bounds, Origin origin, Number preferred) {
  const Term term = terms_.variable(bounds);
  const Slot slot =
      facts.variables.append({std::clamp(preferred, bounds.low, bounds.high), bounds, term, origin});
  summaries_.resize(terms_.size());
  summaries_[term] = {llvm::ArrayRef(slot).copy(arena_), 1};
  work_ += 2;
  return term;
}

Reasoner::Summary Reasoner::summaryOf(Term term) {
  if (summaries_.size() <= term)
    summaries_.resize(terms_.size());
  if (summaries_[term].depth != 0)
    return summaries_[term];
  Summary result{{}, 1, terms_[term].kind == Kind::Variable};
  llvm::SmallVector<Slot, 16> slots;
  for (const Term operand : terms_[term].operands) {
    const Summary part = summaryOf(operand);
    result.depth = std::max(result.depth, part.depth + 1);
    result.isOpaque |= part.isOpaque;
    if (part.slots.size() > result.slots.size())
      result.slots = part.slots;
    llvm::append_range(slots, part.slots);
  }
  if (slots.size() > result.slots.size()) {
    llvm::sort(slots);
    slots.erase(std::unique(slots.begin(), slots.end()), slots.end());
    if (slots.size() > result.slots.size())
      result.slots = llvm::ArrayRef(slots).copy(arena_);
  }
  work_ += 1 + slots.size() / 4;
  return summaries_[term] = result;
}

bool Reasoner::mentions(Term term, Term variable) {
  return llvm::is_contained(slotsOf(term), slotOf(variable));
}

Origin Reasoner::originOf(const Facts &facts, Term term) {
  const Summary summary = summaryOf(term);
  Origin origin = summary.isOpaque ? Origin::Unknown : Origin::Input;
  for (const Slot slot : summary.slots)
    origin = std::max(origin, facts.variables[slot].origin);
  return origin;
}

Term Reasoner::substitute(Term term, Term variable, Term replacement) {
  llvm::SmallDenseMap<Term, Term, 16> done;
  return substitute(term, variable, replacement, done);
}

Term Reasoner::substitute(Term term, Term variable, Term replacement,
                          llvm::SmallDenseMap<Term, Term, 16> &done) {
  if (term == variable)
    return replacement;
  if (terms_[term].operands.empty() || !mentions(term, variable))
    return term;
  if (const auto known = done.find(term); known != done.end())
    return known->second;
  llvm::SmallVector<Term, 4> operands;
  for (const Term operand : terms_[term].operands)
    operands.push_back(substitute(operand, variable, replacement, done));
  work_ += 4;
  return done[term] = terms_.rebuild(terms_[term], operands);
}

Number Reasoner::valueOf(const Facts &facts, Term term) {
  if (terms_[term].kind == Kind::Constant)
    return terms_[term].constant;
  work_ += depthOf(term);
  const auto lookUp = [&](Term variable) {
    return summaryOf(variable).isOpaque ? 0 : facts.variables[slotOf(variable)].value;
  };
  return terms_.evaluate(term, lookUp).value_or(0);
}

Bounds Reasoner::rangeOf(const Facts &facts, Term term) {
  const smt::Node &node = terms_[term];
  if (node.kind == Kind::Variable && !summaryOf(term).isOpaque)
    return facts.variables[slotOf(term)].range;
  if (node.kind != Kind::Sum)
    return node.bounds;
  Bounds range{node.constant, node.constant};
  for (size_t index = 0; index < node.operands.size(); ++index) {
    const Bounds part = rangeOf(facts, node.operands[index]);
    const Number factor = node.coefficients[index];
    if (!isModerate(part) || !isSmall(factor))
      return node.bounds;
    range.low += factor * (factor > 0 ? part.low : part.high);
    range.high += factor * (factor > 0 ? part.high : part.low);
  }
  return range;
}

// Constraints.

/// The range that an atom leaves to its only variable, if that says it all.
std::optional<Reasoner::Limit> Reasoner::asLimit(const Facts &facts, Term atom) {
  const Kind kind = terms_[atom].kind;
  if (kind != Kind::AtMostZero && kind != Kind::Zero && kind != Kind::NotZero)
    return std::nullopt;
  Term variable = terms_[atom].operands[0];
  Number factor = 1;
  Number offset = 0;
  if (const smt::Node &sum = terms_[variable]; sum.kind == Kind::Sum && sum.operands.size() == 1) {
    variable = sum.operands[0];
    factor = sum.coefficients[0];
    offset = sum.constant;
  }
  if (terms_[variable].kind != Kind::Variable || summaryOf(variable).isOpaque || factor * factor != 1)
    return std::nullopt;
  const Slot slot = slotOf(variable);
  const Number root = -offset * factor;
  Bounds range = facts.variables[slot].range;
  if (kind == Kind::NotZero) {
    if (range.low < root && root < range.high)
      return std::nullopt;
    return Limit{slot, {range.low + (range.low == root), range.high - (range.high == root)}};
  }
  if (kind == Kind::Zero || factor > 0)
    range.high = std::min(range.high, root);
  if (kind == Kind::Zero || factor < 0)
    range.low = std::max(range.low, root);
  return Limit{slot, range};
}

void Reasoner::adopt(Facts &facts, const Model &model) {
  for (const auto &[slot, value] : model)
    if (facts.variables[slot].value != value)
      facts.variables.edit(slot).value = value;
}

void Reasoner::add(Facts &facts, Term formula, Ground ground) {
  if (formula == Terms::True)
    return;
  if (terms_[formula].kind == Kind::All) {
    for (const Term part : terms_[formula].operands)
      add(facts, part, ground);
    return;
  }
  for (const Slot slot : slotsOf(formula))
    if (ground == Ground::Test && !facts.variables[slot].isTested)
      facts.variables.edit(slot).isTested = true;
  const std::optional<Limit> limit = asLimit(facts, formula);
  if (limit) {
    const Bounds old = facts.variables[limit->slot].range;
    if (!old.within(limit->range))
      facts.variables.edit(limit->slot).range = limit->range;
    else if (ground != Ground::Test)
      return;
  } else {
    work_ += facts.constraints.size() / 32;
    for (uint32_t index = facts.constraints.size(); index-- > 0;)
      if (facts.constraints[index].formula == formula && facts.constraints[index].ground != Ground::Implied) {
        if (ground == Ground::Test)
          facts.constraints.append({formula, ground, false});
        return;
      }
    const bool ties = terms_[formula].kind != Kind::NotZero || !asLimit(facts, terms_.negate(formula));
    for (const Slot slot : slotsOf(formula))
      if (const Variable &known = facts.variables[slot]; !known.isRelated || (ties && !known.isTied)) {
        Variable &variable = facts.variables.edit(slot);
        variable.isRelated = true;
        variable.isTied |= ties;
      }
  }
  facts.constraints.append({formula, ground, !limit});
  ++work_;
}

// Solving.

std::optional<Solution> Reasoner::solveByRanges(const Facts &facts, Term formula) {
  const std::optional<Limit> limit = asLimit(facts, formula);
  if (limit) {
    if (limit->range.low > limit->range.high)
      return Solution{Answer::Unsatisfiable};
    const Variable &variable = facts.variables[limit->slot];
    if (!variable.isRelated)
      return Solution{Answer::Satisfiable,
                      {{limit->slot, std::clamp(variable.value, limit->range.low, limit->range.high)}}};
  } else if (const Kind kind = terms_[formula].kind; kind == Kind::AtMostZero || kind == Kind::Zero) {
    const Bounds range = rangeOf(facts, terms_[formula].operands[0]);
    if (range.low > 0 || (kind == Kind::Zero && range.high < 0))
      return Solution{Answer::Unsatisfiable};
  }
  const Term opposite = terms_.negate(formula);
  work_ += facts.constraints.size() / 32;
  for (uint32_t index = facts.constraints.size(); index-- > 0;)
    if (facts.constraints[index].formula == opposite)
      return Solution{Answer::Unsatisfiable};
  // As in a chain of comparisons with constants, none of which has excluded this one.
  if (limit && terms_[formula].kind == Kind::Zero && !facts.variables[limit->slot].isTied)
    return Solution{Answer::Satisfiable, {{limit->slot, limit->range.low}}};
  return std::nullopt;
}

void Reasoner::gather(const Facts &facts, llvm::SmallVectorImpl<Term> &formulas,
                      llvm::function_ref<bool(uint32_t)> wanted) {
  slice_.clear(facts.variables.size());
  for (const Term formula : formulas)
    slice_.insert(slotsOf(formula));
  llvm::SmallVector<Term, 64> rest;
  for (uint32_t index = facts.constraints.size(); index-- > 0;)
    if (wanted(index))
      rest.push_back(facts.constraints[index].formula);
  work_ += facts.constraints.size() / 16;
  for (size_t known = 0; known != slice_.members.size();) {
    known = slice_.members.size();
    work_ += rest.size() / 8;
    llvm::erase_if(rest, [&](Term formula) {
      if (!slice_.meets(slotsOf(formula)))
        return false;
      slice_.insert(slotsOf(formula));
      formulas.push_back(formula);
      return true;
    });
  }
}

Solution Reasoner::solve(const Facts &facts, llvm::ArrayRef<Term> formulas) {
  ++work_;
  if (llvm::is_contained(formulas, Terms::False))
    return {Answer::Unsatisfiable};
  if (llvm::any_of(formulas, [&](Term formula) { return summaryOf(formula).isOpaque; }))
    return {};
  if (llvm::all_of(formulas, [&](Term formula) { return valueOf(facts, formula) != 0; }))
    return {Answer::Satisfiable};
  if (formulas.size() == 1)
    if (std::optional<Solution> solution = solveByRanges(facts, formulas[0]))
      return std::move(*solution);
  llvm::SmallVector<Term, 32> all(formulas);
  gather(facts, all, [&](uint32_t index) { return facts.constraints[index].isRelation; });
  for (const Slot slot : slice_.members)
    if (const Variable &variable = facts.variables[slot];
        !terms_.bounds(variable.term).within(variable.range))
      all.push_back(terms_.inRange(variable.term, variable.range));
  return check(facts, all);
}

/// Over the variables in `slice_`.
Solution Reasoner::check(const Facts &facts, llvm::ArrayRef<Term> formulas) {
  const uint64_t before = quick_.spent();
  const smt::QuickAnswer answer =
      quick_.check(formulas, QuickBudget + QuickBudgetPerFormula * formulas.size());
  work_ += quick_.spent() - before + 10 + 2 * formulas.size();
  if (smt::isRefuted(answer))
    return {Answer::Unsatisfiable};
  if (answer == smt::QuickAnswer::Unknown) {
    Solution sampled = sample(facts, formulas);
    return sampled ? sampled : askZ3(facts, formulas);
  }
  Solution solution{Answer::Satisfiable};
  for (const Slot slot : slice_.members)
    solution.model.emplace_back(slot, quick_.value(facts.variables[slot].term));
  return solution;
}

/// Bit operations defeat linear reasoning, but extreme and random values often satisfy them.
Solution Reasoner::sample(const Facts &facts, llvm::ArrayRef<Term> formulas) {
  const auto next = [&] { return (random_ = random_ * 6364136223846793005 + 1442695040888963407) >> 24; };
  const llvm::ArrayRef<Slot> varied = slotsOf(formulas.front());
  Model model;
  for (const Slot slot : varied)
    model.emplace_back(slot, 0);
  const auto lookUp = [&](Term variable) {
    const Slot slot = slotOf(variable);
    const auto *place = llvm::lower_bound(varied, slot);
    return place != varied.end() && *place == slot ? model[place - varied.begin()].second
                                                   : facts.variables[slot].value;
  };
  const auto holds = [&](Term formula) {
    work_ += 2 * depthOf(formula);
    return terms_.evaluate(formula, lookUp).value_or(0) != 0;
  };
  const unsigned rounds = solverWork_ > 0 ? 4 * Samples : Samples / 4;
  for (unsigned round = 0; round < rounds; ++round) {
    for (auto &[slot, value] : model) {
      const Variable &variable = facts.variables[slot];
      const Bounds range = variable.range;
      switch (next() % (round % 2 == 0 ? 5 : 12)) {
      case 0: value = range.low; break;
      case 1: value = range.high; break;
      case 2: value = variable.value; break;
      case 3: value = std::clamp<Number>(static_cast<Number>(next() % 8) - 2, range.low, range.high); break;
      default: value = range.low + (Number{next()} << 40 | next()) % (range.high - range.low + 1);
      }
    }
    if (llvm::all_of(formulas, holds))
      return {Answer::Satisfiable, model};
  }
  return {};
}

Solution Reasoner::askZ3(const Facts &facts, llvm::ArrayRef<Term> formulas) {
  uint64_t cost = z3_ ? Z3QueryWork : Z3StartWork;
  if (solverWork_ < cost)
    return {};
  if (!z3_)
    z3_ = std::make_unique<smt::Solver>(terms_, smt::Solver::Mode::Exact);
  const uint64_t before = z3_->spent();
  z3_->push();
  for (const Term formula : formulas)
    z3_->add(formula);
  Solution solution{z3_->check(Z3Limit)};
  if (solution)
    for (const Slot slot : slice_.members)
      solution.model.emplace_back(slot, z3_->value(facts.variables[slot].term));
  z3_->pop();
  cost += (z3_->spent() - before) * Z3UnitWork;
  work_ += cost;
  solverWork_ -= std::min(solverWork_, cost);
  return solution;
}

// Faults.

/// Which of the variables a witness may choose: the inputs, less those that the path compares with a value
/// from unseen code, as that value would have to leave room for the choice.
std::vector<bool> Reasoner::findChosen(const Facts &facts, llvm::ArrayRef<Slot> slots) {
  std::vector<bool> chosen(facts.variables.size());
  bool mayBeTied = false;
  for (const Slot slot : slots) {
    chosen[slot] = facts.variables[slot].origin == Origin::Input;
    mayBeTied |= chosen[slot] && facts.variables[slot].isRelated;
  }
  for (uint32_t index = 0; mayBeTied && index < facts.constraints.size(); ++index) {
    const Constraint &constraint = facts.constraints[index];
    if (!constraint.isRelation || constraint.ground == Ground::Given ||
        originOf(facts, constraint.formula) == Origin::Input)
      continue;
    for (const Slot slot : slotsOf(constraint.formula))
      if (!terms_.bounds(facts.variables[slot].term).within({0, 1}))
        chosen[slot] = false;
  }
  return chosen;
}

/// The equations that put a test exactly at its limit.
void Reasoner::findBoundaries(Term formula, llvm::SmallVectorImpl<Term> &boundaries) {
  const smt::Node &node = terms_[formula];
  if (node.kind == Kind::All || node.kind == Kind::Any) {
    for (const Term part : node.operands)
      findBoundaries(part, boundaries);
  } else if (node.kind != Kind::NotZero && boundaries.size() < MaxBoundaries) {
    const Term boundary = terms_.equal(node.operands[0], terms_.constant(0));
    if (!llvm::is_contained(boundaries, boundary))
      boundaries.push_back(boundary);
  }
}

Solution Reasoner::force(const Facts &facts, Term fault, llvm::function_ref<bool(uint32_t)> counts,
                         Term hint) {
  const llvm::ArrayRef<Slot> slots = slotsOf(fault);
  const auto isIdle = [&](Slot slot) {
    return facts.variables[slot].origin != Origin::Input && !facts.variables[slot].isTested;
  };
  // With nothing to choose or to single out, it must hold of all values, and so of the present ones.
  if (llvm::all_of(slots, isIdle) && valueOf(facts, fault) == 0)
    return {};
  llvm::SmallVector<Term, 8> goal{terms_.all({fault, hint})};
  const std::vector<bool> isChosen = findChosen(facts, slots);
  const auto chosen = [&](Slot slot) { return isChosen[slot]; };
  if (llvm::all_of(slots, chosen))
    return solve(facts, goal);

  // The tests on the fault's variables, then those on what they were compared with; the latest first.
  llvm::SmallVector<Term, MaxBoundaries> boundaries;
  slice_.clear(facts.variables.size());
  slice_.insert(slots);
  for (size_t known = 0, round = 0; round < 2 && known != slice_.members.size(); ++round) {
    known = slice_.members.size();
    work_ += facts.constraints.size() / 8;
    llvm::SmallVector<Term, 8> tests;
    for (uint32_t index = facts.constraints.size(); index-- > 0;)
      if (const Constraint &test = facts.constraints[index];
          test.ground == Ground::Test && slice_.meets(slotsOf(test.formula)) && counts(index))
        tests.push_back(test.formula);
    for (const Term test : tests) {
      findBoundaries(test, boundaries);
      slice_.insert(slotsOf(test));
    }
  }
  if (boundaries.empty() && llvm::none_of(slots, chosen) && valueOf(facts, fault) == 0)
    return {};

  Solution solution = solve(facts, goal);
  if (!solution)
    return solution;
  for (const Term boundary : boundaries) {
    goal.push_back(boundary);
    if (Solution narrower = solve(facts, goal))
      solution = std::move(narrower);
    else
      goal.pop_back();
  }

  Facts decided = facts;
  adopt(decided, solution.model);
  goal[0] = terms_.negate(fault);
  gather(decided, goal, [&](uint32_t index) {
    const Ground ground = facts.constraints[index].ground;
    return ground == Ground::Given || (ground == Ground::Test && counts(index));
  });
  const std::vector<bool> isFixed = findChosen(decided, slice_.members);
  for (const Slot slot : slice_.members)
    if (isFixed[slot])
      goal.push_back(
          terms_.equal(decided.variables[slot].term, terms_.constant(decided.variables[slot].value)));
  return check(decided, goal).isImpossible() ? solution : Solution{};
}

} // namespace psi::witness
