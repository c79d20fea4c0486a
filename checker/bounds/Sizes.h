// How large a term can be, in values that are fixed before the loops.
#pragma once

#include "checker/bounds/Names.h"
#include "checker/bounds/Ranking.h"

#include <set>

namespace psi::bounds {

/// What a limit may speak of.
enum class Vocabulary : uint8_t {
  Constants,
  Ranges, ///< constants too, but also from narrow types and by assuming that nothing wraps
  Inputs, ///< and parameters, globals and their access paths
  Locals, ///< and `name@line`; it may also assume that nothing wraps
};

class Sizes {
public:
  /// How many turns of a stage one entry into its loop can make.
  using TurnsOf = std::function<Limit(SegmentId head, unsigned stage)>;

  /// `plainer` has a smaller vocabulary and is asked first, if there is one.
  Sizes(Oracle &oracle, Rankings &rankings, Names &names, Vocabulary vocabulary, Sizes *plainer,
        TurnsOf turnsOf)
      : oracle_(oracle), values_(oracle.values), terms_(oracle.terms), rankings_(rankings), names_(names),
        vocabulary_(vocabulary), plainer_(plainer), turnsOf_(std::move(turnsOf)) {}

  /// A limit on the term, whenever the scene is reached.
  Limit above(Term term, const Scene &scene);
  /// The sum over these turns of the loop, in one entry, of a term that each gives; those below zero count
  /// zero.
  Limit totalOver(SegmentId head, llvm::ArrayRef<unsigned> turns,
                  llvm::function_ref<Term(const Turn &)> amount);

private:
  Limit eliminate(Term term, const Scene &scene);
  Limit ofSymbols(const smt::Linear &sum);
  Limit byFacts(Term term, Term part, Number coefficient, const Scene &scene);
  /// Given that `atMostZero` is, and has the part with the same sign.
  Limit byInequality(Term term, Term part, Term atMostZero, const Scene &scene);
  Limit byName(Term term, Term part, Number coefficient, const Scene &scene);
  Limit byLoop(Term term, SegmentId head, const Scene &scene, bool mayRise);
  Limit byEarlyModes(Term term, SegmentId head, const Scene &scene);
  Limit byForm(Term rest, Term part, Number coefficient, const Scene &scene);
  Limit byRange(Term rest, Term part, Number coefficient, const Scene &scene);
  Limit magnitudeOf(Term term, const Scene &scene);
  bool isSymbol(Term part) { return vocabulary_ >= Vocabulary::Inputs && names_.symbolOf(part); }

  Oracle &oracle_;
  symbolic::Values &values_;
  Terms &terms_;
  Rankings &rankings_;
  Names &names_;
  const Vocabulary vocabulary_;
  Sizes *const plainer_;
  const TurnsOf turnsOf_;
  unsigned fuel_ = 0;
  unsigned nesting_ = 0;
  std::vector<Term> eliminated_; ///< the parts that enclosing calls have replaced by way of facts
  std::set<Term> rising_;        ///< the carried sums whose rise is being measured
};

} // namespace psi::bounds
