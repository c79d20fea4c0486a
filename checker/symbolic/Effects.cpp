// The part of Memory that says what one effect does to the answer of one query.
#include "checker/symbolic/Memory.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::symbolic {
namespace {

/// How many writes that may or may not hit a cell are kept apart as conditional updates.
constexpr unsigned MostChoices = 3;

using enum Effect::Kind;

bool isLowerBound(const Query &query) {
  return query.kind == Query::Kind::Written || query.kind == Query::Kind::Prefix;
}

bool isLockSlot(uint32_t slot) { return slot <= static_cast<uint32_t>(ir::Ghost::LockRecursive); }

/// Where reading an ended object is no checked fault, it may give anything.
bool endsWithObject(const Context &context, const Query &query) {
  return query.kind == Query::Kind::Live ||
         (!context.objectsChecked && (query.kind == Query::Kind::Cell || query.kind == Query::Kind::Length));
}

} // namespace

Term Memory::bytesOf(const Query &query) {
  if (query.kind == Query::Kind::Written)
    return terms_.constant(query.detail >> 3);
  return query.kind == Query::Kind::Cell ? terms_.constant((query.detail + query.type.bits + 7) / 8) : NoTerm;
}

bool Memory::isOnStack(RootId root) {
  return values_.root(root)[Attribute::Storage] == terms_.constant(static_cast<int>(ir::Storage::Stack));
}

bool Memory::mayBeCopiedOver(QueryId id) {
  const auto [entry, isNew] = copiedOver_.try_emplace(id);
  if (isNew)
    entry->second = context_.mayBeCopiedOver(values_.query(id).place);
  return entry->second;
}

bool Memory::mayOverlap(const Effect &write, const Query &query) {
  // A closed member is out of reach of other writes, so its invariants constrain nothing else.
  if (query.kind == Query::Kind::Cell && context_.members.isClosed(query.place.field) &&
      write.kind == Store && write.place.field != query.place.field)
    return false;
  if (write.to.root != query.at.root)
    return !values_.areDistinct(write.to.root, query.at.root) &&
           context_.program.mayOverlap(write.place, query.place);

  const Term bytes = bytesOf(query);
  const Bounds writeAt = terms_.bounds(write.to.offset);
  const Bounds readAt = terms_.bounds(query.at.offset);
  if (writeAt.high + terms_.bounds(write.bytes).high <= readAt.low ||
      (bytes != NoTerm && readAt.high + terms_.bounds(bytes).high <= writeAt.low))
    return false;
  const bool areConstant = writeAt.low == writeAt.high && readAt.low == readAt.high;
  if (areConstant && bytes != NoTerm && terms_.constantOf(write.bytes))
    return true;

  const auto precedes = [&](Term end, Term start) {
    return end != NoTerm && start != NoTerm && terms_.atMost(end, start) == Terms::True;
  };
  const Term writeEnd = terms_.add(write.to.offset, write.bytes);
  const Term readEnd = bytes == NoTerm ? NoTerm : terms_.add(query.at.offset, bytes);
  if (precedes(writeEnd, query.at.offset) || precedes(readEnd, write.to.offset))
    return false;
  if (context_.boundsChecked)
    for (const Term end : {writeEnd, write.to.high})
      for (const Term start : {query.at.offset, query.at.low})
        if (precedes(end, start))
          return false;
  if (context_.boundsChecked)
    for (const Term end : {readEnd, query.at.high})
      for (const Term start : {write.to.offset, write.to.low})
        if (precedes(end, start))
          return false;
  return !context_.boundsChecked || terms_.constantOf(terms_.subtract(write.to.offset, query.at.offset)) ||
         context_.program.mayOverlap(write.place, query.place);
}

bool Memory::callTouches(const Effect &call, QueryId id) {
  const Query &query = values_.query(id);
  const program::Program &program = context_.program;
  if (query.at.root != NoId && query.kind != Query::Kind::Ghost &&
      values_.isPrivate(query.at.root, call.clock)) {
    const bool isHandedOver = llvm::any_of(call.arguments, [&](const auto &argument) {
      if (values_.areDistinct(argument.first, query.at.root))
        return false;
      const program::ArgumentUse use = program.useOf(call.origin, argument.second);
      return (endsWithObject(context_, query) && use.released) ||
             (query.kind != Query::Kind::Live && use.written);
    });
    if (!isHandedOver)
      return false;
  }
  switch (query.kind) {
  case Query::Kind::Ghost: {
    if ((call.isCounted && query.isLockDepth()) ||
        (context_.balancedLocks && isLockSlot(query.detail) && !context_.takesLocks(call.origin)))
      return false;
    const bool isOwn = query.at.root != NoId && values_.root(query.at.root).kind == Root::Kind::Object &&
                       values_.isPrivate(query.at.root, call.clock) &&
                       llvm::all_of(call.arguments, [&](const auto &argument) {
                         return values_.areDistinct(argument.first, query.at.root);
                       });
    return !isOwn && program.maySetGhost(call.origin, static_cast<ir::Ghost>(query.detail),
                                         isLockSlot(query.detail) ? query.place : program::Place());
  }
  case Query::Kind::Live: return !isOnStack(query.at.root) && program.mayRelease(call.origin, query.place);
  case Query::Kind::Written:
  case Query::Kind::Prefix:
    return !program.targets(call.origin).functions.empty() && mayBeCopiedOver(id) &&
           program.mayWrite(call.origin, query.place);
  default:
    return program.mayWrite(call.origin, query.place) ||
           (endsWithObject(context_, query) && !isOnStack(query.at.root) &&
            program.mayRelease(call.origin, query.place));
  }
}

bool Memory::touches(const Effect &effect, QueryId id) {
  const Query &query = values_.query(id);
  const bool isSameRoot = effect.to.root == query.at.root;
  switch (effect.kind) {
  case Answer: return effect.detail == id || (query.kind == Query::Kind::Ending && isSameRoot);
  case Call: return callTouches(effect, id);
  case Create: return isSameRoot;
  case Begin: return query.at.root != NoId && !values_.areDistinct(effect.to.root, query.at.root);
  case Release:
    if (!endsWithObject(context_, query) || values_.areDistinct(effect.to.root, query.at.root))
      return false;
    return isSameRoot || (!(effect.isFree && isOnStack(query.at.root)) &&
                          context_.program.mayBeSameObject(effect.place, query.place));
  case Ghost:
    if (query.kind != Query::Kind::Ghost || query.detail != effect.detail ||
        (effect.to.root == NoId) != (query.at.root == NoId))
      return false;
    if (effect.changesLock())
      return effect.value.isEmpty() &&
             mayBeSameLock(effect.to.root, effect.place, query.at.root, query.place);
    if (isSameRoot)
      return query.at.root == NoId || terms_.equal(effect.to.offset, query.at.offset) != Terms::False;
    // Other slots may be keyed by integers, which say nothing of objects.
    return !isLockSlot(query.detail) || (!values_.areDistinct(effect.to.root, query.at.root) &&
                                         context_.program.mayOverlap(effect.place, query.place));
  case Written: return isLowerBound(query) && isSameRoot && mayOverlap(effect, query);
  case Store:
  case Fill:
  case Overwrite:
  case Copy:
    if (query.kind == Query::Kind::Live || query.kind == Query::Kind::Ghost)
      return false;
    if (isLowerBound(query) && !isSameRoot &&
        (effect.kind != Copy || (effect.value.isPointer() && isImmutable(effect.value.pointer.root))))
      return false;
    return mayOverlap(effect, query);
  default: return true;
  }
}

Value Memory::after(QueryId id, StateId state, unsigned choices) {
  const Query &query = values_.query(id);
  const Effect &effect = effects_[state];
  const auto update = [&](Term condition, Term value) {
    if (condition == Terms::True)
      return Value{value};
    if (choices >= MostChoices)
      return unknown(id, state, Cause::Memory);
    return values_.choose(condition, {value}, read(id, effect.previous, choices + 1));
  };
  switch (effect.kind) {
  case Answer: return effect.value;
  case Anything: return unknown(id, state, Cause::Unsupported);
  case Call: return unknown(id, state, Cause::Call);
  case Create:
  case Begin: {
    if (effect.isUsed)
      return unknown(id, state, Cause::Call);
    const Term isIt = values_.sameObject(effect.to.root, query.at.root);
    // Another pointer to a local may be left from its last life.
    if (query.kind == Query::Kind::Live)
      return update(isIt, isIt == Terms::True ? values_.one : unknown(id, state, Cause::Memory).term);
    if ((query.kind == Query::Kind::Ghost || query.kind == Query::Kind::Tainted) && isIt == Terms::True)
      return {values_.zero};
    return unknown(id, state, Cause::Memory);
  }
  case Release: {
    if (query.kind != Query::Kind::Live)
      return unknown(id, state, Cause::Memory);
    const Term isIt = values_.sameObject(effect.to.root, query.at.root);
    return update(terms_.all({isIt, terms_.negate(values_.isNull(effect.to))}), values_.zero);
  }
  case Ghost:
    return update(query.at.root == NoId ? Terms::True
                                        : terms_.equal(values_.distance(query.at, effect.to), values_.zero),
                  effect.value.term);
  default: break;
  }
  switch (query.kind) {
  case Query::Kind::Cell: return cellAfter(id, state, choices);
  case Query::Kind::Length: return lengthAfter(id, state, choices);
  case Query::Kind::Tainted: return taintedAfter(id, state, choices);
  case Query::Kind::Written: return writtenAfter(id, state, choices);
  default: return prefixAfter(id, state, choices);
  }
}

/// The cell, given that it lies wholly in what was written, `position` bytes in; empty if that does not tell.
Value Memory::cellWithin(const Query &query, const Effect &write, Term position, unsigned choices) {
  if (write.kind == Copy) {
    Query source = query;
    source.at = values_.moved(write.value.pointer, position);
    source.place = write.sourcePlace;
    if (write.isTyped && context_.members.isClosed(query.place.field))
      source.place = {NoId, query.place.field, query.place.type};
    return lookUp(source, write.previous, choices);
  }
  if (write.kind == Overwrite || write.value.isEmpty())
    return {};
  const bool isAligned = values_.divisorOf(position) % write.type.bytes() == 0;
  if (query.type.isPointer()) {
    if (write.value.isPointer())
      return isAligned ? write.value : Value{};
    return write.value.term == values_.zero && !write.isBitField ? Value{.pointer = values_.null()} : Value{};
  }
  if (write.value.isPointer() || query.type.bits > 64 || write.type.bits > 64)
    return {};
  if (write.value.term == values_.zero && !write.isBitField)
    return write.value;

  const bool isSameShape = query.isBitField == write.isBitField && query.type.bits == write.type.bits &&
                           query.detail == write.detail;
  if (isSameShape && isAligned)
    return query.type == write.type ? write.value
                                    : Value{terms_.wrap(write.value.term, boundsOf(query.type))};
  if (write.isBitField || values_.target.bigEndian || write.type.bits % 8 != 0)
    return {};
  Term bits = write.value.term;
  Number below = query.detail;
  if (write.kind == Fill && write.type.bits == 8) {
    const Number ones = ((Number(1) << 72) - 1) / 255;
    bits = terms_.scale(terms_.wrap(bits, {0, 255}),
                        ones % (Number(1) << 8 * *terms_.constantOf(bytesOf(query))));
  } else if (const auto skipped = terms_.constantOf(position); skipped && write.kind == Store) {
    below += 8 * *skipped;
  } else {
    return {};
  }
  return {terms_.wrap(terms_.floorQuotient(bits, terms_.constant(Number(1) << below)), boundsOf(query.type))};
}

Value Memory::cellFromBytes(const Query &query, StateId state, unsigned choices) {
  const Number bytes = *terms_.constantOf(bytesOf(query));
  if (!query.type.isInteger() || bytes > 8 || bytes == 1 || values_.target.bigEndian)
    return {};
  Term bits = values_.zero;
  for (Number index = 0; index < bytes; ++index) {
    const Query byte{.type = ir::Type::integer(8, false),
                     .at = values_.moved(query.at, terms_.constant(index)),
                     .place = {query.place.region}};
    const Value value = read(values_.intern(byte), state, choices);
    if (value.isEmpty())
      return {};
    bits = terms_.add(bits, terms_.scale(value.term, Number(1) << 8 * index));
  }
  bits = terms_.floorQuotient(bits, terms_.constant(Number(1) << query.detail));
  return {values_.bounded(terms_.wrap(bits, boundsOf(query.type)))};
}

Value Memory::cellAfter(QueryId id, StateId state, unsigned choices) {
  const Query &query = values_.query(id);
  const Effect &write = effects_[state];
  const Term bytes = bytesOf(query);
  const auto orUnknown = [&](const Value &value) {
    return value.isEmpty() ? unknown(id, state, Cause::Memory) : value;
  };
  const bool isSameShape = write.kind == Store && write.bytes == bytes &&
                           write.isBitField == query.isBitField && write.type.kind == query.type.kind;

  if (write.to.root != query.at.root) {
    // Objects of one type are the same or apart, where effective types count.
    const bool isTyped = bytes == values_.one || (!write.place.type.isVoid() && !query.place.type.isVoid());
    const Value stored = isSameShape && isTyped && !query.isBitField && choices < MostChoices
                             ? cellWithin(query, write, values_.zero, choices)
                             : Value{};
    if (stored.isEmpty())
      return orUnknown(stored);
    const Term isSame = terms_.equal(values_.distance(query.at, values_.start(write.to.root)),
                                     terms_.scale(write.to.offset, -1));
    return values_.choose(isSame, stored, read(id, write.previous, choices + 1));
  }

  const Term position = terms_.subtract(query.at.offset, write.to.offset);
  if (const auto skipped = terms_.constantOf(position); skipped && write.isBitField && query.isBitField) {
    const Number first = 8 * *skipped + query.detail;
    if (first >= write.detail + write.type.bits || first + query.type.bits <= write.detail)
      return read(id, write.previous, choices);
    return orUnknown(*skipped == 0 ? cellWithin(query, write, position, choices) : Value{});
  }
  const Term end = terms_.add(position, bytes);
  const Term isWithin = terms_.all({terms_.atMost(values_.zero, position), terms_.atMost(end, write.bytes)});
  if (isWithin == Terms::True)
    return orUnknown(cellWithin(query, write, position, choices));
  const Term isApart = terms_.any({terms_.atMost(end, values_.zero), terms_.atMost(write.bytes, position)});
  if (isWithin == Terms::False && isApart == Terms::False)
    return orUnknown(write.kind == Store && !write.isBitField ? cellFromBytes(query, state, choices)
                                                              : Value{});
  if (choices >= MostChoices || write.isBitField)
    return orUnknown({});

  const Number width = *terms_.constantOf(bytes);
  const bool isOnGrid =
      values_.divisorOf(position) % width == 0 && values_.divisorOf(write.bytes) % width == 0;
  const Term hit = isSameShape ? terms_.equal(position, values_.zero) : isWithin;
  const Value written =
      orUnknown(cellWithin(query, write, isSameShape ? values_.zero : position, choices + 1));
  const Value old = read(id, write.previous, choices + 1);
  return values_.choose(hit, written,
                        isOnGrid || old.isEmpty() ? old : values_.choose(isApart, old, orUnknown({})));
}

Value Memory::lengthAfter(QueryId id, StateId state, unsigned choices) {
  const Query &query = values_.query(id);
  const Effect &write = effects_[state];
  const unsigned width = query.type.bytes();
  if (write.to.root != query.at.root)
    return unknown(id, state, Cause::Memory);
  const Term startBytes = terms_.subtract(write.to.offset, query.at.offset);
  if (values_.divisorOf(startBytes) % width != 0 || values_.divisorOf(write.bytes) % width != 0)
    return unknown(id, state, Cause::Memory);
  const Term start = terms_.floorQuotient(startBytes, terms_.constant(width));
  const Term count = terms_.floorQuotient(write.bytes, terms_.constant(width));
  const Term end = terms_.add(start, count);
  const Source origin{Cause::Memory, std::max(write.segment, values_.birthOf(query.at))};
  const auto anyLength = [&] { return values_.fresh({0, values_.target.maxObjectSize()}, origin); };

  // Whether the written elements hold a zero, and how far in the first one is.
  Term hasZero = NoTerm;
  Term firstZero = values_.zero;
  if (write.kind == Copy) {
    const Query source{Query::Kind::Length, false, query.type, 0, write.value.pointer, write.sourcePlace};
    firstZero = lookUp(source, write.previous, choices).term;
  } else if (write.kind == Overwrite) {
    firstZero = write.isNonZero && width % write.type.bytes() == 0 ? count : NoTerm;
  } else if (write.isBitField || write.value.term == NoTerm) {
    firstZero = NoTerm;
  } else if (width % write.type.bytes() == 0 || write.value.term == values_.zero) {
    hasZero = terms_.equal(write.value.term, values_.zero);
  } else {
    firstZero = NoTerm;
  }
  if (firstZero == NoTerm)
    firstZero = anyLength();
  if (hasZero == NoTerm)
    hasZero = terms_.less(firstZero, count);

  // A write that starts before the string leaves its first element unknown, unless all is zero.
  const Term startsBefore = terms_.less(start, values_.zero);
  const bool clears = write.kind != Copy && write.value.term == values_.zero && !write.isBitField;
  const Term isMissed = terms_.any({terms_.atMost(count, values_.zero), terms_.atMost(end, values_.zero)});
  const Value ifBefore{clears ? values_.zero : anyLength()};
  const Value ifZero{terms_.add(start, firstZero)};
  if (isMissed == Terms::False && start == values_.zero && hasZero == Terms::True)
    return ifZero;

  const Value old = read(id, write.previous, choices);
  if (old.isEmpty())
    return old;
  const Value beyond{terms_.add(end, anyLength())};
  const Value ifNoZero = values_.choose(terms_.atMost(end, old.term), old, beyond);
  const Value ifHit = values_.choose(startsBefore, ifBefore, values_.choose(hasZero, ifZero, ifNoZero));
  return values_.choose(terms_.any({isMissed, terms_.less(old.term, start)}), old, ifHit);
}

Value Memory::endingAfter(QueryId id, StateId state, unsigned choices) {
  Query length = values_.query(id);
  length.kind = Query::Kind::Length;
  const Value first = lookUp(length, state, choices);
  const Effect &write = effects_[state];
  const unsigned width = length.type.bytes();
  if (write.kind != Store || write.to.root != length.at.root || paths_[write.segment].loop == NoId ||
      first.isEmpty())
    return first;
  const Value old = read(id, write.previous, choices);
  if (old.isEmpty())
    return old;
  const Term start = terms_.subtract(write.to.offset, length.at.offset);
  const Term zeroAt = terms_.scale(old.term, width);
  return values_.choose(terms_.any({terms_.atMost(terms_.add(start, write.bytes), zeroAt),
                                    terms_.atMost(terms_.plus(zeroAt, width), start)}),
                        old, first);
}

Value Memory::taintedAfter(QueryId id, StateId state, unsigned choices) {
  const Effect &write = effects_[state];
  Value written;
  if (write.kind == Copy && choices < MostChoices)
    written = lookUp({.kind = Query::Kind::Tainted, .at = write.value.pointer, .place = write.sourcePlace},
                     write.previous, choices + 1);
  else if (write.kind != Overwrite && write.value.term != NoTerm && terms_.constantOf(write.value.term))
    written.term = values_.zero;
  const Value old = written.isEmpty() ? written : read(id, write.previous, choices);
  return old.isEmpty() ? unknown(id, state, Cause::Memory)
                       : values_.choose(values_.asFormula(written.term), {values_.one}, old);
}

Value Memory::writtenAfter(QueryId id, StateId state, unsigned choices) {
  const Query &query = values_.query(id);
  const Effect &write = effects_[state];
  const auto old = [&] { return read(id, write.previous, choices + 1); };
  const auto ifSourceIsWritten = [&] {
    if (choices >= MostChoices)
      return Value{values_.zero};
    const Term isWhole = isWritten(write.value.pointer, write.bytes, write.sourcePlace, write.previous);
    return isWhole == Terms::False ? Value{values_.zero} : values_.choose(isWhole, old(), {values_.zero});
  };
  if (write.to.root != query.at.root)
    return ifSourceIsWritten();

  const Term position = terms_.subtract(query.at.offset, write.to.offset);
  const Term bytes = bytesOf(query);
  Term isCovered = terms_.all(
      {terms_.atMost(values_.zero, position), terms_.atMost(terms_.add(position, bytes), write.bytes)});
  if (const Number width = query.detail >> 3;
      write.bytes == bytes && values_.divisorOf(position) % width == 0)
    isCovered = terms_.equal(position, values_.zero);
  if (write.isBitField)
    isCovered = query.isBitField && (query.detail & 7) == write.detail ? terms_.equal(position, values_.zero)
                                                                       : Terms::False;
  if (write.kind != Copy) {
    if (isCovered == Terms::True)
      return {values_.one};
    if (isCovered == Terms::False || choices >= MostChoices)
      return read(id, write.previous, choices);
    return values_.choose(isCovered, {values_.one}, old());
  }
  if (isCovered == Terms::False || (isCovered != Terms::True && choices >= MostChoices))
    return ifSourceIsWritten();
  Query source = query;
  source.at = values_.moved(write.value.pointer, position);
  source.place = write.sourcePlace;
  const Value copied =
      query.isBitField ? ask(source, write.previous)
                       : Value{values_.asInteger(isWritten(source.at, bytes, source.place, write.previous))};
  return isCovered == Terms::True ? copied : values_.choose(isCovered, copied, ifSourceIsWritten());
}

Value Memory::prefixAfter(QueryId id, StateId state, unsigned choices) {
  const Query &query = values_.query(id);
  const Effect &write = effects_[state];
  if (write.kind == Copy && choices >= MostChoices)
    return {values_.zero};
  const Value old = read(id, write.previous, choices + (write.kind == Copy));
  if (old.isEmpty() || write.isBitField)
    return old;
  Value grown = old;
  if (write.to.root == query.at.root) {
    const Term start = terms_.subtract(write.to.offset, query.at.offset);
    const Term end = terms_.add(start, write.bytes);
    grown =
        values_.choose(terms_.all({terms_.atMost(start, old.term), terms_.less(old.term, end)}), {end}, old);
  }
  if (write.kind != Copy)
    return grown;
  return values_.choose(isWritten(write.value.pointer, write.bytes, write.sourcePlace, write.previous), grown,
                        {values_.zero});
}

} // namespace psi::symbolic
