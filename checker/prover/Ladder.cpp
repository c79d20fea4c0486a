#include "checker/prover/Ladder.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::prover {
namespace {

using smt::QuickAnswer;
using symbolic::Atom;

constexpr unsigned ShallowSteps = 3000;
constexpr unsigned DeepSteps = 12000;
/// Where deep levels keep failing, as in a large state machine, they are given up.
constexpr unsigned MostVainDeepTries = 60;
constexpr unsigned SolverLimit = 20000;
/// What one of Z3's resource units costs, in steps.
constexpr unsigned StepsPerUnit = 10;

} // namespace

std::string nameOf(Method method) {
  switch (method) {
  case Method::Constant: return "constant";
  case Method::Interval: return "interval";
  case Method::Zone: return "zone";
  case Method::String: return "string";
  default: return std::to_string(static_cast<int>(method) - static_cast<int>(Method::Structural) + 1) + "-SI";
  }
}

Ladder::Ladder(symbolic::Encoding &encoding, unsigned depth, uint64_t budget)
    : encoding_(encoding), depth_(std::clamp(depth, 1U, 200U)), budget_(budget),
      quick_(encoding.terms, smt::Quick::Start::LastModel),
      solver_(encoding.terms, smt::Solver::Mode::Prove) {}

uint64_t Ladder::spent() const { return quick_.spent() + slicing_ + StepsPerUnit * solver_.spent(); }

Attempt Ladder::decide(Point point, Term goal, bool mayUseZ3) {
  symbolic::Values &values = encoding_.values;
  Attempt attempt;
  const auto provedBy = [&](Method method) {
    const bool isAboutStrings = llvm::any_of(values.atomsOf(goal), [&](Term term) {
      const Atom &atom = values.atom(term);
      return atom.kind == Atom::Kind::Read && values.query(atom.index).kind == symbolic::Query::Kind::Length;
    });
    if (method > structural(2))
      deepTries_ = 0;
    attempt.proved = true;
    attempt.gaveUp = false;
    attempt.method = isAboutStrings && method < Method::String ? Method::String : method;
    return std::move(attempt);
  };
  if (goal == Terms::True)
    return provedBy(Method::Constant);
  if (goal == Terms::False)
    return attempt;
  if (encoding_.paths.isKnown(goal, point) || encoding_.paths.isImplied(goal, point)) {
    const bool isOnOne = values.atomsOf(goal).size() == 1;
    attempt.slice.formulas.push_back(goal);
    return provedBy(isOnOne ? Method::Interval : Method::Zone);
  }

  const Term violation = encoding_.terms.negate(goal);
  llvm::SmallVector<Term, 32> formulas;
  unsigned k = 1;
  for (;; ++k) {
    attempt.slice = symbolic::sliceAt(values, encoding_.paths, point, {goal}, k, violation);
    slicing_ += attempt.slice.steps + 4 * attempt.slice.atoms.size();
    formulas.assign({violation});
    llvm::append_range(formulas, attempt.slice.formulas);
    // Past its budget, a function still gets what costs a fixed amount.
    const unsigned steps = isExhausted() ? ShallowSteps / 10 : k == 1 ? ShallowSteps : DeepSteps;
    const QuickAnswer answer = quick_.check(formulas, steps);
    if (smt::isRefuted(answer))
      return provedBy(k > 1 || answer == QuickAnswer::RefutedByCases ? structural(k)
                      : answer == QuickAnswer::RefutedByBounds       ? Method::Interval
                                                                     : Method::Zone);
    attempt.gaveUp = answer == QuickAnswer::Unknown;
    if (attempt.gaveUp && mayUseZ3 && !isExhausted()) {
      solver_.push();
      for (const Term formula : formulas)
        solver_.add(formula);
      const smt::Answer verdict = solver_.check(SolverLimit);
      solver_.pop();
      if (verdict == smt::Answer::Unsatisfiable)
        return provedBy(structural(k));
      attempt.gaveUp = verdict == smt::Answer::Unknown;
    }
    if (!attempt.slice.couldDeepen || k == depth_ || (attempt.gaveUp && k > 1))
      return attempt;
    if (k >= 2 && ++deepTries_ > MostVainDeepTries)
      return attempt;
    if (isExhausted()) {
      attempt.gaveUp = true;
      return attempt;
    }
  }
}

bool Ladder::isInfeasible(const symbolic::Edge &edge) {
  if (edge.guard == Terms::True || isExhausted())
    return false;
  // The encoder has tried the facts from dominators; joins and loop invariants are what is new.
  symbolic::Values &values = encoding_.values;
  const bool mayBeNews = llvm::any_of(values.atomsOf(edge.guard), [&](Term term) {
    const Atom &atom = values.atom(term);
    return atom.segment != NoId || atom.kind == Atom::Kind::Named || encoding_.paths.factsOn(term).size() > 2;
  });
  return mayBeNews &&
         decide(encoding_.paths.now(edge.from), encoding_.terms.negate(edge.guard), false).proved;
}

bool Ladder::isUnreachable(SegmentId id) {
  if (const auto found = unreachable_.find(id); found != unreachable_.end())
    return found->second;
  const symbolic::Segment &segment = encoding_.paths[id];
  bool result = false;
  if (id != 0)
    result = isUnreachable(segment.dominator) ||
             (segment.isReducible && llvm::all_of(segment.incoming, [&](const symbolic::Edge &edge) {
                return isUnreachable(edge.from) || isInfeasible(edge);
              }));
  return unreachable_[id] = result;
}

} // namespace psi::prover
