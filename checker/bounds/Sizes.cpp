// The newest part of a sum gives way to older values until only symbols are left.
#include "checker/bounds/Sizes.h"

#include "checker/bounds/Drift.h"
#include "checker/bounds/Norms.h"
#include "checker/smt/Arithmetic.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/ScopeExit.h>
#include <llvm/Support/SaveAndRestore.h>

namespace psi::bounds {
namespace {

using smt::Kind;
using symbolic::Atom;
using symbolic::Fact;

constexpr unsigned FuelPerQuestion = 160;
constexpr unsigned DeepestNesting = 12;
constexpr size_t MostFactsTried = 5;
constexpr size_t LongestChainOfFacts = 4;
/// Beyond this, a constant that no test states mostly comes from the range of a type.
constexpr Number LargestPlainConstant = 1 << 20;
constexpr Number LargestTestedConstant = (Number(1) << 31) - 1024;

Number coefficientOf(const smt::Linear &sum, Term part) {
  const auto *found = llvm::find_if(sum.parts, [&](const auto &entry) { return entry.first == part; });
  return found == sum.parts.end() ? 0 : found->second;
}

bool isRangeOfType(smt::Bounds range) {
  const Number size = smt::sizeOf(range);
  return (size == 1 << 8 || size == 1 << 16) && (range.low == 0 || range.low == -size / 2);
}

} // namespace

Limit Sizes::above(Term term, const Scene &scene) {
  if (const std::optional<Number> value = terms_.constantOf(term))
    return constant(*value);
  if (nesting_ == DeepestNesting || oracle_.isExhausted())
    return std::nullopt;
  if (const Limit plain = plainer_ ? plainer_->above(term, scene) : std::nullopt)
    return plain;
  const llvm::SaveAndRestore nested(nesting_, nesting_ + 1);
  const llvm::SaveAndRestore refuelled(fuel_, FuelPerQuestion);
  const llvm::SaveAndRestore afresh(eliminated_, {});
  if (const Limit limit = eliminate(term, scene))
    return limit;
  const SegmentId outermost = oracle_.outermostLoopOf(scene.points.front().segment);
  fuel_ = FuelPerQuestion;
  return outermost == NoId || values_.birthOf(term) < outermost ? std::nullopt
                                                                : byEarlyModes(term, outermost, scene);
}

Limit Sizes::ofSymbols(const smt::Linear &sum) {
  Limit total = constant(sum.constant);
  for (const auto &[part, coefficient] : sum.parts)
    total = total + scaled(names_.symbolOf(part), coefficient);
  return total;
}

Limit Sizes::eliminate(Term term, const Scene &scene) {
  if (const Number high = terms_.bounds(term).high;
      vocabulary_ == Vocabulary::Ranges && smt::magnitude(high) <= LargestPlainConstant)
    return constant(high);
  const smt::Linear sum = terms_.linear(term);
  Term part = NoTerm;
  for (const Term other : llvm::make_first_range(sum.parts))
    if (!isSymbol(other) && (part == NoTerm || values_.birthOf(other) >= values_.birthOf(part)))
      part = other;
  if (part == NoTerm)
    return ofSymbols(sum);
  if (fuel_ == 0)
    return std::nullopt;
  --fuel_;
  oracle_.charge(40);

  const Number coefficient = coefficientOf(sum, part);
  const Term rest = terms_.subtract(term, terms_.scale(part, coefficient));
  const Atom &atom = values_.atom(part);
  Limit limit = byName(term, part, coefficient, scene);
  if (!limit && atom.isCarried)
    limit = byLoop(term, atom.segment, scene, false);
  if (!limit)
    limit = byForm(rest, part, coefficient, scene);
  if (!limit)
    limit = byFacts(term, part, coefficient, scene);
  if (!limit && atom.isCarried)
    limit = byLoop(term, atom.segment, scene, true);
  if (!limit || vocabulary_ == Vocabulary::Constants)
    limit = better(limit, byRange(rest, part, coefficient, scene));
  if (!limit && (vocabulary_ == Vocabulary::Locals || vocabulary_ == Vocabulary::Ranges) &&
      terms_[part].kind == Kind::Wrap)
    limit = restingOn(eliminate(terms_.add(rest, terms_.scale(terms_[part].operands[0], coefficient)), scene),
                      NoOverflow);
  return limit;
}

Limit Sizes::byInequality(Term term, Term part, Term atMostZero, const Scene &scene) {
  const Number wanted = smt::magnitude(coefficientOf(terms_.linear(term), part));
  const Number given = smt::magnitude(coefficientOf(terms_.linear(atMostZero), part));
  const Number common = smt::gcd(wanted, given);
  eliminated_.push_back(part);
  const auto restore = llvm::make_scope_exit([&] { eliminated_.pop_back(); });
  const Term rest =
      terms_.subtract(terms_.scale(term, given / common), terms_.scale(atMostZero, wanted / common));
  return divided(eliminate(rest, scene), given / common);
}

Limit Sizes::byName(Term term, Term part, Number coefficient, const Scene &scene) {
  if (vocabulary_ != Vocabulary::Locals || llvm::is_contained(eliminated_, part))
    return std::nullopt;
  const SegmentId where = scene.points.front().segment;
  const SegmentId outermost = oracle_.outermostLoopOf(where);
  const Atom atom = values_.atom(part);
  if (atom.kind == Atom::Kind::Read && values_.query(atom.index).kind == symbolic::Query::Kind::Length &&
      values_.query(atom.index).type.bits == 8 && coefficient > 0 && values_.birthOf(part) < outermost &&
      outermost != NoId && oracle_.valueBefore(outermost, values_.query(atom.index)).term == part)
    if (const Limit length =
            names_.measureOf("strlen", values_.query(atom.index).at, 1, where, !values_.isInput(part)))
      return restingOn(scaled(length, coefficient), TerminatedString) +
             eliminate(terms_.subtract(term, terms_.scale(part, coefficient)), scene);
  const Term zero = names_.definitionOf(part, where);
  if (zero == NoTerm)
    return std::nullopt;
  const bool isAligned = (coefficientOf(terms_.linear(zero), part) > 0) == (coefficient > 0);
  return byInequality(term, part, isAligned ? zero : terms_.scale(zero, -1), scene);
}

Limit Sizes::byFacts(Term term, Term part, Number coefficient, const Scene &scene) {
  if (eliminated_.size() >= LongestChainOfFacts)
    return std::nullopt;
  llvm::SmallVector<Term, MostFactsTried> inequalities;
  const auto consider = [&](Term formula, bool isTest) {
    const Kind kind = terms_[formula].kind;
    if ((kind != Kind::AtMostZero && kind != Kind::Zero) || inequalities.size() == MostFactsTried)
      return;
    const Term atMostZero = terms_[formula].operands[0];
    const smt::Linear sum = terms_.linear(atMostZero);
    const Number own = coefficientOf(sum, part);
    const bool isAligned = (own > 0) == (coefficient > 0);
    const Number largest =
        isTest && vocabulary_ == Vocabulary::Constants ? LargestTestedConstant : LargestPlainConstant;
    if (own == 0 || (!isAligned && kind != Kind::Zero) || smt::magnitude(sum.constant) > largest ||
        llvm::any_of(eliminated_, [&](Term old) { return coefficientOf(sum, old) != 0; }))
      return;
    const Term aligned = isAligned ? atMostZero : terms_.scale(atMostZero, -1);
    if (!llvm::is_contained(inequalities, aligned))
      inequalities.push_back(aligned);
  };
  for (const Term fact : scene.facts)
    consider(fact, false);
  if (values_.atomsOf(part).empty())
    return std::nullopt;
  for (const symbolic::FactId id : llvm::reverse(oracle_.paths.factsOn(values_.atomsOf(part).back()))) {
    const Fact &fact = oracle_.paths.fact(id);
    if (fact.kind != Fact::Kind::Check &&
        llvm::any_of(scene.points, [&](Point point) { return oracle_.paths.holdsAt(id, point); }))
      consider(fact.formula, fact.kind == Fact::Kind::Guard);
  }
  Limit best;
  for (const Term inequality : inequalities)
    best = better(best, byInequality(term, part, inequality, scene));
  return best;
}

Limit Sizes::totalOver(SegmentId head, llvm::ArrayRef<unsigned> turns,
                       llvm::function_ref<Term(const Turn &)> amount) {
  const Ranking &ranking = rankings_.of(head);
  if (!ranking.ends() && !turns.empty())
    return std::nullopt;
  Limit total = constant(0);
  for (const auto [index, stage] : llvm::enumerate(ranking.stages)) {
    Limit most = constant(0);
    for (const unsigned id : stage.turns) {
      if (!llvm::is_contained(turns, id) || !most || !total)
        continue;
      const Turn &turn = ranking.turns[id];
      const Term term = amount(turn);
      const std::optional<Number> small = oracle_.smallLimit(turn.scene, term, 0);
      most = greater(most, small && *small <= 4 ? constant(*small) : above(term, turn.scene));
    }
    total = total + (most && total && most->range().high > 0 ? most * turnsOf_(head, index) : most);
  }
  return restingOn(total, ranking.premises);
}

/// In a state machine, only some modes come before the scene, and they may not raise the term.
Limit Sizes::byEarlyModes(Term term, SegmentId head, const Scene &scene) {
  const SegmentId where = scene.points.front().segment;
  const Modes *modes = rankings_.modesOf(head);
  if (!modes || !modes->visitsTo(where))
    return std::nullopt;
  const Loop loop = rankings_.loopAt(head);
  const llvm::BitVector open = modes->before(where);
  for (const Term ofHead : project(loop, term))
    for (const Premises allowed : WideningAssumptions) {
      Drift inThisTurn(oracle_, NoId, allowed);
      Drift earlier(oracle_, NoId, allowed, &open);
      const std::optional<Number> rise = inThisTurn.mostAt(loop, terms_.subtract(term, ofHead), where);
      if (rise && earlier.pays(loop, ofHead))
        return restingOn(eliminate(terms_.plus(loop.atEntry(ofHead), *rise), scene),
                         modes->premises | inThisTurn.assumed | earlier.assumed);
    }
  return std::nullopt;
}

/// What the loop carries is at most what it starts with or is set to, plus what the turns add.
Limit Sizes::byLoop(Term term, SegmentId head, const Scene &scene, bool mayRise) {
  const Loop loop = rankings_.loopAt(head);
  smt::Linear own = terms_.linear(term);
  own.constant = 0;
  llvm::erase_if(own.parts, [&](const auto &part) { return !loop.isCarried(part.first); });
  const Term carried = terms_.sum(own);
  const Term rest = terms_.subtract(term, carried);
  const Ranking &ranking = rankings_.of(head);
  if ((mayRise && rankings_.isHopeless(head)) || !rising_.insert(carried).second)
    return std::nullopt;
  auto restore = llvm::make_scope_exit([&] { rising_.erase(carried); });

  TurnIds adders;
  Limit resets;
  for (const auto [id, turn] : llvm::enumerate(ranking.turns)) {
    const Term next = loop.after(carried, turn);
    if (oracle_.implies(turn.scene, terms_.atMost(next, carried)))
      continue;
    if (!mayRise)
      return std::nullopt;
    const bool keepsSome = llvm::any_of(
        values_.atomsOf(next), [&](Term atom) { return llvm::is_contained(values_.atomsOf(carried), atom); });
    const Limit reset = keepsSome ? std::nullopt : above(next, turn.scene);
    if (reset)
      resets = resets ? greater(resets, reset) : reset;
    if (reset && !resets)
      return std::nullopt;
    if (!reset)
      adders.push_back(id);
  }
  const Limit added = adders.empty() ? restingOn(constant(0), ranking.assumedInTurns)
                                     : totalOver(head, adders, [&](const Turn &turn) {
                                         return terms_.subtract(loop.after(carried, turn), carried);
                                       });
  if (!added && !adders.empty() && own.parts.size() > 1) {
    const Term last = terms_.scale(own.parts.back().first, own.parts.back().second);
    const Limit alone = eliminate(last, scene);
    return alone ? alone + eliminate(terms_.subtract(term, last), scene) : alone;
  }
  if (!added)
    return std::nullopt;
  restore.release();
  rising_.erase(carried);
  const Limit unreset = eliminate(terms_.add(rest, loop.atEntry(carried)), scene);
  return (resets && unreset ? greater(unreset, resets + eliminate(rest, scene)) : unreset) + added;
}

Limit Sizes::magnitudeOf(Term term, const Scene &scene) {
  const Limit high = atLeastZero(eliminate(term, scene));
  if (!high || oracle_.implies(scene, terms_.atMost(values_.zero, term)))
    return high;
  return greater(high, eliminate(terms_.scale(term, -1), scene));
}

Limit Sizes::byForm(Term rest, Term part, Number coefficient, const Scene &scene) {
  const smt::Node &node = terms_[part];
  const Atom &atom = values_.atom(part);
  const bool isAdded = coefficient > 0;
  const auto as = [&](Term value, const Scene &where) {
    return eliminate(terms_.add(rest, terms_.scale(value, coefficient)), where);
  };
  const auto plusRest = [&](const Limit &size) {
    return size ? scaled(size, smt::magnitude(coefficient)) + eliminate(rest, scene) : size;
  };
  const auto isNatural = [&](Term term) { return oracle_.implies(scene, terms_.atMost(values_.zero, term)); };
  const Term first = node.operands.empty() ? NoTerm : node.operands[0];
  switch (node.kind) {
  case Kind::Variable: {
    if (atom.kind == Atom::Kind::Named)
      return as(atom.incoming.front(), scene);
    if (atom.kind != Atom::Kind::Merge)
      return std::nullopt;
    Limit most;
    for (const auto &[value, edge] : llvm::zip(atom.incoming, oracle_.paths[atom.segment].incoming)) {
      Scene way = scene.with(edge.guard);
      way.points.push_back(oracle_.paths.now(edge.from));
      const Limit next = value == NoTerm ? std::nullopt : as(value, way);
      most = most ? greater(most, next) : next;
      if (!most)
        break;
    }
    return most;
  }
  case Kind::Select: {
    const Limit ifTrue = as(node.operands[1], scene.with(first));
    return ifTrue ? greater(ifTrue, as(node.operands[2], scene.with(terms_.negate(first)))) : ifTrue;
  }
  case Kind::Wrap: {
    const Term end = terms_.constant(isAdded ? node.bounds.low : node.bounds.high);
    const bool isMask = smt::sizeOf(node.bounds) <= 1 << 16;
    return !isMask && oracle_.implies(scene, isAdded ? terms_.atMost(end, first) : terms_.atMost(first, end))
               ? as(first, scene)
               : std::nullopt;
  }
  case Kind::Quotient:
  case Kind::FloorQuotient: {
    const std::optional<Number> divisor = terms_.constantOf(node.operands[1]);
    if (!divisor || *divisor <= 0)
      return !isAdded && node.bounds.low >= 0 ? std::nullopt : plusRest(magnitudeOf(first, scene));
    const bool roundsDown = node.kind == Kind::FloorQuotient || isNatural(first);
    const Term excess = terms_.subtract(terms_.scale(part, *divisor), first);
    const Term atMostZero = isAdded ? terms_.plus(excess, roundsDown ? 0 : 1 - *divisor)
                                    : terms_.plus(terms_.scale(excess, -1), 1 - *divisor);
    return byInequality(terms_.add(rest, terms_.scale(part, coefficient)), part, atMostZero, scene);
  }
  case Kind::Product: {
    if (!isAdded && (first == node.operands[1] || (isNatural(first) && isNatural(node.operands[1]))))
      return eliminate(rest, scene);
    const Limit size = magnitudeOf(first, scene);
    return size ? plusRest(size * magnitudeOf(node.operands[1], scene)) : size;
  }
  case Kind::Remainder:
    if (!isAdded && isNatural(first))
      return eliminate(rest, scene);
    return plusRest(atLeastZero(magnitudeOf(node.operands[1], scene) + constant(-1)));
  case Kind::BitAnd: {
    Limit least;
    for (const Term operand : node.operands)
      if (isAdded && isNatural(operand))
        least = better(least, as(operand, scene));
    return least;
  }
  case Kind::PowerOfTwo: {
    const Limit exponent = isAdded ? eliminate(first, scene) : std::nullopt;
    if (!exponent || exponent->range().high > (vocabulary_ == Vocabulary::Constants ? 30 : 16) ||
        !isNatural(first))
      return std::nullopt;
    return plusRest(
        restingOn(constant(Number(1) << std::max<Number>(exponent->range().high, 0)), exponent->premises));
  }
  default: return std::nullopt;
  }
}

Limit Sizes::byRange(Term rest, Term part, Number coefficient, const Scene &scene) {
  const smt::Bounds range = terms_.bounds(part);
  const Number end = coefficient > 0 ? range.high : range.low;
  const bool isOfType = terms_[part].kind == Kind::Variable && isRangeOfType(range) && end != 0;
  if (smt::magnitude(end) > LargestPlainConstant || isOfType)
    return std::nullopt;
  return eliminate(terms_.add(rest, terms_.scale(terms_.constant(end), coefficient)), scene);
}

} // namespace psi::bounds
