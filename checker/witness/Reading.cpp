// Turns located bytes into values.
#include "checker/witness/Contents.h"
#include "checker/witness/Objects.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::witness {
namespace {

using ir::Type;
using smt::Terms;

constexpr Number MaxTableEntries = 260;
constexpr size_t MaxTableRuns = 40;

} // namespace

uint8_t initialByte(const ir::Initialiser &initialiser, Number offset) {
  const auto after = llvm::partition_point(
      initialiser.bytes, [&](const ir::Initialiser::Bytes &bytes) { return bytes.offset <= offset; });
  if (after == initialiser.bytes.begin())
    return 0;
  const auto index = static_cast<uint64_t>(offset - after[-1].offset);
  return index < after[-1].data.size() ? after[-1].data[index] : 0;
}

Value Contents::extract(const Value &value, Type from, unsigned firstByte, Type to) {
  if (from == to)
    return value;
  Term bits = from.isPointer() ? toInteger(path_, value) : value.term;
  const unsigned shift = path_.context.target.bigEndian ? from.bytes() - firstByte - to.bytes() : firstByte;
  if (shift > 0)
    bits = terms_.floorQuotient(bits, path_.constant(Number{1} << 8 * shift));
  const Value result{.term = path_.wrap(bits, to), .taint = value.taint};
  return to.isPointer() ? toPointer(path_, result) : result;
}

Value Contents::compose(Type type, llvm::function_ref<Value(unsigned)> byteAt) {
  const unsigned bytes = type.bytes();
  smt::Linear sum;
  Taint taint;
  for (unsigned index = 0; index < bytes; ++index) {
    const Value byte = byteAt(index);
    const unsigned shift = path_.context.target.bigEndian ? bytes - 1 - index : index;
    sum.parts.emplace_back(byte.term, Number{1} << 8 * shift);
    taint |= byte.taint;
  }
  return extract({.term = terms_.sum(sum), .taint = taint}, unsignedOf(bytes), 0, type);
}

Value Contents::readInitial(ir::SymbolId symbol, Number offset, Type type) {
  const ir::Initialiser &initialiser = path_.context.module.symbols[symbol].initialiser;
  const Type pointerType = path_.context.target.pointerType();
  const auto pointer =
      llvm::partition_point(initialiser.pointers, [&](const ir::Initialiser::Pointer &entry) {
        return Number{entry.offset} + pointerType.bytes() <= offset;
      });
  if (pointer != initialiser.pointers.end() && pointer->offset < offset + type.bytes()) {
    if (pointer->offset != offset || type.bytes() != pointerType.bytes())
      return arbitrary(path_, type, Origin::Unknown);
    return extract({path_.constant(pointer->addend), addressOf(path_, pointer->symbol).object}, pointerType,
                   0, type);
  }
  __uint128_t bits = 0;
  for (unsigned index = 0; index < type.bytes(); ++index)
    bits =
        bits << 8 | initialByte(initialiser,
                                offset + (path_.context.target.bigEndian ? index : type.bytes() - 1 - index));
  if (bits >> 112 != 0)
    return arbitrary(path_, type, Origin::Unknown);
  return extract({path_.constant(static_cast<Number>(bits))}, unsignedOf(type.bytes()), 0, type);
}

/// An element of argv.
Value Contents::inventArgument(const Source &vector, Term offset) {
  const Term zero = path_.context.zero;
  if (!path_.prefer(
          terms_.less(offset, terms_.scale(vector.arguments, path_.context.target.pointerType().bytes()))))
    return {zero};
  const Term length = path_.variable({0, InputLimit / 8 - 1}, Origin::Input, 1);
  const Value string = addLibraryObject(path_, terms_.plus(length, 1));
  const Source text{
      .origin = Origin::Input, .nonZeroBytes = 1, .object = string.object, .offset = zero, .bytes = length};
  write(string.object, fromSource(zero, length, text));
  write(string.object, repeated(length, terms_.plus(length, 1), Byte, {zero}));
  return string;
}

/// What the path knew these bytes to be before a call to unseen code. The call is taken to leave them alone,
/// so that tests on either side of it agree; but no fault may rest on that.
std::optional<Value> Contents::recall(const Source &clobber, Term offset, Type type, const Query &query) {
  Span span = locate(clobber.before.get(), offset, {.bytes = type.bytes(), .access = query.access});
  const bool isAnswer = span.isWritten() && span.piece.kind == Piece::Kind::Source;
  if (isAnswer) {
    const Source older = state_.sources[span.piece.index];
    const Term inner = span.inner;
    span = locate(older.decided.get(), inner, {type.bytes()});
    if (!span.isWritten() && older.isClobber)
      return clobber.isOutput && !older.isOutput ? std::nullopt : recall(older, inner, type, query);
  }
  if (span.isSplit || !span.isWritten())
    return std::nullopt;
  const bool isInitial = span.piece.kind == Piece::Kind::Initial && terms_.constantOf(span.inner);
  if (!isInitial && (span.piece.kind != Piece::Kind::Repeat || span.piece.type != type))
    return std::nullopt;
  Value value =
      isInitial ? readInitial(span.piece.index, *terms_.constantOf(span.inner), type) : span.piece.value;
  // An output is there to be replaced, unless the program put a value of its own in it other than a constant.
  const bool isReplaced = (isAnswer && !state_.isDoubtful(value.taint)) ||
                          (value.object == NullObject && terms_.constantOf(value.term));
  if (path_.originOf(value.term) == Origin::Unknown || (clobber.isOutput && isReplaced))
    return std::nullopt;
  value.taint.doubts |= Taint::Guessed;
  return value;
}

Term Contents::inventLetter(const Source &source, Type type, ByteSet allowed) {
  if (type.bits != 8) {
    const Term letter = path_.variable(boundsOf(type), source.origin, 'A');
    path_.require(terms_.notEqual(letter, path_.context.zero), Ground::Given);
    return letter;
  }
  allowed[0] = allowed[0] && source.nonZeroBytes == 0;
  if (allowed.count() == 1)
    return path_.constant(type.wrap(fillerOf(allowed)));
  const Term letter = path_.variable(boundsOf(type), source.origin,
                                     source.nonZeroBytes == 0 ? 0 : type.wrap(fillerOf(allowed)));
  state_.facts.variables.edit(path_.reasoner.slotOf(letter)).isText = source.origin == Origin::Input;
  path_.require(isAmong(path_, letter, type, allowed), Ground::Given);
  return letter;
}

Value Contents::invent(SourceId id, Term offset, Type type, const Query &query) {
  const Source source = state_.sources[id];
  if (source.arguments != NoTerm && type.isPointer())
    return inventArgument(source, offset);
  if (source.arguments != NoTerm || (source.origin == Origin::Input && type.isPointer())) {
    path_.abandon();
    return {path_.context.zero};
  }
  if (source.nonZeroBytes != 0 || (source.origin == Origin::Input && type.bits == 8))
    return {inventLetter(source, type, ~source.excluded)};
  if (source.isClobber && source.origin == Origin::Foreign && !query.wantsExtent)
    if (const std::optional<Value> kept = recall(source, offset, type, query))
      return *kept;
  std::optional<program::Range> range;
  if (source.origin == Origin::Foreign && query.access.function != NoId && !query.wantsExtent &&
      !type.isFloat() &&
      path_.context.module.functions[query.access.function].values[query.access.value].type == type)
    range = path_.context.program.rangeOfLoad(query.access);
  if (range && type.isInteger() && Bounds{range->low, range->high}.within(boundsOf(type)))
    return {path_.variable({range->low, range->high}, source.origin, 3)};
  const Value value = arbitrary(path_, type, source.origin);
  if (range && type.isPointer() && range->low == 1)
    state_.objects.edit(value.object).isNull = Terms::False;
  return value;
}

Value Contents::readSource(SourceId id, Term offset, Type type, const Query &query) {
  const Shared<Layer> decided = state_.sources[id].decided;
  const unsigned unit = state_.sources[id].nonZeroBytes;
  const Span span = locate(decided.get(), offset, {type.bytes()});
  if (span.isSplit || (unit != 0 && !span.isWritten() && (type.bytes() > unit || type.isPointer()))) {
    if (type.bytes() == 1 || type.bits > 112)
      return arbitrary(path_, type, Origin::Unknown);
    return compose(type,
                   [&](unsigned index) { return readSource(id, terms_.plus(offset, index), Byte, {}); });
  }
  if (span.isWritten()) {
    Value value = readSpan(span, type, query);
    // What the path learnt of it before a doubtful call might no longer hold, had that call gone another way.
    if (span.piece.kind == Piece::Kind::Repeat && state_.sources[id].origin != Origin::Input)
      value.taint |= doubtsOn(span.epoch, [&] { return placeOf(query); });
    return value;
  }
  const Value value = invent(id, offset, type, query);
  if (path_.probe)
    path_.probe->stores.push_back({id, true, offset, type, value});
  decide(id, repeated(offset, terms_.plus(offset, type.bytes()), type, value));
  return value;
}

Value Contents::readSpan(const Span &span, Type type, const Query &query) {
  switch (span.piece.kind) {
  case Piece::Kind::Repeat:
    return extract(span.piece.value, span.piece.type, static_cast<unsigned>(at(span.inner)), type);
  case Piece::Kind::Initial: return readInitial(span.piece.index, path_.concretise(span.inner), type);
  default: return readSource(span.piece.index, span.inner, type, query);
  }
}

Value Contents::read(const Layer *layer, Term offset, Type type, Query query, bool unwrittenIsZero) {
  query.bytes = type.bytes();
  const bool hadGuessed = path_.guessed;
  const Span span = locate(layer, offset, query);
  if (span.isSplit && type.bytes() > 1 && type.bits <= 112)
    return compose(type, [&](unsigned index) {
      return read(layer, terms_.plus(offset, index), Byte, query, unwrittenIsZero);
    });
  if (span.isSplit || !span.isWritten())
    return unwrittenIsZero ? Value{path_.context.zero} : arbitrary(path_, type, Origin::Unknown);
  Value value = readSpan(span, type, query);
  if (span.piece.kind == Piece::Kind::Source) {
    const Source &source = state_.sources[span.piece.index];
    if (source.moment.skipped != NoTerm) {
      value.taint.doubts |= Taint::External;
      state_.lastExternalValue = std::max(state_.lastExternalValue, source.moment.steps);
    }
    // Wherever it lies, it is a value from unseen code.
    if (source.origin != Origin::Input) {
      path_.guessed = hadGuessed;
      return value;
    }
  }
  value.taint |= span.taint;
  if (span.epoch < state_.doubts.size())
    value.taint |= doubtsOn(span.epoch, [&] { return placeOf(query); });
  return value;
}

/// A small array at a symbolic index, as one term rather than as a fork for each entry.
std::optional<Value> Contents::readTable(const Value &pointer, Type type, const Query &query) {
  const Shared<Layer> layer = state_.objects[pointer.object].contents;
  const std::optional<Number> size = terms_.constantOf(state_.objects[pointer.object].size);
  if (!type.isInteger() || path_.probe || !layer || !layer->isPlain || !size)
    return std::nullopt;
  const smt::Linear offset = terms_.linear(pointer.term);
  Number stride = 0;
  for (const auto &part : offset.parts)
    for (Number other = part.second < 0 ? -part.second : part.second; other != 0;)
      stride = std::exchange(other, stride % other);
  const Bounds range = path_.reasoner.rangeOf(state_.facts, pointer.term);
  Number first = std::max<Number>(range.low, 0);
  first += ((offset.constant - first) % stride + stride) % stride;
  const Number last = std::min(range.high, *size - type.bytes());
  if (first > last || (last - first) / stride >= MaxTableEntries)
    return std::nullopt;

  llvm::SmallVector<std::pair<Number, Term>, 16> runs; // the last offset that holds each value
  Value result;
  for (Number place = first; place <= last; place += stride) {
    const Value entry = read(layer.get(), path_.constant(place), type, query, false);
    result.taint |= entry.taint;
    if (runs.empty() || runs.back().second != entry.term)
      runs.emplace_back();
    runs.back() = {place, entry.term};
    if (runs.size() > MaxTableRuns || path_.originOf(entry.term) == Origin::Unknown)
      return std::nullopt;
  }
  // A balanced tree keeps the term shallow.
  const auto build = [&](const auto &self, size_t begin, size_t end) -> Term {
    if (end - begin == 1)
      return runs[begin].second;
    const size_t middle = (begin + end) / 2;
    const Term isLower = terms_.atMost(pointer.term, path_.constant(runs[middle - 1].first));
    const Term lower = self(self, begin, middle);
    return terms_.select(isLower, lower, self(self, middle, end));
  };
  path_.context.work += 10 * runs.size();
  result.term = build(build, 0, runs.size());
  return result;
}

Value Contents::load(const Value &pointer, Type type, program::ValueRef access) {
  const Query query{.access = access};
  if (path_.probe)
    path_.probe->loads.push_back({pointer.object, false, pointer.term, type});
  if (!terms_.constantOf(pointer.term))
    if (const std::optional<Value> entry = readTable(pointer, type, query))
      return *entry;
  const Shared<Layer> layer = of(pointer.object);
  return read(layer.get(), pointer.term, type, query, false);
}

Value Contents::loadRaw(const Value &pointer, unsigned bytes, program::ValueRef access) {
  if (path_.probe)
    path_.probe->loads.push_back({pointer.object, false, pointer.term, unsignedOf(bytes)});
  const Shared<Layer> layer = of(pointer.object);
  return read(layer.get(), pointer.term, unsignedOf(bytes), {.access = access}, true);
}

} // namespace psi::witness
