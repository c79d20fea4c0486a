// Finds where bytes come from, and writes them.
#include "checker/witness/Contents.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::witness {
namespace {

using smt::Terms;

constexpr unsigned MaxHeight = 150;
/// A shared layer with more pieces is covered by a new one rather than copied.
constexpr size_t MaxCopiedPieces = 48;
constexpr Number MaxExactBytes = 16;

bool hasGaps(const Piece &piece) {
  return piece.kind == Piece::Kind::Repeat && piece.stride > piece.type.bytes();
}

} // namespace

// Writing.

Piece Contents::repeated(Term begin, Term end, ir::Type type, const Value &value) {
  Piece piece{.begin = begin, .end = end, .origin = begin, .value = value};
  piece.value.term = path_.asInteger(value.term);
  piece.stride = type.bytes();
  piece.epoch = state_.doubts.size();
  piece.type = type;
  return piece;
}

Piece Contents::fromSource(Term begin, Term end, Source source) {
  path_.context.work += 6;
  return {.begin = begin,
          .end = end,
          .origin = source.offset == NoTerm ? begin : source.offset,
          .index = state_.sources.append(std::move(source)),
          .epoch = state_.doubts.size(),
          .kind = Piece::Kind::Source};
}

const Shared<Layer> &Contents::of(ObjectId object) {
  if (!state_.objects[object].contents && state_.objects[object].isForeign) {
    const Source source{.object = object, .offset = path_.context.zero};
    Piece piece = fromSource(path_.constant(-ForeignReach), path_.constant(ForeignReach), source);
    piece.epoch = 0;
    push(state_.objects.edit(object).contents, std::move(piece));
  }
  return state_.objects[object].contents;
}

void Contents::overwriteConcrete(Layer &layer, Piece piece) {
  const Number begin = at(piece.begin);
  const Number end = at(piece.end);
  auto &pieces = layer.pieces;
  size_t first =
      llvm::partition_point(pieces, [&](const Piece &old) { return at(old.end) <= begin; }) - pieces.begin();
  if (first < pieces.size() && at(pieces[first].begin) < begin) {
    if (at(pieces[first].end) > end)
      pieces.insert(pieces.begin() + first, Piece(pieces[first]));
    pieces[first++].end = piece.begin;
  }
  size_t last = first;
  while (last < pieces.size() && at(pieces[last].end) <= end)
    ++last;
  if (last < pieces.size() && at(pieces[last].begin) < end)
    pieces[last].begin = piece.end;
  if (last != first + 1)
    path_.context.work += (pieces.size() - last) / 8;
  if (first == last) {
    pieces.insert(pieces.begin() + first, std::move(piece));
    return;
  }
  pieces[first] = std::move(piece);
  pieces.erase(pieces.begin() + first + 1, pieces.begin() + last);
}

void Contents::push(Shared<Layer> &layer, Piece piece) {
  if (piece.begin == piece.end)
    return;
  path_.context.work += 3;
  const bool isConcrete = terms_.constantOf(piece.begin) && terms_.constantOf(piece.end) && !hasGaps(piece);
  const bool isPlain =
      isConcrete && (piece.kind == Piece::Kind::Repeat || piece.kind == Piece::Kind::Initial);
  if (layer && layer->writer.function == NoId) {
    if (isConcrete && layer->isConcrete && (layer.isSoleOwner() || layer->pieces.size() <= MaxCopiedPieces)) {
      path_.context.work += layer.isSoleOwner() ? 0 : layer->pieces.size() / 2;
      layer.edit().isPlain &= isPlain;
      overwriteConcrete(layer.edit(), std::move(piece));
      return;
    }
    if (!layer->isConcrete && !hasGaps(piece) && layer->pieces[0].begin == piece.begin &&
        layer->pieces[0].end == piece.end)
      layer = layer->below;
  }
  const unsigned height = std::max(layer ? layer->height : 0, piece.copied ? piece.copied->height : 0) + 1;
  if (height > MaxHeight)
    return path_.abandon();
  Layer top{layer, {}, isConcrete, isPlain && (!layer || layer->isPlain), height};
  top.pieces.push_back(std::move(piece));
  layer = Shared(std::move(top));
}

void Contents::write(ObjectId object, Piece piece) {
  of(object);
  Shared<Layer> &layer = state_.objects.edit(object).contents;
  const unsigned copiedHeight = piece.copied ? piece.copied->height : 0;
  push(layer, std::move(piece));
  if (layer && layer->height <= copiedHeight)
    layer.edit().height = copiedHeight + 1;
  if (copiedHeight >= MaxHeight)
    path_.abandon();
}

void Contents::decide(SourceId source, Piece piece) {
  push(state_.sources.edit(source).decided, std::move(piece));
}

void Contents::store(const Value &pointer, ir::Type type, const Value &value) {
  const Piece piece = repeated(pointer.term, terms_.plus(pointer.term, type.bytes()), type, value);
  if (state_.isWatched(pointer.object)) {
    const Layer *layer = state_.objects[pointer.object].contents.get();
    const Piece *old = nullptr;
    Span unused;
    const bool isIdle = layer && layer->isConcrete && terms_.constantOf(pointer.term) &&
                        findInConcrete(*layer, pointer.term, {type.bytes()}, unused, old) == Overlap::Whole &&
                        old->origin == piece.origin && old->type == type && old->value.isSame(piece.value);
    state_.changes += isIdle ? 0 : 1;
  }
  if (path_.probe)
    path_.probe->stores.push_back(
        {pointer.object, false, pointer.term, type, piece.value, path_.probe->loads.size()});
  write(pointer.object, piece);
}

void Contents::copy(const Value &to, const Value &from, Term bytes, program::ValueRef origin) {
  const Shared<Layer> source = of(from.object);
  const Term shift = terms_.subtract(to.term, from.term);
  // A few pieces that cover the bytes are copied themselves, which keeps reads short.
  llvm::SmallVector<Piece, 8> pieces;
  if (source && source->isConcrete && source->writer.function == NoId && terms_.constantOf(from.term) &&
      terms_.constantOf(to.term) && terms_.constantOf(bytes)) {
    Number next = at(from.term);
    const Number end = next + at(bytes);
    for (const Piece *old =
             llvm::partition_point(source->pieces, [&](const Piece &piece) { return at(piece.end) <= next; });
         old != source->pieces.end() && at(old->begin) <= next && next < end &&
         pieces.size() < MaxCopiedPieces;
         ++old) {
      Piece &piece = pieces.emplace_back(*old);
      piece.begin = terms_.plus(shift, next);
      next = std::min(end, at(old->end));
      piece.end = terms_.plus(shift, next);
      piece.origin = terms_.add(shift, old->origin);
    }
    if (next < end)
      pieces.clear();
  }
  if (pieces.empty())
    pieces.push_back({.begin = to.term,
                      .end = terms_.add(to.term, bytes),
                      .origin = shift,
                      .copied = source,
                      .epoch = state_.doubts.size(),
                      .kind = Piece::Kind::Copy});
  for (Piece &piece : pieces) {
    const uint32_t epoch = piece.kind == Piece::Kind::Copy ? state_.objects[from.object].epoch : piece.epoch;
    piece.value.taint |= to.taint | from.taint |
                         doubtsOn(epoch, [&] { return placeOf({.wantsExtent = true, .access = origin}); });
    piece.epoch = state_.doubts.size();
    write(to.object, std::move(piece));
  }
}

void Contents::clobber(ObjectId object, program::ValueRef call, Moment moment, Origin origin, bool isOutput) {
  const Shared<Layer> old = state_.objects[object].contents;
  // What nobody has looked at is as unknown as it can be.
  if (old && old->pieces.size() == 1 && old->pieces[0].kind == Piece::Kind::Source &&
      !old->below == (old->writer.function == NoId))
    if (const Source &source = state_.sources[old->pieces[0].index];
        !source.decided && source.origin >= origin && (source.isOutput || !isOutput) &&
        (old->writer.function != NoId || source.moment.skipped == NoTerm))
      return;
  Layer top{old, {}, true, false, old ? old->height + 1 : 1, call, state_.objects[object].symbol != NoId};
  if (top.height > MaxHeight)
    return path_.abandon();
  const Source source{.origin = origin,
                      .before = old,
                      .isOutput = isOutput,
                      .object = object,
                      .offset = path_.context.zero,
                      .moment = moment,
                      .isClobber = true};
  top.pieces.push_back(fromSource(path_.constant(-ForeignReach), path_.constant(ForeignReach), source));
  state_.objects.edit(object).contents = Shared(std::move(top));
}

void Contents::forEachValue(const Layer *layer, llvm::function_ref<void(const Value &)> visit) {
  llvm::SmallVector<const Layer *, 8> pending{layer};
  llvm::SmallDenseMap<const Layer *, bool, 8> copied;
  while (!pending.empty())
    for (layer = pending.pop_back_val(); layer; layer = layer->below.get())
      for (const Piece &piece : layer->pieces) {
        if (piece.kind == Piece::Kind::Repeat)
          visit(piece.value);
        else if (piece.copied && copied.try_emplace(piece.copied.get()).second)
          pending.push_back(piece.copied.get());
      }
}

// Locating.

program::Place Contents::placeOf(const Query &query) const {
  const program::Program &program = path_.context.program;
  if (query.access.function == NoId)
    return {};
  program::Place place =
      query.wantsExtent ? program.placeOfBytes(query.access) : program.placeOfAccess(query.access);
  if (query.isCopied)
    place.region = NoId;
  return place;
}

/// Unseen code was seen to get hold of the object, so only a member of a private struct is safe from it.
bool Contents::isCovered(const Layer &clobber, const Query &query) const {
  const program::Place place = placeOf(query);
  return (!clobber.isGlobal && place.field == NoId) || path_.context.program.mayWrite(clobber.writer, place);
}

void Contents::limit(Span &span, Term extent) {
  // Nothing is shorter than one byte, and asking would only fork for a tie.
  if (span.extent == NoTerm || terms_.constantOf(extent) == 1 ||
      (terms_.constantOf(span.extent) != 1 && !path_.prefer(terms_.atMost(span.extent, extent))))
    span.extent = extent;
}

Contents::Overlap Contents::findInConcrete(const Layer &layer, Term offset, const Query &query, Span &span,
                                           const Piece *&found) {
  const Number first = path_.valueOf(offset);
  const Piece *next =
      llvm::partition_point(layer.pieces, [&](const Piece &piece) { return at(piece.end) <= first; });
  const bool isLast = next == layer.pieces.end();
  const bool isInside = !isLast && at(next->begin) <= first;
  Bounds region{-smt::Infinity, smt::Infinity};
  if (isInside)
    region = {at(next->begin), at(next->end) - query.bytes};
  if (!isInside && next != layer.pieces.begin())
    region.low = at(next[-1].end);
  if (!isInside && !isLast)
    region.high = at(next->begin) - query.bytes;
  if (first > region.high)
    return Overlap::Part;
  // The whole of a foreign object is no limit worth a constraint.
  if (region.low == -ForeignReach)
    region.low = -smt::Infinity;
  if (region.high + query.bytes == ForeignReach)
    region.high = smt::Infinity;
  if (!terms_.constantOf(offset) && !path_.prefer(terms_.inRange(offset, region)))
    path_.abandon();
  if (query.wantsExtent && region.high != smt::Infinity)
    limit(span, terms_.subtract(isInside ? next->end : next->begin, offset));
  found = next;
  return isInside ? Overlap::Whole : Overlap::None;
}

Contents::Overlap Contents::overlapOf(const Piece &piece, Term offset, const Query &query, Span &span) {
  const Term end = terms_.plus(offset, query.bytes);
  const Term before = terms_.atMost(end, piece.begin);
  const Term after = terms_.atMost(piece.end, offset);
  path_.context.work += 8;
  if (query.wantsExtent) {
    if (path_.prefer(before)) {
      limit(span, terms_.subtract(piece.begin, offset));
      return Overlap::None;
    }
    if (!path_.prefer(terms_.negate(after)))
      return Overlap::None;
  } else if (offset == piece.begin ? !path_.prefer(terms_.negate(after))
                                   : path_.prefer(terms_.any({before, after}))) {
    return Overlap::None;
  }
  if (!path_.prefer(terms_.all({terms_.atMost(piece.begin, offset), terms_.atMost(end, piece.end)})))
    return Overlap::Part;
  if (query.wantsExtent)
    limit(span, terms_.subtract(piece.end, offset));
  return Overlap::Whole;
}

/// Narrows a span within a Repeat down to one element.
Contents::Overlap Contents::enterElement(const Piece &piece, const Query &query, Span &span) {
  const unsigned size = piece.type.bytes();
  if (span.inner == path_.context.zero && piece.turn == NoTerm && !hasGaps(piece))
    return query.bytes <= size ? Overlap::Whole : Overlap::Part;
  const Term element = terms_.floorQuotient(span.inner, path_.constant(piece.stride));
  const Number within = path_.concretise(terms_.subtract(span.inner, terms_.scale(element, piece.stride)));
  const bool isInGap = within >= size;
  const Number room = (isInGap ? piece.stride : size) - within;
  if (query.bytes > room)
    return Overlap::Part;
  if (query.wantsExtent && (hasGaps(piece) || piece.turn != NoTerm))
    limit(span, path_.constant(room));
  if (isInGap)
    return Overlap::None;
  span.inner = path_.constant(within);
  if (piece.turn != NoTerm)
    span.piece.value.term = path_.reasoner.substitute(piece.value.term, piece.turn, element);
  return Overlap::Whole;
}

Contents::Span Contents::locate(const Layer *layer, Term offset, Query query) {
  Span span;
  while (layer && !state_.isOver) {
    ++path_.context.work;
    const Piece *piece = layer->pieces.begin();
    Overlap overlap = Overlap::None;
    if (layer->writer.function == NoId || isCovered(*layer, query))
      overlap = layer->isConcrete ? findInConcrete(*layer, offset, query, span, piece)
                                  : overlapOf(*piece, offset, query, span);
    if (overlap == Overlap::Whole) {
      span.inner = offset == piece->origin ? path_.context.zero : terms_.subtract(offset, piece->origin);
      if (!query.isCopied)
        span.epoch = piece->epoch;
      if (piece->kind != Piece::Kind::Repeat)
        span.taint |= piece->value.taint;
      if (piece->kind == Piece::Kind::Copy) {
        layer = piece->copied.get();
        offset = span.inner;
        query.isCopied = true;
        continue;
      }
      span.piece = *piece;
      if (piece->kind == Piece::Kind::Repeat)
        overlap = enterElement(*piece, query, span);
    }
    span.isSplit = overlap == Overlap::Part;
    if (overlap != Overlap::None)
      return span;
    layer = layer->below.get();
  }
  span.piece = {};
  return span;
}

// Initialisation.

Term Contents::isByteWritten(const Layer *layer, Term offset) {
  llvm::SmallVector<Term, 8> cases;
  Term isVisible = Terms::True;
  const auto consider = [&](const Piece &piece, Term begin, Term end) {
    path_.context.work += 6;
    Term covers = terms_.all({terms_.atMost(begin, offset), terms_.less(offset, end)});
    if (covers != Terms::False && hasGaps(piece)) {
      const Term inner = terms_.subtract(offset, piece.origin);
      const Term start =
          terms_.scale(terms_.floorQuotient(inner, path_.constant(piece.stride)), piece.stride);
      covers = terms_.all({covers, terms_.less(inner, terms_.plus(start, piece.type.bytes()))});
    }
    if (covers == Terms::False)
      return;
    const bool isCopy = piece.kind == Piece::Kind::Copy;
    const Term holds =
        isCopy ? isByteWritten(piece.copied.get(), terms_.subtract(offset, piece.origin)) : Terms::True;
    cases.push_back(terms_.all({isVisible, covers, holds}));
    if (holds != Terms::True || covers == Terms::True)
      isVisible = terms_.all({isVisible, terms_.negate(covers)});
  };
  const Bounds range = terms_.bounds(offset);
  for (; layer && isVisible != Terms::False; layer = layer->below.get()) {
    if (!layer->isConcrete) {
      consider(layer->pieces[0], layer->pieces[0].begin, layer->pieces[0].end);
      continue;
    }
    const Piece *piece =
        llvm::partition_point(layer->pieces, [&](const Piece &old) { return at(old.end) <= range.low; });
    for (; piece != layer->pieces.end() && at(piece->begin) <= range.high; ++piece) {
      const Piece *first = piece;
      while (piece + 1 != layer->pieces.end() && piece[1].begin == piece->end &&
             at(piece->end) <= range.high && piece->kind != Piece::Kind::Copy &&
             piece[1].kind != Piece::Kind::Copy)
        ++piece;
      path_.context.work += (piece - first) / 8;
      consider(*first, first->begin, piece->end);
    }
  }
  return terms_.any(cases);
}

Term Contents::isWritten(const Value &pointer, Term bytes) {
  const Object &object = state_.objects[pointer.object];
  const Layer *layer = object.contents.get();
  if (object.isForeign || object.symbol != NoId || (layer && layer->writer.function != NoId))
    return Terms::True;
  const std::optional<Number> count = terms_.constantOf(bytes);
  llvm::SmallVector<Term, MaxExactBytes> parts;
  if (count && *count > 0 && *count <= MaxExactBytes && terms_.constantOf(pointer.term)) {
    const Piece *piece = nullptr;
    Span unused;
    if (layer && layer->isConcrete &&
        findInConcrete(*layer, pointer.term, {static_cast<unsigned>(*count)}, unused, piece) ==
            Overlap::Whole &&
        piece->kind != Piece::Kind::Copy)
      return Terms::True;
    for (Number index = 1; index + 1 < *count; ++index)
      parts.push_back(isByteWritten(layer, terms_.plus(pointer.term, index)));
  }
  parts.push_back(isByteWritten(layer, pointer.term));
  parts.push_back(isByteWritten(layer, terms_.plus(terms_.add(pointer.term, bytes), -1)));
  return terms_.any({terms_.atMost(bytes, path_.context.zero), terms_.all(parts)});
}

Taint Contents::doubtsOn(uint32_t epoch, llvm::function_ref<program::Place()> place) {
  Taint taint;
  std::optional<program::Place> known;
  for (uint32_t index = epoch; index < state_.doubts.size() && (taint.doubts & Taint::Guessed) == 0;
       ++index) {
    if ((state_.redeemed & State::bitOfDoubt(index)) != 0)
      continue;
    if (!known)
      known = place();
    ++path_.context.work;
    if (path_.context.program.mayWrite(state_.doubts[index].call, *known))
      taint.doubts |= State::bitOfDoubt(index);
  }
  return taint;
}

} // namespace psi::witness
