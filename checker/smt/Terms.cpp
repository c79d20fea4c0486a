// The store of terms; sums, selections and formulas.
#include "checker/smt/TermTable.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::smt {
namespace {

/// A longer All or Any stays one operand of the next, so that a chain of them has linear size.
constexpr size_t MaxFlattened = 12;

uint32_t hashOf(const Node &node) {
  auto hash = static_cast<uint64_t>(node.kind);
  const auto mix = [&](Number n) {
    hash = (hash ^ static_cast<uint64_t>(n) ^ static_cast<uint64_t>(n >> 64) * 31) * 0x9e3779b97f4a7c15;
    hash ^= hash >> 32;
  };
  mix(node.kind == Kind::Wrap ? node.bounds.high : node.constant);
  for (const Term operand : node.operands)
    mix(operand);
  for (const Number coefficient : node.coefficients)
    mix(coefficient);
  return static_cast<uint32_t>(hash);
}

bool same(const Node &a, const Node &b) {
  return a.kind == b.kind && a.constant == b.constant && a.operands == b.operands &&
         a.coefficients == b.coefficients &&
         (a.kind != Kind::Wrap || (a.bounds.low == b.bounds.low && a.bounds.high == b.bounds.high));
}

Kind dual(Kind junction) { return junction == Kind::All ? Kind::Any : Kind::All; }

/// Whether `x <= 0` or `x == 0` holds for every x within the bounds or for none; else NoTerm.
Term decide(Kind kind, Bounds bounds) {
  if (bounds.low > 0)
    return Terms::False;
  if (kind == Kind::AtMostZero)
    return bounds.high <= 0 ? Terms::True : NoTerm;
  if (bounds.high < 0)
    return Terms::False;
  return bounds.low == bounds.high ? Terms::True : NoTerm;
}

void changeSign(Linear &sum) {
  sum.constant = -sum.constant;
  for (auto &part : sum.parts)
    part.second = -part.second;
}

void sortUnique(llvm::SmallVectorImpl<Term> &terms) {
  llvm::sort(terms, std::less<>());
  terms.erase(std::unique(terms.begin(), terms.end()), terms.end());
}

} // namespace

Term Terms::Table::append(const Node &node) {
  const size_t count = node.kind >= Kind::True ? 0 : node.kind == Kind::Sum ? 3 + node.operands.size() : 2;
  auto *numbers = static_cast<Number *>(
      memory.Allocate(count * sizeof(Number) + sizeof(Record) + node.operands.size() * sizeof(Term),
                      count == 0 ? alignof(Record) : alignof(Number)));
  if (node.kind == Kind::Sum) {
    numbers = std::uninitialized_copy(node.coefficients.begin(), node.coefficients.end(), numbers);
    *numbers++ = node.constant;
  }
  if (count != 0) {
    *numbers++ = node.bounds.low;
    *numbers++ = node.bounds.high;
  }
  auto *record = new (numbers) Record{node.kind, static_cast<uint32_t>(node.operands.size())};
  std::uninitialized_copy(node.operands.begin(), node.operands.end(), reinterpret_cast<Term *>(record + 1));
  terms.records_.push_back(record);
  negations.push_back(NoTerm);
  return static_cast<Term>(terms.size() - 1);
}

Term Terms::Table::intern(const Node &node) {
  while (terms.size() * 4 > buckets.size() * 3) {
    std::vector<Bucket> larger(buckets.size() * 2);
    for (const Bucket bucket : buckets) {
      if (bucket.term == NoTerm)
        continue;
      size_t at = bucket.hash & (larger.size() - 1);
      while (larger[at].term != NoTerm)
        at = (at + 1) & (larger.size() - 1);
      larger[at] = bucket;
    }
    buckets = std::move(larger);
  }
  const uint32_t hash = hashOf(node);
  for (size_t at = hash;; ++at) {
    Bucket &bucket = buckets[at & (buckets.size() - 1)];
    if (bucket.term == NoTerm) {
      bucket = {hash, append(node)};
      return bucket.term;
    }
    if (bucket.hash == hash && same(terms[bucket.term], node))
      return bucket.term;
  }
}

Term Terms::Table::integer(Kind kind, llvm::ArrayRef<Term> operands, Bounds bounds) {
  if (bounds.low == bounds.high)
    return terms.constant(bounds.low);
  return intern({.kind = kind, .operands = operands, .bounds = bounds});
}

Terms::Terms() : table_(std::make_unique<Table>(*this)) {
  table_->append({.kind = Kind::True});
  table_->append({.kind = Kind::False});
  table_->negations = {False, True};
}

Terms::~Terms() = default;

std::optional<Number> Terms::constantOf(Term term) const {
  const Node &node = (*this)[term];
  return node.kind == Kind::Constant ? std::optional(node.constant) : std::nullopt;
}

Term Terms::constant(Number value) {
  if (!isFinite(value))
    return variable(value > 0 ? Bounds{Infinity - 2, Infinity} : Bounds{-Infinity, -Infinity + 2});
  return table_->intern({.kind = Kind::Constant, .constant = value, .bounds = {value, value}});
}

Term Terms::variable(Bounds bounds) {
  assert(bounds.low <= bounds.high && "a variable needs a value");
  return table_->append({.kind = Kind::Variable, .bounds = makeBounds(bounds.low, bounds.high)});
}

// Sums.

Linear Terms::linear(Term term) const {
  Linear result;
  table_->accumulate(result, term, 1);
  return result;
}

bool Terms::Table::accumulate(Linear &sum, Term term, Number factor) const {
  const auto addTo = [&](Number &total, Number amount) {
    amount = times(amount, factor);
    total += amount;
    return isFinite(amount) && isFinite(total);
  };
  const auto addPart = [&](Term leaf, Number coefficient) {
    auto *at = sum.parts.end();
    while (at != sum.parts.begin() && at[-1].first >= leaf)
      --at;
    if (at == sum.parts.end() || at->first != leaf)
      at = sum.parts.insert(at, {leaf, 0});
    if (!addTo(at->second, coefficient))
      return false;
    if (at->second == 0)
      sum.parts.erase(at);
    return true;
  };
  const Node &node = terms[term];
  if (node.kind != Kind::Constant && node.kind != Kind::Sum)
    return addPart(term, 1);
  for (size_t i = 0; i < node.operands.size(); ++i)
    if (!addPart(node.operands[i], node.coefficients[i]))
      return false;
  return addTo(sum.constant, node.constant);
}

Bounds Terms::Table::boundsOf(const Linear &sum) const {
  Bounds bounds{sum.constant, sum.constant};
  for (const auto &[term, coefficient] : sum.parts)
    bounds = bounds + terms.bounds(term) * coefficient;
  return bounds;
}

Term Terms::Table::internSum(const Linear &sum) {
  if (sum.parts.empty())
    return terms.constant(sum.constant);
  if (sum.parts.size() == 1 && sum.parts[0].second == 1 && sum.constant == 0)
    return sum.parts[0].first;
  llvm::SmallVector<Term, 8> operands;
  llvm::SmallVector<Number, 8> coefficients;
  for (const auto &[term, coefficient] : sum.parts) {
    operands.push_back(term);
    coefficients.push_back(coefficient);
  }
  return intern({Kind::Sum, operands, coefficients, sum.constant, boundsOf(sum)});
}

Term Terms::sum(const Linear &linear) {
  Linear flat;
  flat.constant = linear.constant;
  const auto fits = [&](const auto &part) { return table_->accumulate(flat, part.first, part.second); };
  if (isFinite(flat.constant) && llvm::all_of(linear.parts, fits))
    return table_->internSum(flat);
  return variable({});
}

Term Terms::add(Term a, Term b) { return sum({{{a, 1}, {b, 1}}}); }
Term Terms::plus(Term a, Number b) { return b == 0 ? a : sum({{{a, 1}}, b}); }
Term Terms::subtract(Term a, Term b) { return sum({{{a, 1}, {b, -1}}}); }

Term Terms::scale(Term a, Number factor) {
  if (factor == 1)
    return a;
  Linear scaled;
  if (table_->accumulate(scaled, a, factor))
    return table_->internSum(scaled);
  // As a Product it keeps its low bits, for the Wrap that usually follows.
  return table_->integer(Kind::Product, {a, constant(factor)}, bounds(a) * saturate(factor));
}

// Selections.

Bounds Terms::Table::boundsGiven(Term term, Term condition) const {
  Bounds bounds = terms.bounds(term);
  if (terms[condition].kind != Kind::AtMostZero || bounds.low == bounds.high)
    return bounds;
  const Term atMostZero = terms[condition].operands[0];
  if (Linear above = terms.linear(term); accumulate(above, atMostZero, -1))
    bounds.high = std::min(bounds.high, boundsOf(above).high);
  if (Linear below = terms.linear(term); accumulate(below, atMostZero, 1))
    bounds.low = std::max(bounds.low, boundsOf(below).low);
  return bounds.low <= bounds.high ? bounds : terms.bounds(term);
}

Term Terms::select(Term condition, Term ifTrue, Term ifFalse) {
  if (condition == True || ifTrue == ifFalse)
    return ifTrue;
  if (condition == False)
    return ifFalse;
  if (isFormula(ifTrue))
    return any({all({condition, ifTrue}), all({negate(condition), ifFalse})});

  const Term opposite = table_->negations[condition];
  const auto resolve = [&](Term arm, bool holds) {
    const Node &node = (*this)[arm];
    if (node.kind != Kind::Select || (node.operands[0] != condition && node.operands[0] != opposite))
      return arm;
    return node.operands[(node.operands[0] == condition) == holds ? 1 : 2];
  };
  ifTrue = resolve(ifTrue, true);
  ifFalse = resolve(ifFalse, false);
  if (ifTrue == ifFalse)
    return ifTrue;

  // `c ? x + 1 : x` is `x + (c ? 1 : 0)`, which relates it to x without a case split.
  if ((*this)[ifTrue].kind == Kind::Sum || (*this)[ifFalse].kind == Kind::Sum) {
    Linear first = linear(ifTrue);
    Linear second = linear(ifFalse);
    if (first.parts == second.parts && first.parts.size() < MaxFlattened) {
      first.parts.emplace_back(select(condition, constant(first.constant), constant(second.constant)), 1);
      first.constant = 0;
      return sum(first);
    }
  }
  const Bounds whenFalse = opposite == NoTerm ? bounds(ifFalse) : table_->boundsGiven(ifFalse, opposite);
  return table_->integer(Kind::Select, {condition, ifTrue, ifFalse},
                         hull(table_->boundsGiven(ifTrue, condition), whenFalse));
}

// Atoms.

Term Terms::atMost(Term a, Term b) { return table_->compare(Kind::AtMostZero, a, b); }
Term Terms::equal(Term a, Term b) { return table_->compare(Kind::Zero, a, b); }

Term Terms::inRange(Term a, Bounds range) {
  const Bounds known = bounds(a);
  return all({known.low >= range.low ? True : atMost(constant(range.low), a),
              known.high <= range.high ? True : atMost(a, constant(range.high))});
}

Term Terms::Table::compare(Kind kind, Term a, Term b) {
  assert(!terms.isFormula(a) && !terms.isFormula(b) && "only integers are compared");
  if (const Term decided = decide(kind, terms.bounds(a) + terms.bounds(b) * -1); decided != NoTerm)
    return decided;
  Linear difference = terms.linear(a);
  if (!accumulate(difference, b, -1) || !isFinite(magnitude(difference.constant) + 1))
    difference = terms.linear(terms.variable({}));
  return atom(kind, std::move(difference));
}

/// The atom over factor * term + offset as a formula over the conditions of Selects, if bounds decide it for
/// every arm; else NoTerm.
Term Terms::Table::atomOverArms(Kind kind, Term term, Number factor, Number offset, unsigned &fuel) {
  const Node &node = terms[term];
  const Term decided = decide(kind, node.bounds * factor + Bounds{offset, offset});
  if (decided != NoTerm || node.kind != Kind::Select || fuel == 0)
    return decided;
  --fuel;
  const Term first = atomOverArms(kind, node.operands[1], factor, offset, fuel);
  const Term second = first == NoTerm ? NoTerm : atomOverArms(kind, node.operands[2], factor, offset, fuel);
  if (second == NoTerm)
    return NoTerm;
  const Term condition = node.operands[0];
  if (first == True)
    return terms.any({condition, second});
  if (second == False)
    return terms.all({condition, first});
  if (second == True)
    return terms.implies(condition, first);
  return terms.select(condition, first, second);
}

/// Drops the Wraps from `sum == 0` where only one number of wrap-arounds can satisfy it.
bool Terms::Table::unwrapEquation(Linear &sum) const {
  const auto *wrapped =
      llvm::find_if(sum.parts, [&](const auto &part) { return terms[part.first].kind == Kind::Wrap; });
  if (wrapped == sum.parts.end())
    return false;
  const Number modulus = sizeOf(terms.bounds(wrapped->first));
  if (!boundsOf(sum).within({1 - modulus, modulus - 1}))
    return false;
  Linear plain = reduce(sum, modulus);
  const Bounds bounds = boundsOf(plain);
  if (!isFinite(bounds) || ceilDivide(bounds.low, modulus) < floorDivide(bounds.high, modulus))
    return false;
  plain.constant -= ceilDivide(bounds.low, modulus) * modulus;
  if (!isFinite(plain.constant))
    return false;
  sum = std::move(plain);
  return true;
}

Term Terms::Table::atom(Kind kind, Linear sum) {
  if (kind == Kind::Zero)
    unwrapEquation(sum);
  Number divisor = 0;
  for (const auto &part : sum.parts)
    divisor = gcd(part.second, divisor);
  if (divisor > 1) {
    if (kind == Kind::Zero && sum.constant % divisor != 0)
      return False;
    sum.constant = ceilDivide(sum.constant, divisor);
    for (auto &part : sum.parts)
      part.second /= divisor;
  }
  if (const Term decided = decide(kind, boundsOf(sum)); decided != NoTerm)
    return decided;
  if (sum.parts.size() == 1) {
    unsigned fuel = 12;
    const Term formula = atomOverArms(kind, sum.parts[0].first, sum.parts[0].second, sum.constant, fuel);
    if (formula != NoTerm)
      return formula;
  }
  if (kind == Kind::Zero && sum.parts[0].second < 0)
    changeSign(sum);

  // An atom and its negation are made together, so that complements are always recognised.
  Term operand = internSum(sum);
  const Term result = intern({.kind = kind, .operands = operand});
  if (negations[result] == NoTerm) {
    if (kind == Kind::AtMostZero) {
      changeSign(sum);
      ++sum.constant;
      operand = internSum(sum);
    }
    const Term opposite = intern({.kind = kind == Kind::Zero ? Kind::NotZero : kind, .operands = operand});
    negations[result] = opposite;
    negations[opposite] = result;
  }
  return result;
}

// Connectives.

Term Terms::negate(Term formula) {
  assert(isFormula(formula) && "only formulas are negated");
  std::vector<Term> &negations = table_->negations;
  if (negations[formula] != NoTerm)
    return negations[formula];
  llvm::SmallVector<Term, 16> pending{formula};
  llvm::SmallVector<Term, 16> operands;
  while (!pending.empty()) {
    const Term next = pending.back();
    if (negations[next] != NoTerm) {
      pending.pop_back();
      continue;
    }
    operands.clear();
    for (const Term operand : (*this)[next].operands)
      if (negations[operand] == NoTerm)
        pending.push_back(operand);
      else
        operands.push_back(negations[operand]);
    if (pending.back() != next)
      continue;
    sortUnique(operands);
    const Term opposite = table_->intern({.kind = dual((*this)[next].kind), .operands = operands});
    negations[next] = opposite;
    negations[opposite] = next;
  }
  return negations[formula];
}

Term Terms::all(llvm::ArrayRef<Term> formulas) { return table_->junction(Kind::All, formulas); }
Term Terms::any(llvm::ArrayRef<Term> formulas) { return table_->junction(Kind::Any, formulas); }

bool Terms::Table::hasComplements(llvm::ArrayRef<Term> sorted) const {
  return llvm::any_of(sorted, [&](Term formula) {
    return negations[formula] < formula &&
           std::binary_search(sorted.begin(), sorted.end(), negations[formula]);
  });
}

/// `(p && a) || (p && b)` as `p && (a || b)`, and its dual: where paths join, their conditions shrink again.
/// NoTerm if the operands share nothing.
Term Terms::Table::factorOut(Kind kind, llvm::ArrayRef<Term> operands) {
  const auto members = [&](const Term &formula) {
    return terms[formula].kind == dual(kind) ? terms[formula].operands : llvm::ArrayRef(formula);
  };
  const Nesting nesting(*this);
  if (!nesting.allowed() || llvm::any_of(operands, [&](const Term &f) { return members(f).size() > 64; }))
    return NoTerm;
  llvm::SmallVector<Term, 16> common(members(operands[0]));
  for (const Term &operand : operands.drop_front()) {
    const llvm::ArrayRef<Term> others = members(operand);
    llvm::erase_if(common, [&](Term f) { return !std::binary_search(others.begin(), others.end(), f); });
    if (common.empty())
      return NoTerm;
  }
  llvm::SmallVector<Term, 8> rests;
  for (const Term &operand : operands) {
    const llvm::ArrayRef<Term> own = members(operand);
    llvm::SmallVector<Term, 16> rest;
    std::set_difference(own.begin(), own.end(), common.begin(), common.end(), std::back_inserter(rest));
    rests.push_back(junction(dual(kind), rest));
  }
  common.push_back(junction(kind, rests));
  return junction(dual(kind), common);
}

Term Terms::Table::junction(Kind kind, llvm::ArrayRef<Term> formulas) {
  const Term neutral = kind == Kind::All ? True : False;
  const Term decisive = negations[neutral];
  llvm::SmallVector<Term, 16> given;
  for (const Term formula : formulas) {
    assert(terms.isFormula(formula) && "only formulas are connected");
    if (formula == decisive)
      return decisive;
    if (formula != neutral)
      given.push_back(formula);
  }
  sortUnique(given);
  if (given.size() <= 1)
    return given.empty() ? neutral : given[0];
  if (hasComplements(given))
    return decisive;

  llvm::SmallVector<Term, 32> flat;
  for (const Term formula : given) {
    const Node &node = terms[formula];
    if (node.kind == kind && node.operands.size() <= MaxFlattened)
      llvm::append_range(flat, node.operands);
    else
      flat.push_back(formula);
  }
  if (flat.size() > given.size()) {
    sortUnique(flat);
    if (hasComplements(flat))
      return decisive;
  }
  if (const Term factored = factorOut(kind, flat); factored != NoTerm)
    return factored;
  return intern({.kind = kind, .operands = flat});
}

Term Terms::rebuild(const Node &node, llvm::ArrayRef<Term> operands) {
  switch (node.kind) {
  case Kind::Constant: return constant(node.constant);
  case Kind::Variable: return variable(node.bounds);
  case Kind::Sum: {
    Linear parts;
    parts.constant = node.constant;
    for (size_t i = 0; i < operands.size(); ++i)
      parts.parts.emplace_back(operands[i], node.coefficients[i]);
    return sum(parts);
  }
  case Kind::Select: return select(operands[0], operands[1], operands[2]);
  case Kind::Wrap: return wrap(operands[0], node.bounds);
  case Kind::Product: return multiply(operands[0], operands[1]);
  case Kind::Quotient: return quotient(operands[0], operands[1]);
  case Kind::Remainder: return remainder(operands[0], operands[1]);
  case Kind::FloorQuotient: return floorQuotient(operands[0], operands[1]);
  case Kind::BitAnd: return bitAnd(operands[0], operands[1]);
  case Kind::BitOr: return bitOr(operands[0], operands[1]);
  case Kind::BitXor: return bitXor(operands[0], operands[1]);
  case Kind::PowerOfTwo: return powerOfTwo(operands[0]);
  case Kind::True: return True;
  case Kind::False: return False;
  case Kind::AtMostZero: return atMost(operands[0], constant(0));
  case Kind::Zero: return equal(operands[0], constant(0));
  case Kind::NotZero: return notEqual(operands[0], constant(0));
  case Kind::All: return all(operands);
  case Kind::Any: return any(operands);
  }
  return NoTerm;
}

std::optional<Number> Terms::evaluate(Term term, llvm::function_ref<Number(Term variable)> valueOf) const {
  // Borrowed, since `valueOf` may evaluate too.
  Evaluator evaluator = std::move(table_->evaluator);
  table_->evaluator = Evaluator();
  evaluator.forget();
  const Value value = evaluator.evaluate(*this, term, valueOf);
  table_->evaluator = std::move(evaluator);
  return value.precision == Value::Exact ? std::optional(value.number) : std::nullopt;
}

} // namespace psi::smt
