#include "checker/symbolic/Values.h"

#include <llvm/ADT/STLExtras.h>

#include <numeric>

namespace psi::symbolic {
namespace {

/// Larger terms get a name, so that each stays cheap to slice and to solve.
constexpr unsigned LargestTerm = 80;

uint32_t pack(ir::Type type) {
  return static_cast<uint32_t>(type.kind) << 24 | static_cast<uint32_t>(type.isSigned) << 16 | type.bits;
}

} // namespace

Bounds boundsOf(ir::Type type) { return type.bits < 120 ? Bounds{type.min(), type.max()} : Bounds{}; }

Values::Values(const Context &context, const ir::Target &target)
    : program(context.program), target(target), zero(terms.constant(0)), one(terms.constant(1)),
      identities_(context.identities) {
  // Terms makes variables of its own for numbers that grow too large. They share this atom.
  atoms_.push_back({.source = {Cause::Arithmetic, NoId}});
  Root null{.kind = Root::Kind::Null, .source = {.isInput = true}};
  null.attributes.fill(zero);
  null[Attribute::Null] = one;
  null[Attribute::Writable] = one;
  add(std::move(null));
}

Term Values::add(Atom atom, Bounds bounds) {
  if (bounds.low == bounds.high)
    return terms.constant(bounds.low);
  const Term term = terms.variable(bounds);
  atomOfTerm_.resize(terms.size());
  atomOfTerm_[term] = atoms_.size();
  if (atom.segment != NoId) {
    atomsAt_.resize(std::max<size_t>(atomsAt_.size(), atom.segment + 1));
    atomsAt_[atom.segment].push_back(term);
  }
  atoms_.push_back(std::move(atom));
  return term;
}

Value Values::fresh(ir::Type type, Source source, uint32_t clock) {
  if (type.isPointer())
    return {.pointer = add(Root{.source = source, .clock = clock})};
  return type.isInteger() ? Value{fresh(boundsOf(type), source)} : Value{};
}

Atom &Values::atom(Term term) { return atoms_[term < atomOfTerm_.size() ? atomOfTerm_[term] : 0]; }

const Atom &Values::atom(Term term) const {
  return atoms_[term < atomOfTerm_.size() ? atomOfTerm_[term] : 0];
}

llvm::ArrayRef<Term> Values::atomsAt(SegmentId segment) const {
  return segment < atomsAt_.size() ? llvm::ArrayRef<Term>(atomsAt_[segment]) : llvm::ArrayRef<Term>();
}

Values::Shape Values::shapeOf(Term term) {
  Shape &known = shapes_[term];
  if (known.weight != 0)
    return known;
  const auto keep = [&](llvm::ArrayRef<Term> atoms) {
    Term *counted = allocator_.Allocate<Term>(atoms.size() + 1);
    *counted = atoms.size();
    llvm::copy(atoms, counted + 1);
    return counted;
  };
  Shape shape;
  unsigned weight = 1;
  if (terms[term].kind == smt::Kind::Variable) {
    const Source &source = atom(term).source;
    shape = {keep(term), source.birth, 0, source.isInput};
  } else {
    llvm::SmallVector<Term, 16> all;
    for (const Term operand : terms[term].operands) {
      const Shape part = shapeOf(operand);
      llvm::append_range(all, part.atoms());
      if (part.atoms().size() > shape.atoms().size())
        shape.counted = part.counted;
      shape.birth = std::max(shape.birth, part.birth);
      shape.isInput &= part.isInput;
      weight += part.weight;
    }
    if (all.size() != shape.atoms().size()) {
      llvm::sort(all, std::less<>());
      all.erase(llvm::unique(all), all.end());
    }
    if (all.size() != shape.atoms().size())
      shape.counted = keep(all);
  }
  shape.weight = std::min(weight, 0xffffU);
  return known = shape;
}

llvm::ArrayRef<Term> Values::atomsOf(Term term) { return shapeOf(term).atoms(); }

SegmentId Values::birthOf(Term term) { return term == NoTerm ? 0 : shapeOf(term).birth; }

SegmentId Values::birthOf(const Pointer &pointer) {
  if (pointer.root == NoId)
    return 0;
  return std::max({root(pointer.root).source.birth, birthOf(pointer.offset), birthOf(pointer.low),
                   birthOf(pointer.high), birthOf(pointer.absent)});
}

bool Values::isInput(Term term) { return term == NoTerm || shapeOf(term).isInput; }

bool Values::isInput(const Pointer &pointer) {
  return pointer.root == NoId || (root(pointer.root).source.isInput && isInput(pointer.offset) &&
                                  isInput(pointer.low) && isInput(pointer.high) && isInput(pointer.absent));
}

Term Values::bounded(Term term) {
  if (term == NoTerm || shapeOf(term).weight <= LargestTerm)
    return term;
  if (terms.isFormula(term))
    return asFormula(bounded(asInteger(term)));
  if (const auto found = named_.find(term); found != named_.end())
    return found->second;
  const Term name =
      add({.kind = Atom::Kind::Named, .source = {Cause::None, birthOf(term)}, .incoming = {term}},
          terms.bounds(term));
  return named_[term] = name;
}

Term Values::substitute(Term term, const llvm::DenseMap<Term, Term> &replacements) {
  if (llvm::none_of(atomsOf(term), [&](Term atom) { return replacements.contains(atom); }))
    return term;
  const smt::Node &node = terms[term];
  if (node.kind == smt::Kind::Variable)
    return replacements.lookup(term);
  llvm::SmallVector<Term, 4> operands;
  for (const Term operand : node.operands)
    operands.push_back(substitute(operand, replacements));
  return terms.rebuild(node, operands);
}

Number Values::divisorOf(Term term) const {
  const smt::Node &node = terms[term];
  if (node.kind != smt::Kind::Constant && node.kind != smt::Kind::Sum)
    return 1;
  Number divisor = std::gcd(node.constant, Number(0));
  for (const Number coefficient : node.coefficients)
    divisor = std::gcd(divisor, coefficient);
  return divisor;
}

Term Values::mergeTerms(SegmentId segment, llvm::SmallVector<Term, 4> incoming) {
  const auto *present = llvm::find_if(incoming, [](Term term) { return term != NoTerm; });
  if (present == incoming.end())
    return NoTerm;
  const Term first = *present;
  if (llvm::all_of(incoming, [&](Term term) { return term == first || term == NoTerm; }))
    return first;

  // What all paths share stays outside the atom, where it is seen without expanding the join.
  smt::Linear shared = terms.linear(first);
  shared.constant = 0;
  for (const Term term : incoming) {
    if (term == NoTerm || shared.parts.empty())
      continue;
    const smt::Linear other = terms.linear(term);
    llvm::erase_if(shared.parts, [&](const auto &part) { return !llvm::is_contained(other.parts, part); });
  }
  const Term base = terms.sum(shared);
  Number stride = 0;
  for (Term &term : incoming)
    if (term != NoTerm) {
      term = terms.subtract(term, base);
      stride = std::gcd(stride, divisorOf(term));
    }
  stride = std::max<Number>(stride, 1);

  Bounds hull{smt::Infinity, -smt::Infinity};
  SegmentId birth = segment;
  for (Term &term : incoming) {
    if (term == NoTerm)
      continue;
    if (stride > 1)
      term = terms.floorQuotient(term, terms.constant(stride));
    hull = {std::min(hull.low, terms.bounds(term).low), std::max(hull.high, terms.bounds(term).high)};
    birth = std::max(birth, birthOf(term));
  }
  llvm::SmallVector<uint32_t, 8> key(incoming.begin(), incoming.end());
  key.push_back(segment);
  auto found = merges_.find(key);
  if (found == merges_.end()) {
    Atom made{.kind = Atom::Kind::Merge, .source = {Cause::None, birth}, .segment = segment};
    made.incoming.assign(incoming.begin(), incoming.end());
    const Term merged = add(std::move(made), hull);
    found = merges_.try_emplace(llvm::ArrayRef(key).copy(allocator_), merged).first;
  }
  return terms.add(base, terms.scale(found->second, stride));
}

Pointer Values::mergePointers(SegmentId segment, llvm::ArrayRef<Value> incoming) {
  Pointer common = null();
  bool sharesRoot = true;
  for (const Value &value : incoming) {
    const Pointer &part = value.pointer;
    if (!value.isPointer() || part == null())
      continue;
    if (common == null())
      common = part;
    sharesRoot &= part.root == common.root && part.low == common.low && part.high == common.high;
  }
  if (sharesRoot) {
    llvm::SmallVector<Term, 4> offsets;
    llvm::SmallVector<Term, 4> absences;
    for (const Value &value : incoming) {
      offsets.push_back(value.pointer.offset);
      const bool isAbsent = value.pointer == null() && common != null();
      absences.push_back(!value.isPointer() ? NoTerm : isAbsent ? one : asInteger(value.pointer.absent));
    }
    common.offset = bounded(mergeTerms(segment, offsets));
    common.absent = asFormula(mergeTerms(segment, absences));
    return common;
  }

  llvm::SmallVector<uint32_t, 16> key{segment};
  Root merged{.kind = Root::Kind::Merge, .source = {Cause::None, segment}, .segment = segment};
  for (const Value &value : incoming) {
    const Pointer &part = value.pointer;
    key.append({part.root, part.offset, part.low, part.high, part.absent});
    merged.parts.push_back(part);
    merged.source.birth = std::max(merged.source.birth, birthOf(part));
  }
  if (const auto found = mergedRoots_.find(key); found != mergedRoots_.end())
    return start(found->second);
  const Pointer made = add(std::move(merged));
  mergedRoots_[llvm::ArrayRef(key).copy(allocator_)] = made.root;
  return made;
}

Value Values::merge(SegmentId segment, llvm::ArrayRef<Value> incoming) {
  if (llvm::all_equal(incoming))
    return incoming.front();
  if (llvm::any_of(incoming, [](const Value &value) { return value.isPointer(); }))
    return {.pointer = mergePointers(segment, incoming)};
  llvm::SmallVector<Term, 4> integers;
  for (const Value &value : incoming)
    integers.push_back(value.isEmpty() ? NoTerm : asInteger(value.term));
  return {mergeTerms(segment, std::move(integers))};
}

Value Values::choose(Term condition, const Value &ifTrue, const Value &ifFalse) {
  if (condition == Terms::True || ifFalse.isEmpty() || ifTrue == ifFalse)
    return ifTrue;
  if (condition == Terms::False || ifTrue.isEmpty())
    return ifFalse;
  if (!ifTrue.isPointer())
    return {bounded(terms.select(condition, asInteger(ifTrue.term), asInteger(ifFalse.term)))};

  Pointer a = ifTrue.pointer;
  Pointer b = ifFalse.pointer;
  if (a == null())
    a = {b.root, zero, b.low, b.high, Terms::True};
  else if (b == null())
    b = {a.root, zero, a.low, a.high, Terms::True};
  if (a.root == b.root && a.low == b.low && a.high == b.high) {
    a.offset = bounded(terms.select(condition, a.offset, b.offset));
    a.absent = bounded(asFormula(terms.select(condition, asInteger(a.absent), asInteger(b.absent))));
    return {.pointer = a};
  }
  return {.pointer = add(Root{.kind = Root::Kind::Choice,
                              .source = {Cause::None, std::max({birthOf(condition), birthOf(a), birthOf(b)})},
                              .condition = condition,
                              .parts = {a, b}})};
}

QueryId Values::intern(const Query &query) {
  const uint32_t key[] = {static_cast<uint32_t>(query.kind) << 2 | query.followsLoops << 1 | query.isBitField,
                          pack(query.type),
                          query.detail,
                          query.at.root,
                          query.at.offset,
                          query.at.low,
                          query.at.high,
                          query.place.field,
                          pack(query.place.type)};
  if (const auto found = queryIds_.find(key); found != queryIds_.end()) {
    uint32_t &region = queries_[found->second].place.region;
    if (region == NoId)
      region = query.place.region;
    return found->second;
  }
  queries_.push_back(query);
  queries_.back().at.absent = Terms::False;
  return queryIds_[llvm::ArrayRef(key).copy(allocator_)] = queries_.size() - 1;
}

} // namespace psi::symbolic
