#include "checker/smt/Z3Solver.h"

#include "checker/smt/Arithmetic.h"
#include "checker/smt/BitVectors.h"
#include "checker/smt/Lemmas.h"

#include <llvm/ADT/DenseSet.h>
#include <llvm/ADT/STLExtras.h>

namespace psi::smt {
namespace {

constexpr size_t MaxRelatedTerms = 8;
constexpr size_t MaxDescribedTerms = 200;

/// A non-linear term to which Z3's model gives a value that its operands do not.
struct Mistake {
  Term term;
  Number first;
  Number second;
};

} // namespace

struct Z3Solver::State {
  explicit State(Terms &owner)
      : terms(owner), lemmas(owner), z3(session.context()), integers(Z3_mk_int_sort(z3)),
        solver(session.makeSolver()) {}

  /// What has been said to Z3 in the open scopes.
  struct Said {
    llvm::DenseSet<Term> seen;
    std::vector<Term> variables;
    std::vector<Term> nonLinear;
  };

  Z3_ast number(Number value) { return session.numeral(value, integers); }
  Z3_ast translate(Term term);
  Z3_ast translateWrap(const Node &node);
  void tell(llvm::ArrayRef<Term> formulas);
  void tellRanges(llvm::ArrayRef<Term> formulas);
  Answer solve(llvm::ArrayRef<Term> formulas, uint64_t limit, Model &model, std::vector<Mistake> &mistakes);
  bool solveByPinning(llvm::ArrayRef<Term> formulas, uint64_t limit, Model &model,
                      std::vector<Mistake> mistakes);
  Answer refine(llvm::ArrayRef<Term> formulas, Solver::Mode mode, uint64_t limit, Model &model);

  Terms &terms;
  Lemmas lemmas;
  Z3Session session;
  Z3_context z3;
  Z3_sort integers;
  Z3_solver solver;
  Z3_solver bitSolver = nullptr;
  llvm::DenseMap<Term, Z3_ast> translated;
  Said said;
};

Z3_ast Z3Solver::State::translateWrap(const Node &node) {
  Z3_ast operand = translated[node.operands[0]];
  const Number modulus = sizeOf(node.bounds);
  const Bounds periods = periodsOf(terms.bounds(node.operands[0]), node.bounds);
  const auto minus = [&](Z3_ast amount) {
    Z3_ast both[] = {operand, amount};
    return Z3_mk_sub(z3, 2, both);
  };
  if (!isFinite(periods * modulus) || sizeOf(periods) > 3) {
    Z3_ast factors[] = {number(modulus), session.fresh(integers)};
    return minus(Z3_mk_mul(z3, 2, factors));
  }
  Z3_ast result = minus(number(periods.high * modulus));
  for (Number period = periods.high - 1; period >= periods.low; --period) {
    Z3_ast fits = Z3_mk_le(z3, operand, number(node.bounds.high + period * modulus));
    result = Z3_mk_ite(z3, fits, minus(number(period * modulus)), result);
  }
  return result;
}

/// Its operands must have been translated.
Z3_ast Z3Solver::State::translate(Term term) {
  const Node &node = terms[term];
  llvm::SmallVector<Z3_ast, 8> operands;
  for (const Term operand : node.operands)
    operands.push_back(translated[operand]);
  switch (node.kind) {
  case Kind::Constant: return number(node.constant);
  case Kind::Sum:
    for (size_t i = 0; i < operands.size(); ++i) {
      Z3_ast factors[] = {number(node.coefficients[i]), operands[i]};
      if (node.coefficients[i] != 1)
        operands[i] = Z3_mk_mul(z3, 2, factors);
    }
    operands.push_back(number(node.constant));
    return Z3_mk_add(z3, operands.size(), operands.data());
  case Kind::Select: return Z3_mk_ite(z3, operands[0], operands[1], operands[2]);
  case Kind::Wrap: return translateWrap(node);
  case Kind::True: return Z3_mk_true(z3);
  case Kind::False: return Z3_mk_false(z3);
  case Kind::AtMostZero: return Z3_mk_le(z3, operands[0], number(0));
  case Kind::Zero: return Z3_mk_eq(z3, operands[0], number(0));
  case Kind::NotZero: return Z3_mk_not(z3, Z3_mk_eq(z3, operands[0], number(0)));
  case Kind::All: return Z3_mk_and(z3, operands.size(), operands.data());
  case Kind::Any: return Z3_mk_or(z3, operands.size(), operands.data());
  default: return session.fresh(integers);
  }
}

/// Asserts the formulas, with the bounds and lemmas of the terms that they bring in.
void Z3Solver::State::tell(llvm::ArrayRef<Term> formulas) {
  std::vector<Term> next(formulas.begin(), formulas.end());
  while (!next.empty()) {
    const std::vector<Term> batch = std::exchange(next, {});
    for (const Term term : partsOf(terms, batch)) {
      if (!said.seen.insert(term).second)
        continue;
      if (!translated.contains(term)) {
        Z3_ast expression = translate(term);
        translated[term] = expression;
      }
      const Node &node = terms[term];
      if (node.kind != Kind::Variable && node.kind != Kind::Wrap && !isNonLinear(node.kind))
        continue;
      if (isFinite(node.bounds.low))
        Z3_solver_assert(z3, solver, Z3_mk_ge(z3, translated[term], number(node.bounds.low)));
      if (isFinite(node.bounds.high))
        Z3_solver_assert(z3, solver, Z3_mk_le(z3, translated[term], number(node.bounds.high)));
      if (node.kind == Kind::Variable)
        said.variables.push_back(term);
      if (!isNonLinear(node.kind) || (!lemmas.areExact(term) && said.nonLinear.size() >= MaxDescribedTerms))
        continue;
      llvm::append_range(next, lemmas.of(term));
      said.nonLinear.push_back(term);
    }
    for (const Term formula : batch)
      Z3_solver_assert(z3, solver, translated[formula]);
  }
}

/// The lemmas that relate terms of one kind, and those for the ranges that the formulas give to operands.
void Z3Solver::State::tellRanges(llvm::ArrayRef<Term> formulas) {
  RangeGuess ranges(terms);
  for (const Term &formula : formulas) {
    for (const Term fact :
         terms[formula].kind == Kind::All ? terms[formula].operands : llvm::ArrayRef(formula)) {
      const Node &node = terms[fact];
      if (node.kind == Kind::AtMostZero || node.kind == Kind::Zero)
        ranges.limit(node.operands[0], {node.kind == Kind::Zero ? 0 : -Infinity, 0});
    }
  }
  ranges.propagate();
  std::vector<Term> list;
  llvm::SmallVector<Term, MaxRelatedTerms> related;
  for (const Term term : said.nonLinear) {
    if (lemmas.areExact(term))
      continue;
    const Node &node = terms[term];
    llvm::append_range(
        list, lemmas.around(term, ranges.of(node.operands.front()), ranges.of(node.operands.back())));
    for (const Term other : related)
      if (terms[other].kind == node.kind)
        llvm::append_range(list, lemmas.between(term, other));
    if (related.size() < MaxRelatedTerms)
      related.push_back(term);
  }
  tell(list);
}

/// Satisfiable with no mistakes is certain.
Answer Z3Solver::State::solve(llvm::ArrayRef<Term> formulas, uint64_t limit, Model &model,
                              std::vector<Mistake> &mistakes) {
  mistakes.clear();
  if (const Answer answer = session.check(solver, limit); answer != Answer::Satisfiable)
    return answer;
  model = Model(terms);
  for (const Term variable : said.variables)
    if (const auto value = session.value(translated[variable]))
      model.set(variable, *value);
  if (model.satisfies(formulas))
    return Answer::Satisfiable;
  for (const Term term : said.nonLinear) {
    if (lemmas.areExact(term))
      continue;
    const Node &node = terms[term];
    const auto first = session.value(translated[node.operands.front()]);
    const auto second = session.value(translated[node.operands.back()]);
    if (!first || !second)
      continue;
    const Term operands[] = {terms.constant(*first), terms.constant(*second)};
    const auto expected = terms.constantOf(terms.rebuild(node, operands));
    if (!expected || expected != session.value(translated[term]) ||
        lemmas.pinned(term, node.operands.back(), *second) == NoTerm)
      mistakes.push_back({term, *first, *second});
  }
  return mistakes.empty() ? Answer::Unknown : Answer::Satisfiable;
}

/// Looks for a true model nearby, by fixing one operand of each mistaken term.
bool Z3Solver::State::solveByPinning(llvm::ArrayRef<Term> formulas, uint64_t limit, Model &model,
                                     std::vector<Mistake> mistakes) {
  const Said before = said;
  Z3_solver_push(z3, solver);
  Answer answer = Answer::Satisfiable;
  for (int round = 0; round < 4 && !mistakes.empty(); ++round) {
    for (const auto &[term, first, second] : mistakes) {
      const Term operand = lemmas.operandToPin(term, first, second);
      const Number value = operand == terms[term].operands.back() ? second : first;
      if (const Term result = lemmas.pinned(term, operand, value); result == NoTerm)
        tell(lemmas.defined(term));
      else
        tell({terms.inRange(operand, {value, value}), terms.equal(term, result)});
    }
    answer = solve(formulas, limit, model, mistakes);
  }
  Z3_solver_pop(z3, solver, 1);
  said = before;
  return answer == Answer::Satisfiable && mistakes.empty();
}

Answer Z3Solver::State::refine(llvm::ArrayRef<Term> formulas, Solver::Mode mode, uint64_t limit,
                               Model &model) {
  const bool exact = mode == Solver::Mode::Exact;
  tell(formulas);
  std::vector<Mistake> mistakes;
  for (int round = 0; round < (exact ? 8 : 3); ++round) {
    const Answer answer = solve(formulas, limit, model, mistakes);
    if (mistakes.empty())
      return answer;
    if (exact && solveByPinning(formulas, limit, model, mistakes))
      return Answer::Satisfiable;
    if (round == 0)
      tellRanges(formulas);
    for (const auto &[term, first, second] : mistakes) {
      tell(lemmas.around(term, {first, first}, {second, second}));
      const Term operand = lemmas.operandToPin(term, first, second);
      const Number value = operand == terms[term].operands.back() ? second : first;
      if (const Term result = lemmas.pinned(term, operand, value); result != NoTerm)
        tell(terms.implies(terms.inRange(operand, {value, value}), terms.equal(term, result)));
    }
  }
  return exact ? Answer::Unknown : Answer::Satisfiable;
}

Z3Solver::Z3Solver(Terms &terms) : state_(std::make_unique<State>(terms)) {}
Z3Solver::~Z3Solver() = default;

Answer Z3Solver::check(llvm::ArrayRef<Term> formulas, Solver::Mode mode, unsigned limit, Model &model) {
  State &state = *state_;
  const uint64_t end = spent() + limit;
  state.said = {};
  Z3_solver_push(state.z3, state.solver);
  const Answer answer = state.refine(formulas, mode, end, model);
  Z3_solver_pop(state.z3, state.solver, 1);
  if (answer != Answer::Unknown || mode == Solver::Mode::Prove || spent() >= end)
    return answer;
  return checkAsBitVectors(formulas, static_cast<unsigned>(end - spent()), model);
}

Answer Z3Solver::checkAsBitVectors(llvm::ArrayRef<Term> formulas, unsigned limit, Model &model) {
  State &state = *state_;
  if (!state.bitSolver)
    state.bitSolver = state.session.makeSolver();
  return solveAsBitVectors(state.session, state.bitSolver, state.terms, formulas, spent() + limit, model);
}

uint64_t Z3Solver::spent() const { return state_->session.spent(); }

} // namespace psi::smt
