// Measures and searches text, a run of like bytes at a time.
#include "checker/witness/Contents.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::witness {
namespace {

constexpr unsigned MaxStringRuns = 2000;

} // namespace

uint8_t fillerOf(const ByteSet &bytes) {
  for (const uint8_t byte : {'A', 'a', '1', ' ', '\n'})
    if (bytes[byte])
      return byte;
  uint8_t byte = '!';
  while (!bytes[byte] && byte != ' ')
    ++byte;
  return byte;
}

Term isAmong(Path &path, Term value, ir::Type type, const ByteSet &bytes) {
  smt::Terms &terms = path.terms;
  if (const std::optional<Number> known = terms.constantOf(value))
    return bytes[static_cast<uint8_t>(*known)] ? smt::Terms::True : smt::Terms::False;
  // The set is what is left of the type once its gaps are taken out, so the formula is a conjunction.
  llvm::SmallVector<Term, 8> parts;
  const auto has = [&](Number number) { return bytes[static_cast<uint8_t>(number)]; };
  for (Number first = type.min(); first <= type.max(); ++first) {
    if (has(first))
      continue;
    Number last = first;
    while (last < type.max() && !has(last + 1))
      ++last;
    parts.push_back(first == last ? terms.notEqual(value, path.constant(first))
                                  : terms.negate(terms.inRange(value, {first, last})));
    first = last;
  }
  path.context.work += 10;
  return terms.all(parts);
}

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
  decide(id, fromSource(outer.inner, end,
                        {.origin = source.origin, .nonZeroBytes = query.bytes, .excluded = source.excluded}));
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
  if (!isEndless && path_.originOf(offset) == Origin::Input && !path_.isCertain(terms_.atMost(offset, end)))
    offset = terms_.minimum(offset, end);
  string.length.term =
      terms_.floorQuotient(terms_.subtract(offset, pointer.term), path_.constant(elementBytes));
  string.length.taint |= doubtsOn(epoch, [&] { return placeOf(query); });
  return string;
}

/// The span has an extent, and the run stays within it.
Contents::Run Contents::runBefore(const Span &span, const ByteSet &stops, Scan &scan) {
  if (span.isSplit || !span.isWritten())
    return {};
  if (span.piece.kind != Piece::Kind::Source) {
    const Term byte = readSpan(span, Byte, {}).term;
    if (path_.originOf(byte) != Origin::Input)
      return {};
    if (!path_.prefer(isAmong(path_, byte, Byte, ~stops)))
      return {path_.context.zero, true};
    scan.passedValues = true;
    const bool isUniform = span.piece.kind == Piece::Kind::Repeat && span.piece.type.bytes() == 1;
    return {isUniform ? span.extent : path_.constant(1)};
  }
  const SourceId id = span.piece.index;
  const Source source = state_.sources[id];
  if (source.origin != Origin::Input || source.arguments != NoTerm || source.nonZeroBytes > 1)
    return {};
  ByteSet allowed = ~source.excluded;
  allowed[0] = allowed[0] && source.nonZeroBytes == 0;
  if ((allowed & stops).none()) {
    scan.passedValues |= static_cast<bool>(source.decided);
    return {span.extent};
  }
  Span inner = locate(source.decided.get(), span.inner, {1, true});
  limit(inner, span.extent);
  if (inner.isSplit || inner.isWritten())
    return runBefore(inner, stops, scan);

  Term length = path_.context.zero;
  if ((allowed & ~stops).any()) {
    length = path_.variable(
        {0, std::min(InputLimit, path_.reasoner.rangeOf(state_.facts, inner.extent).high)}, Origin::Input, 1);
    path_.require(terms_.atMost(length, inner.extent), Ground::Given);
    decide(id, fromSource(span.inner, terms_.add(span.inner, length),
                          {.origin = Origin::Input,
                           .nonZeroBytes = stops[0] ? 1 : source.nonZeroBytes,
                           .excluded = source.excluded | stops}));
    // The fork runs this again, and then finds nothing left to decide.
    const Term isPassed = terms_.atMost(inner.extent, length);
    if (scan.avoidsStops ? path_.prefer(isPassed, 0) : !path_.prefer(terms_.negate(isPassed)))
      return {inner.extent};
  }
  const Term place = terms_.add(span.inner, length);
  decide(id, repeated(place, terms_.plus(place, 1), Byte, {inventLetter(source, Byte, allowed & stops)}));
  return {length, true};
}

Contents::Scan Contents::scan(const Value &pointer, Term count, const ByteSet &stops, bool avoidsStops) {
  const Shared<Layer> layer = of(pointer.object);
  Scan scan{.length = path_.context.zero, .avoidsStops = avoidsStops};
  for (unsigned runs = 0; runs < MaxStringRuns && !state_.isOver; ++runs) {
    if (!path_.prefer(terms_.less(scan.length, count)))
      return {count, scan.passedValues};
    Span span = locate(layer.get(), terms_.add(pointer.term, scan.length), {1, true});
    limit(span, terms_.subtract(count, scan.length));
    const Run run = runBefore(span, stops, scan);
    if (run.bytes == NoTerm)
      break;
    scan.length = terms_.add(scan.length, run.bytes);
    if (run.endsString)
      return scan;
  }
  return {};
}

} // namespace psi::witness
