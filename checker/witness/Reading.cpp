// Turns located bytes into values, and measures strings.
#include "checker/witness/Contents.h"
#include "checker/witness/Objects.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::witness {
namespace {

using ir::Type;
using smt::Terms;

constexpr Type Byte = Type::integer(8, false);
constexpr Number MaxTableEntries = 260;
constexpr size_t MaxTableRuns = 40;
constexpr unsigned MaxStringRuns = 2000;

Type unsignedOf(unsigned bytes) { return Type::integer(8 * bytes, false); }

uint8_t initialByte(const ir::Initialiser &initialiser, Number offset) {
  const auto after = llvm::partition_point(
      initialiser.bytes, [&](const ir::Initialiser::Bytes &bytes) { return bytes.offset <= offset; });
  if (after == initialiser.bytes.begin())
    return 0;
  const auto index = static_cast<uint64_t>(offset - after[-1].offset);
  return index < after[-1].data.size() ? after[-1].data[index] : 0;
}

} // namespace

// Values.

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

Value Contents::invent(SourceId id, Term offset, Type type, const Query &query) {
  const Source source = state_.sources[id];
  if (source.arguments != NoTerm && type.isPointer())
    return inventArgument(source, offset);
  if (source.arguments != NoTerm || (source.origin == Origin::Input && type.isPointer())) {
    path_.abandon();
    return {path_.context.zero};
  }
  if (source.nonZeroBytes != 0) {
    const Term letter = path_.variable(boundsOf(type), source.origin, 'A');
    path_.require(terms_.notEqual(letter, path_.context.zero), Ground::Given);
    return {letter};
  }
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
  if (span.isWritten())
    return readSpan(span, type, query);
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
    // Wherever it lies, and whatever a doubtful call left undone, it is a value from unseen code.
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

// Strings.

Contents::Run Contents::runOfInitial(const Span &span, unsigned elementBytes) {
  const ir::Symbol &symbol = path_.context.module.symbols[span.piece.index];
  const Number start = path_.concretise(span.inner);
  const auto isZeroAt = [&](Number offset) {
    for (unsigned index = 0; index < elementBytes; ++index)
      if (initialByte(symbol.initialiser, offset + index) != 0)
        return false;
    return true;
  };
  Number offset = start;
  while (!isZeroAt(offset))
    offset += elementBytes;
  path_.context.work += static_cast<uint64_t>(offset - start) / 8;
  return {path_.constant(offset - start), true};
}

Contents::Run Contents::runOfSource(const Span &outer, Query query, String &string) {
  const SourceId id = outer.piece.index;
  const Source source = state_.sources[id];
  if (string.seeksInput) {
    string.holdsInput =
        source.origin == Origin::Input &&
        path_.prefer(terms_.notEqual(readSource(id, outer.inner, Byte, {}).term, path_.context.zero));
    if (string.holdsInput || source.nonZeroBytes == 0)
      return {path_.context.zero, true};
  }
  if (source.nonZeroBytes != 0)
    return {source.nonZeroBytes <= query.bytes ? outer.extent : NoTerm};
  for (const Source::String &known : source.strings)
    if (known.start == outer.inner && known.elementBytes == query.bytes)
      return {terms_.scale(known.length, query.bytes), true};

  Span span = locate(source.decided.get(), outer.inner, {query.bytes, true});
  if (span.isSplit)
    return {};
  if (span.isWritten()) {
    Run run = runOf(span, query, string);
    if (run.bytes != NoTerm && span.extent != NoTerm && !path_.prefer(terms_.less(run.bytes, span.extent)))
      run = {span.extent};
    return run;
  }
  if (path_.probe || source.arguments != NoTerm) {
    path_.abandon();
    return {};
  }
  // Nothing is decided here yet, so the string is as long as it likes, up to the next byte that is.
  const Number longest = source.origin == Origin::Input
                             ? InputLimit
                             : std::min(ForeignReach / 2, path_.context.target.maxObjectSize() / 2);
  const Term length = path_.variable({0, longest / query.bytes}, source.origin, 1);
  const Term bytes = terms_.scale(length, query.bytes);
  const Term end = terms_.add(outer.inner, bytes);
  Term terminator = path_.constant(query.bytes);
  if (span.extent == NoTerm) {
    state_.sources.edit(id).strings.push_back({outer.inner, length, query.bytes});
  } else {
    path_.require(terms_.atMost(bytes, span.extent), Ground::Guess);
    terminator = terms_.select(terms_.less(bytes, span.extent), terminator, path_.context.zero);
  }
  decide(id, fromSource(outer.inner, end, {.origin = source.origin, .nonZeroBytes = query.bytes}));
  decide(id, repeated(end, terms_.add(end, terminator), unsignedOf(query.bytes), {path_.context.zero}));
  return {bytes, span.extent == NoTerm};
}

/// The run may reach past the span's extent. Its `bytes` are not set if the element must be read to tell.
Contents::Run Contents::runOf(const Span &span, Query query, String &string) {
  if (span.isSplit)
    return {};
  if (!span.isWritten())
    return {span.extent};
  if (span.piece.kind == Piece::Kind::Source)
    return runOfSource(span, query, string);
  if (span.piece.kind == Piece::Kind::Initial)
    return runOfInitial(span, query.bytes);
  if (span.piece.type.bytes() != query.bytes || !span.piece.type.isInteger() || span.extent == NoTerm)
    return {};
  string.length.taint |= span.piece.value.taint;
  if (path_.prefer(terms_.notEqual(span.piece.value.term, path_.context.zero)))
    return {span.extent};
  return {path_.context.zero, true};
}

Contents::String Contents::measure(const Value &pointer, Term end, unsigned elementBytes,
                                   program::ValueRef access, bool seeksInput) {
  if (path_.probe)
    path_.probe->loads.push_back({pointer.object});
  const Query query{elementBytes, true, access};
  const Shared<Layer> layer = of(pointer.object);
  const bool isEndless = end == NoTerm;
  const bool hadGuessed = path_.guessed;
  String string{.seeksInput = seeksInput};
  Term offset = pointer.term;
  uint32_t epoch = state_.doubts.size();
  for (unsigned runs = 0; !state_.isOver; ++runs) {
    if (runs == MaxStringRuns)
      path_.abandon();
    if (!isEndless && !path_.prefer(terms_.atMost(terms_.plus(offset, elementBytes), end)))
      break;
    Span span = locate(layer.get(), offset, query);
    // That a string is not empty is no guess to speak of: its length is right either way.
    if (runs == 0)
      path_.guessed = hadGuessed;
    if (!span.isWritten() && span.extent == NoTerm && !isEndless)
      span.extent = terms_.subtract(end, offset);
    if (span.piece.kind != Piece::Kind::Source || state_.sources[span.piece.index].origin == Origin::Input)
      epoch = std::min(epoch, span.isWritten() ? span.epoch : state_.objects[pointer.object].epoch);
    string.length.taint |= span.taint;
    Run run = runOf(span, query, string);
    if (run.bytes == NoTerm) {
      const Value element = read(layer.get(), offset, unsignedOf(elementBytes), {}, false);
      string.length.taint |= element.taint;
      const bool goesOn = path_.prefer(terms_.notEqual(element.term, path_.context.zero));
      run = {path_.constant(goesOn ? elementBytes : 0), !goesOn};
    } else if (span.extent != NoTerm && !path_.prefer(terms_.less(run.bytes, span.extent))) {
      run = {span.extent};
    }
    if (elementBytes > 1)
      run.bytes = terms_.scale(terms_.floorQuotient(run.bytes, path_.constant(elementBytes)), elementBytes);
    offset = terms_.add(offset, run.bytes);
    path_.context.work += 6;
    if (run.endsString || string.holdsInput)
      break;
  }
  // The interpreter stops at the end of the bounds, and a message should give the same length.
  if (!isEndless && path_.originOf(offset) == Origin::Input)
    offset = terms_.minimum(offset, end);
  string.length.term =
      terms_.floorQuotient(terms_.subtract(offset, pointer.term), path_.constant(elementBytes));
  string.length.taint |= doubtsOn(epoch, [&] { return placeOf(query); });
  return string;
}

} // namespace psi::witness
