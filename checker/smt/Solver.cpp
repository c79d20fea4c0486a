#include "checker/smt/Solver.h"

#include "checker/smt/Quick.h"
#include "checker/smt/Z3Solver.h"

#include <algorithm>

namespace psi::smt {
namespace {

/// One of Z3's resource units takes about as long as this many of Quick's steps.
constexpr unsigned StepsPerUnit = 8;
/// About the time that Z3 needs to start.
constexpr unsigned MaxQuickSteps = 60000;
/// Questions that Z3 cannot decide come in families, as they share the facts that make them hard.
constexpr unsigned MaxFailuresInARow = 2;

} // namespace

struct Solver::State {
  Terms &terms;
  Mode mode;
  Quick quick{terms};
  std::optional<Z3Solver> z3;
  std::optional<Model> model; ///< if the last answer was not Quick's
  std::vector<Term> formulas;
  std::vector<size_t> scopes;
  uint64_t queries = 0;
  unsigned failuresInARow = 0;
};

Solver::Solver(Terms &terms, Mode mode) : state_(new State{terms, mode}) {}
Solver::~Solver() = default;

void Solver::push() { state_->scopes.push_back(state_->formulas.size()); }

void Solver::pop() {
  assert(!state_->scopes.empty() && "pop without push");
  state_->formulas.resize(state_->scopes.back());
  state_->scopes.pop_back();
}

void Solver::add(Term formula) {
  if (formula != Terms::True)
    state_->formulas.push_back(formula);
}

Answer Solver::check(unsigned limit) {
  State &state = *state_;
  if (state.mode == Mode::Prove && state.failuresInARow >= MaxFailuresInARow)
    return Answer::Unknown;
  ++state.queries;
  state.model.reset();
  // The newest formula is the one in doubt.
  const std::vector<Term> formulas(state.formulas.rbegin(), state.formulas.rend());
  const QuickAnswer answer =
      state.quick.check(formulas, std::min(limit, MaxQuickSteps / StepsPerUnit) * StepsPerUnit);
  if (answer != QuickAnswer::Unknown)
    return isRefuted(answer) ? Answer::Unsatisfiable : Answer::Satisfiable;
  if (!state.z3)
    state.z3.emplace(state.terms);
  const Answer result = state.z3->check(state.formulas, state.mode, limit, state.model.emplace(state.terms));
  state.failuresInARow = result == Answer::Unknown ? state.failuresInARow + 1 : 0;
  return result;
}

Number Solver::value(Term variable) const {
  return state_->model ? state_->model->value(variable) : state_->quick.value(variable);
}

uint64_t Solver::queries() const { return state_->queries; }

uint64_t Solver::spent() const {
  return state_->quick.spent() / StepsPerUnit + (state_->z3 ? state_->z3->spent() : 0);
}

} // namespace psi::smt
