#include "checker/prover/Explain.h"

#include "checker/prover/Describe.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::prover {
namespace {

using Facts = llvm::SmallVector<Term, 16>;

constexpr unsigned QuickSteps = 200'000;
constexpr unsigned SolverLimit = 200'000;
constexpr size_t MostRelatedFacts = 6;

bool implies(Terms &terms, llvm::ArrayRef<Term> facts, Term goal) {
  Facts formulas{terms.negate(goal)};
  llvm::append_range(formulas, facts);
  if (const smt::QuickAnswer answer = smt::Quick(terms).check(formulas, QuickSteps);
      answer != smt::QuickAnswer::Unknown)
    return smt::isRefuted(answer);
  smt::Solver solver(terms, smt::Solver::Mode::Prove);
  for (const Term formula : formulas)
    solver.add(formula);
  return solver.check(SolverLimit) == smt::Answer::Unsatisfiable;
}

/// Drops each fact that the goal can do without, those about the most values first.
Facts neededFacts(symbolic::Encoding &encoding, Facts facts, Term goal) {
  llvm::sort(facts, [&](Term a, Term b) {
    return std::pair(encoding.values.atomsOf(a).size(), a) < std::pair(encoding.values.atomsOf(b).size(), b);
  });
  for (size_t index = facts.size(); index-- > 0;) {
    Facts others = facts;
    others.erase(others.begin() + index);
    if (implies(encoding.terms, others, goal))
      facts = std::move(others);
  }
  return facts;
}

/// The facts about nothing but the goal's own values.
Facts relatedFacts(symbolic::Encoding &encoding, Facts facts, Term goal) {
  const llvm::ArrayRef<Term> own = encoding.values.atomsOf(goal);
  llvm::erase_if(facts, [&](Term fact) {
    return !llvm::all_of(encoding.values.atomsOf(fact),
                         [&](Term atom) { return llvm::is_contained(own, atom); });
  });
  for (size_t index = facts.size(); index-- > 0;) {
    Facts others = facts;
    others.erase(others.begin() + index);
    if (implies(encoding.terms, others, facts[index]))
      facts = std::move(others);
  }
  facts.truncate(std::min(facts.size(), MostRelatedFacts));
  return facts;
}

} // namespace

void explain(symbolic::Encoding &encoding, Term goal, const Attempt &attempt, std::vector<Claim> &claims) {
  if (goal == Terms::True)
    return;
  const Facts &slice = attempt.slice.formulas;
  Claim claim{goal == Terms::False ? "this is never reached" : describe(encoding, goal), Claim::Status::Open};
  if (attempt.proved)
    claim.status = implies(encoding.terms, slice, goal) ? Claim::Status::Follows : Claim::Status::Inductive;
  for (const Term fact : claim.status == Claim::Status::Follows ? neededFacts(encoding, slice, goal)
                                                                : relatedFacts(encoding, slice, goal))
    if (fact != goal)
      claim.facts.push_back(describe(encoding, fact));
  llvm::erase_if(claims, [&](const Claim &earlier) { return earlier.condition == claim.condition; });
  claims.push_back(std::move(claim));
}

} // namespace psi::prover
