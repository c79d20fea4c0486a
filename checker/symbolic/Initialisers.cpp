#include "checker/symbolic/Initialisers.h"

#include <llvm/ADT/STLExtras.h>

#include <numeric>

namespace psi::symbolic {
namespace {

constexpr Number LongestTable = 1 << 18;
constexpr size_t MostNulls = 4;
constexpr size_t MostPointers = 512;

uint8_t byteAt(const ir::Initialiser &initialiser, uint64_t offset) {
  const auto after =
      llvm::partition_point(initialiser.bytes, [&](const auto &run) { return run.offset <= offset; });
  if (after == initialiser.bytes.begin() || offset - after[-1].offset >= after[-1].data.size())
    return 0;
  return after[-1].data[offset - after[-1].offset];
}

/// The first pointer that has a byte in [offset, offset + bytes).
const ir::Initialiser::Pointer *pointerWithin(const ir::Initialiser &initialiser, const ir::Target &target,
                                              uint64_t offset, uint64_t bytes) {
  const auto found = llvm::partition_point(initialiser.pointers, [&](const auto &pointer) {
    return pointer.offset + target.pointerType().bytes() <= offset;
  });
  return found != initialiser.pointers.end() && found->offset < offset + bytes ? &*found : nullptr;
}

std::optional<Number> integerAt(const ir::Symbol &symbol, const ir::Target &target, Number offset,
                                unsigned bytes) {
  if (!symbol.size || offset < 0 || offset + bytes > *symbol.size || bytes > 12 ||
      pointerWithin(symbol.initialiser, target, offset, bytes))
    return std::nullopt;
  Number value = 0;
  for (unsigned index = 0; index < bytes; ++index)
    value = value << 8 | byteAt(symbol.initialiser, offset + (target.bigEndian ? index : bytes - 1 - index));
  return value;
}

std::optional<Number> lengthAt(const ir::Symbol &symbol, const ir::Target &target, Number offset,
                               unsigned bytes) {
  for (Number length = 0; length < LongestTable; ++length) {
    const std::optional<Number> element = integerAt(symbol, target, offset + length * bytes, bytes);
    if (!element)
      break;
    if (*element == 0)
      return length;
  }
  return std::nullopt;
}

} // namespace

Value Initialisers::cellAt(const ir::Symbol &symbol, const Query &query, Number offset) {
  const ir::Target &target = values_.target;
  const unsigned bytes = (query.detail + query.type.bits + 7) / 8;
  const std::optional<Number> bits = integerAt(symbol, target, offset, bytes);
  if (query.type.isInteger()) {
    const unsigned below =
        query.isBitField && target.bigEndian ? bytes * 8 - query.detail - query.type.bits : query.detail;
    return bits ? Value{values_.terms.constant(query.type.wrap(*bits >> below))} : Value{};
  }
  if (bits)
    return *bits == 0 ? Value{.pointer = values_.null()} : Value{};
  const auto *pointer = offset < 0 ? nullptr : pointerWithin(symbol.initialiser, target, offset, bytes);
  if (!pointer || pointer->offset != offset)
    return {};
  return {.pointer =
              values_.moved(values_.addressOf(pointer->symbol), values_.terms.constant(pointer->addend))};
}

Initialisers::Column Initialisers::scan(const ir::Symbol &symbol, const Query &query, Number first,
                                        Number last, Number stride) {
  Column column{.range = {smt::Infinity, -smt::Infinity}};
  for (Number offset = first; offset <= last; offset += stride) {
    if (query.type.isInteger()) {
      const std::optional<Number> bits = integerAt(symbol, values_.target, offset, query.type.bytes());
      if (!bits)
        return {};
      const Number value = query.type.wrap(*bits);
      column.range = {std::min(column.range.low, value), std::max(column.range.high, value)};
      column.last = value;
      continue;
    }
    const Value cell = cellAt(symbol, query, offset);
    if (cell.isEmpty() || column.pointers.size() == MostPointers)
      return {};
    if (cell.pointer == values_.null())
      column.nulls.push_back(offset);
    else if (!llvm::is_contained(column.pointers, cell.pointer))
      column.pointers.push_back(cell.pointer);
  }
  column.isKnown = true;
  return column;
}

bool Initialisers::isPlainString(const Pointer &pointer) {
  const ir::Symbol &symbol = values_.program.module().symbols[values_.root(pointer.root).index];
  return pointer.offset == values_.zero && symbol.kind == ir::Symbol::Kind::Literal && symbol.size &&
         lengthAt(symbol, values_.target, 0, 1) == Number(*symbol.size) - 1;
}

Value Initialisers::anyCell(ir::SymbolId id, const Query &query) {
  Terms &terms = values_.terms;
  const ir::Symbol &symbol = values_.program.module().symbols[id];
  if (!symbol.size || query.isBitField)
    return {};
  const smt::Linear offset = terms.linear(query.at.offset);
  Number stride = 0;
  for (const auto &[term, coefficient] : offset.parts)
    stride = std::gcd(stride, coefficient);
  Number first = std::max<Number>(0, terms.bounds(query.at.offset).low);
  Number last = std::min<Number>(*symbol.size - query.type.bytes(), terms.bounds(query.at.offset).high);
  if (query.at.isNarrowed()) {
    first = std::max(first, terms.bounds(query.at.low).low);
    last = std::min(last, terms.bounds(query.at.high).high - query.type.bytes());
  }
  first += ((offset.constant - first) % stride + stride) % stride;
  if (first > last || (last - first) / stride > LongestTable)
    return {};

  const int shape = query.type.isPointer() ? 0 : query.type.isSigned ? -query.type.bits : query.type.bits;
  const auto [entry, isNew] = columns_.try_emplace({id, shape, first, last, stride});
  if (isNew)
    entry->second = scan(symbol, query, first, last, stride);
  const Column &column = entry->second;
  if (!column.isKnown)
    return {};
  const Source source{Cause::Memory, values_.birthOf(query.at)};
  const auto isAt = [&](Number place) { return terms.equal(query.at.offset, terms.constant(place)); };
  if (query.type.isInteger()) {
    const Value any{values_.fresh(column.range, source)};
    const bool isSentinel = column.last == 0 || column.last == -1;
    return isSentinel
               ? values_.choose(isAt(last - (last - first) % stride), {terms.constant(column.last)}, any)
               : any;
  }
  if (column.pointers.empty())
    return {.pointer = values_.null()};

  Pointer any = values_.add(Root{.kind = Root::Kind::Table, .source = source, .parts = column.pointers});
  if (llvm::all_of(column.pointers, [&](const Pointer &pointer) { return isPlainString(pointer); }))
    values_.root(any.root).length = terms.plus(values_.attribute(any.root, Attribute::Room), -1);
  any.absent = column.nulls.size() > MostNulls
                   ? values_.asFormula(values_.fresh(ZeroOrOne, source))
                   : terms.any(llvm::to_vector(llvm::map_range(column.nulls, isAt)));
  return {.pointer = any};
}

Value Initialisers::read(const Query &query, bool staysInBounds) {
  const ir::SymbolId id = values_.root(query.at.root).index;
  const ir::Symbol &symbol = values_.program.module().symbols[id];
  const std::optional<Number> offset = values_.terms.constantOf(query.at.offset);
  if (query.kind == Query::Kind::Cell)
    return offset ? cellAt(symbol, query, *offset) : staysInBounds ? anyCell(id, query) : Value{};
  const std::optional<Number> length =
      offset ? lengthAt(symbol, values_.target, *offset, query.type.bytes()) : std::nullopt;
  return length ? Value{values_.terms.constant(*length)} : Value{};
}

} // namespace psi::symbolic
