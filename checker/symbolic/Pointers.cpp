// The part of Values that deals with pointers: their attributes, and which may point into one object.
#include "checker/symbolic/Values.h"

#include "checker/symbolic/Asked.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::symbolic {
namespace {

/// How many merges and choices deep a pointer's possible objects are followed.
constexpr unsigned DeepestOrigin = 4;
/// Each allocating instruction has this many object identities of its own.
constexpr Number IdentitiesPerSite = Number(1) << 64;

bool hasParts(const Root &root) {
  return root.kind == Root::Kind::Merge || root.kind == Root::Kind::Choice || root.kind == Root::Kind::Table;
}

} // namespace

Pointer Values::add(Root root) {
  roots_.push_back(std::move(root));
  return start(roots_.size() - 1);
}

Pointer Values::addressOf(ir::SymbolId id) {
  if (const auto found = symbolRoots_.find(id); found != symbolRoots_.end())
    return start(found->second);
  const ir::Symbol &symbol = program.module().symbols[id];
  Root made{.kind = Root::Kind::Symbol, .source = {.cause = Cause::Caller, .isInput = true}, .index = id};
  made[Attribute::Before] = made[Attribute::ObjectOffset] = zero;
  made[Attribute::Storage] = terms.constant(static_cast<int>(ir::Storage::Static));
  made[Attribute::Writable] = symbol.isConst || symbol.kind != ir::Symbol::Kind::Variable ? zero : one;
  if (symbol.isDefined || !symbol.isWeak)
    made[Attribute::Null] = zero;
  if (symbol.size)
    made[Attribute::Room] = terms.constant(*symbol.size);
  noteAsked(Asked::Identity, {}, {}, id);
  if (symbol.isDefined)
    made[Attribute::Object] = terms.constant(-1 - Number(identities_[id]));
  const Pointer pointer = add(std::move(made));
  symbolRoots_[id] = pointer.root;
  return pointer;
}

Pointer Values::newObject(Term size, ir::Storage storage, SegmentId birth) {
  Root made{.kind = Root::Kind::Object, .source = {Cause::None, birth}};
  made[Attribute::Null] = made[Attribute::Before] = made[Attribute::ObjectOffset] = zero;
  made[Attribute::Room] = size;
  made[Attribute::Writable] = one;
  made[Attribute::Storage] = terms.constant(static_cast<int>(storage));
  return add(std::move(made));
}

Pointer Values::fromInteger(Term address) {
  if (address == zero)
    return null();
  if (const auto found = integerRoots_.find(address); found != integerRoots_.end())
    return start(found->second);
  Root made{.source = {Cause::Arithmetic, birthOf(address), NoId, isInput(address)}, .clock = NoId - 1};
  made[Attribute::Address] = made.integer = address;
  made[Attribute::Null] = asInteger(terms.equal(address, zero));
  const Pointer pointer = add(std::move(made));
  integerRoots_[address] = pointer.root;
  return pointer;
}

Pointer Values::moved(Pointer pointer, Term bytes) {
  pointer.offset = bounded(terms.add(pointer.offset, bytes));
  return pointer;
}

Pointer Values::narrowed(Pointer pointer, Term low, Term high) {
  low = terms.add(pointer.offset, low);
  high = terms.add(pointer.offset, high);
  if (pointer.isNarrowed()) {
    low = bounded(terms.maximum(pointer.low, low));
    high = bounded(terms.minimum(pointer.high, high));
  }
  pointer.low = low;
  pointer.high = high;
  return pointer;
}

Pointer Values::rebased(Pointer base, const Pointer &relative) {
  if (relative.isNarrowed())
    base = narrowed(base, relative.low, relative.high);
  base.absent = terms.any({base.absent, relative.absent});
  return moved(base, relative.offset);
}

Bounds Values::attributeBounds(Attribute attribute) const {
  switch (attribute) {
  case Attribute::Null:
  case Attribute::Writable: return ZeroOrOne;
  case Attribute::Before:
  case Attribute::Room:
  case Attribute::ObjectOffset: return {AnyOffset.low, target.maxObjectSize()};
  case Attribute::Storage: return {0, 255};
  case Attribute::Address: return boundsOf(target.sizeType());
  case Attribute::Object: return {-IdentitiesPerSite, IdentitiesPerSite << 33};
  }
  return {};
}

Term Values::deriveAttribute(RootId id, Attribute wanted) {
  const Root &from = root(id);
  llvm::SmallVector<Value, 4> parts;
  if (hasParts(from))
    for (const Pointer &part : from.parts)
      parts.push_back({part.root == NoId ? NoTerm : attribute(part, wanted)});
  Bounds bounds = attributeBounds(wanted);
  switch (from.kind) {
  case Root::Kind::Merge: return merge(from.segment, parts).term;
  case Root::Kind::Choice: return choose(from.condition, parts[0], parts[1]).term;
  case Root::Kind::Table:
    bounds = terms.bounds(parts.front().term);
    for (const Value &part : parts)
      bounds = {std::min(bounds.low, terms.bounds(part.term).low),
                std::max(bounds.high, terms.bounds(part.term).high)};
    break;
  case Root::Kind::Object:
    if (wanted == Attribute::Object)
      bounds = {IdentitiesPerSite * id, IdentitiesPerSite * (id + 1) - 1};
    else
      bounds.low = 1; // the address
    break;
  default: break;
  }
  const bool isCarried = from.kind == Root::Kind::Carried;
  return add({.kind = Atom::Kind::Attribute,
              .attribute = wanted,
              .isCarried = isCarried,
              .source = from.source,
              .index = id,
              .segment = isCarried ? from.segment : NoId},
             bounds);
}

Term Values::attribute(RootId id, Attribute wanted) {
  if (root(id)[wanted] == NoTerm) {
    const Term derived = deriveAttribute(id, wanted);
    root(id)[wanted] = derived;
  }
  return root(id)[wanted];
}

Term Values::attribute(const Pointer &pointer, Attribute wanted) {
  if (wanted == Attribute::Null) {
    // Null plus an offset is null to a dereference and not to a comparison, so it may count as either.
    const Term null = isNull(pointer);
    if (pointer.offset == zero || null == Terms::False)
      return asInteger(null);
    return terms.select(null, fresh(ZeroOrOne, {Cause::None, birthOf(pointer)}), zero);
  }
  const Term ofRoot =
      terms.select(pointer.absent, attribute(null().root, wanted), attribute(pointer.root, wanted));
  switch (wanted) {
  case Attribute::Before: {
    const Term before = terms.add(ofRoot, pointer.offset);
    return pointer.isNarrowed() ? terms.minimum(before, terms.subtract(pointer.offset, pointer.low)) : before;
  }
  case Attribute::Room:
    return terms.subtract(pointer.isNarrowed() ? terms.minimum(ofRoot, pointer.high) : ofRoot,
                          pointer.offset);
  case Attribute::Address:
  case Attribute::ObjectOffset: return terms.add(ofRoot, pointer.offset);
  default: return ofRoot;
  }
}

Term Values::isNull(const Pointer &pointer) {
  return terms.any({pointer.absent, asFormula(attribute(pointer.root, Attribute::Null))});
}

Term Values::inBounds(const Pointer &pointer, Term bytes) {
  const Term end = terms.add(pointer.offset, bytes);
  llvm::SmallVector<Term, 6> parts{
      terms.atMost(zero, bytes), terms.implies(pointer.absent, terms.equal(end, zero)),
      terms.atMost(zero, terms.add(attribute(pointer.root, Attribute::Before), pointer.offset)),
      terms.atMost(end, attribute(pointer.root, Attribute::Room))};
  if (pointer.isNarrowed())
    parts.append({terms.atMost(pointer.low, pointer.offset), terms.atMost(end, pointer.high)});
  if (pointer.absent == Terms::False)
    return terms.all(parts);
  const Term ofNull = terms.all({terms.equal(bytes, zero), terms.equal(pointer.offset, zero)});
  parts[1] = terms.negate(pointer.absent);
  return terms.any({terms.all(parts), terms.all({pointer.absent, ofNull})});
}

Term Values::equal(const Pointer &a, const Pointer &b) {
  if (a == null() || b == null()) {
    const Pointer &other = a == null() ? b : a;
    return terms.all({isNull(other), terms.equal(other.offset, zero)});
  }
  if (a.root == b.root && a.absent == b.absent)
    return terms.equal(a.offset, b.offset);
  const Term sameAddress = terms.equal(distance(a, b), zero);
  if (a.offset != zero || b.offset != zero)
    return sameAddress;
  const auto isSolid = [&](const Pointer &pointer) {
    const Root &of = root(pointer.root);
    const bool isNamed = of.kind == Root::Kind::Symbol && program.module().symbols[of.index].isDefined;
    // Equal literals and constants may share their bytes.
    return isNamed && pointer.absent == Terms::False && !program.module().symbols[of.index].isConst &&
           program.module().symbols[of.index].kind != ir::Symbol::Kind::Literal;
  };
  if (isSolid(a) && isSolid(b))
    return Terms::False;
  const Term aNull = isNull(a);
  const Term bNull = isNull(b);
  return terms.all({sameAddress, terms.implies(aNull, bNull), terms.implies(bNull, aNull)});
}

Term Values::distance(const Pointer &from, const Pointer &to) {
  if (from.root == to.root && from.absent == to.absent)
    return terms.subtract(to.offset, from.offset);
  return terms.subtract(attribute(to, Attribute::Address), attribute(from, Attribute::Address));
}

Term Values::sameObject(RootId a, RootId b) {
  if (a == b)
    return Terms::True;
  const Term same = terms.equal(attribute(a, Attribute::Object), attribute(b, Attribute::Object));
  if (!areDistinct(a, b))
    return same;
  return terms.all({isNull(start(a)), isNull(start(b))});
}

bool Values::areDistinct(RootId a, RootId b, unsigned depth) const {
  using enum Root::Kind;
  if (root(a).kind == Null || root(b).kind == Null)
    return true;
  if (a == b)
    return false;
  if (hasParts(root(b)) || (!hasParts(root(a)) && root(b).kind < root(a).kind))
    std::swap(a, b);
  const Root &first = root(a);
  const Root &second = root(b);
  if (hasParts(first))
    return depth < DeepestOrigin &&
           llvm::all_of(
               first.parts,
               [&](const Pointer &part) {
                 return part.root == NoId ||
                        areDistinct(part.root, b, depth + (first.parts.size() > 4 ? 2 : 1));
               });
  if (second.kind == Anything)
    return false;
  if (first.kind == Symbol) {
    const auto &symbols = program.module().symbols;
    if (second.kind == Symbol)
      return symbols[first.index].candidates.empty() && symbols[second.index].candidates.empty();
    return second.kind == Object ||
           (symbols[first.index].kind == ir::Symbol::Kind::Variable && !program.isAddressTaken(first.index));
  }
  if (first.kind != Object)
    return false;
  if (second.kind == Object || second.kind == Parameter)
    return true;
  if (second.kind == Carried && first.isCarried && first.source.birth < second.segment)
    return false;
  return second.clock < first.clock;
}

bool Values::isPrivate(RootId id, uint32_t clock, unsigned depth) const {
  const Root &of = root(id);
  if (hasParts(of))
    return depth < DeepestOrigin && llvm::all_of(
                                        of.parts,
                                        [&](const Pointer &part) {
                                          return part.root == NoId || isPrivate(part.root, clock, depth + 1);
                                        });
  return of.kind == Root::Kind::Null || (of.kind == Root::Kind::Object && clock < of.clock);
}

} // namespace psi::symbolic
