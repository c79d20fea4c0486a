#include "checker/frontend/StaticData.h"

#include <array>
#include <map>

using namespace clang;

namespace psi::frontend {
namespace {

/// An object's bytes, kept only where they are not zero, since huge objects are mostly empty.
class SparseBytes {
public:
  void set(uint64_t offset, uint8_t value, uint8_t mask = 0xFF) {
    const uint64_t number = offset / PageBytes;
    if (last == pages.end() || last->first != number)
      last = value == 0 ? pages.find(number) : pages.try_emplace(number).first;
    if (last != pages.end()) {
      char &byte = last->second[offset % PageBytes];
      byte = static_cast<char>((byte & ~mask) | (value & mask));
    }
  }

  void clear(uint64_t offset, uint64_t size) {
    for (auto page = pages.lower_bound(offset / PageBytes);
         page != pages.end() && page->first * PageBytes < offset + size; ++page)
      for (uint64_t at = 0; at < PageBytes; ++at)
        if (page->first * PageBytes + at - offset < size)
          page->second[at] = 0;
  }

  std::vector<ir::Initialiser::Bytes> runs(uint64_t size) const {
    std::vector<ir::Initialiser::Bytes> found;
    for (const auto &[number, page] : pages) {
      const uint64_t start = number * PageBytes;
      if (start >= size)
        break;
      if (found.empty() || found.back().offset + found.back().data.size() != start)
        found.push_back({start, {}});
      found.back().data.append(page.data(), std::min(PageBytes, size - start));
    }
    return found;
  }

private:
  static constexpr uint64_t PageBytes = 64;
  using Pages = std::map<uint64_t, std::array<char, PageBytes>>;

  Pages pages;
  Pages::iterator last = pages.end();
};

class StaticWriter {
public:
  explicit StaticWriter(UnitLowering &unit) : unit(unit), context(unit.context) {}

  void write(const Expr *initialiser, uint64_t offset) {
    initialiser = initialiser->IgnoreParens();
    if (isa<NoInitExpr>(initialiser))
      return;
    if (isUpdating && !isa<InitListExpr>(initialiser))
      forget(offset, unit.sizeOf(initialiser->getType()));
    if (isa<ImplicitValueInitExpr>(initialiser))
      return;
    if (const auto *list = dyn_cast<InitListExpr>(initialiser))
      return writeList(list, offset);
    if (const auto *text = dyn_cast<StringLiteral>(initialiser))
      return writeText(text, offset);
    if (const auto *update = dyn_cast<DesignatedInitUpdateExpr>(initialiser)) {
      write(update->getBase(), offset);
      const bool wasUpdating = std::exchange(isUpdating, true);
      write(update->getUpdater(), offset);
      isUpdating = wasUpdating;
      return;
    }
    if (const Expr *inner = copiedInitialiser(initialiser))
      return write(inner, offset);
    writeValue(evaluate(initialiser), initialiser->getType(), offset);
  }

  ir::Initialiser finish(uint64_t size) const {
    ir::Initialiser made{bytes.runs(size), {}, isUnknown};
    for (const auto &[offset, pointer] : pointers)
      made.pointers.push_back(pointer);
    return made;
  }

private:
  /// What an aggregate's value is a plain copy of, or null.
  const Expr *copiedInitialiser(const Expr *expression) const {
    if (!unit.livesInMemory(expression->getType()))
      return nullptr;
    if (const auto *whole = dyn_cast<FullExpr>(expression))
      return whole->getSubExpr();
    if (const auto *literal = dyn_cast<CompoundLiteralExpr>(expression))
      return literal->getInitializer();
    if (const auto *name = dyn_cast<DeclRefExpr>(expression); name && isa<VarDecl>(name->getDecl()))
      return cast<VarDecl>(name->getDecl())->getAnyInitializer();
    const auto *conversion = dyn_cast<CastExpr>(expression);
    const bool keepsBytes =
        conversion && llvm::is_contained({CK_NoOp, CK_LValueToRValue, CK_ToUnion, CK_NonAtomicToAtomic},
                                         conversion->getCastKind());
    return keepsBytes ? conversion->getSubExpr() : nullptr;
  }

  APValue evaluate(const Expr *expression) const {
    // Tables are mostly plain numbers, for which Clang's evaluator is slow to start.
    const auto *number = dyn_cast<IntegerLiteral>(expression->IgnoreImpCasts());
    const ir::Type type = unit.valueType(expression->getType());
    if (number && type.isInteger() && !type.isBoolean() && !number->getValue().isNegative())
      return APValue(llvm::APSInt(number->getValue().zextOrTrunc(type.bits), !type.isSigned));
    Expr::EvalResult result;
    return expression->EvaluateAsRValue(result, context, true) ? std::move(result.Val) : APValue();
  }

  void forget(uint64_t offset, uint64_t size) {
    bytes.clear(offset, size);
    pointers.erase(pointers.lower_bound(offset), pointers.lower_bound(offset + size));
  }

  void writeList(const InitListExpr *list, uint64_t offset) {
    const QualType type = list->getType().getAtomicUnqualifiedType();
    const QualType element = elementTypeOf(context, type);
    if (list->getNumInits() == 1 && (list->isTransparent() || list->isStringLiteralInit()))
      return write(list->getInit(0), offset);
    if (type->isRecordType()) {
      for (const auto [member, entry] : llvm::zip(initialisedFields(list), list->inits()))
        writeField(member, entry, offset);
    } else if (!element.isNull()) {
      const uint64_t step = unit.sizeOf(element);
      for (const Expr *entry : list->inits()) {
        if (const auto *embedded = entry ? dyn_cast<EmbedExpr>(entry->IgnoreParenImpCasts()) : nullptr) {
          offset = writeEmbedded(embedded, element, offset);
          continue;
        }
        if (entry)
          write(entry, offset);
        offset += step;
      }
    } else if (list->getNumInits() > 0) {
      write(list->getInit(0), offset);
    }
  }

  uint64_t writeEmbedded(const EmbedExpr *embedded, QualType element, uint64_t offset) {
    const uint64_t step = unit.sizeOf(element);
    const StringRef data = embedded->getDataStringLiteral()->getBytes().substr(
        embedded->getStartingElementPos(), embedded->getDataElementCount());
    isUnknown = isUnknown || !element->isIntegerType() || element->isBooleanType();
    for (const uint8_t byte : data.bytes()) {
      bytes.set(unit.target.bigEndian ? offset + step - 1 : offset, byte);
      offset += step;
    }
    return offset;
  }

  void writeField(const FieldDecl *member, const Expr *entry, uint64_t offset) {
    const uint64_t start = offset * 8 + context.getFieldOffset(member);
    if (!entry || isa<NoInitExpr>(entry))
      return;
    if (!member->isBitField())
      return write(entry, start / 8);
    const APValue value = evaluate(entry);
    if (!value.isInt()) {
      isUnknown = true;
      return;
    }
    const unsigned width = member->getBitWidthValue(context);
    const llvm::APSInt bits = value.getInt().extOrTrunc(width);
    for (unsigned at = 0; at < width; ++at) {
      const unsigned place = (start + at) % 8;
      const uint8_t mask = unit.target.bigEndian ? 0x80 >> place : 1 << place;
      bytes.set((start + at) / 8, bits[unit.target.bigEndian ? width - 1 - at : at] ? mask : 0, mask);
    }
  }

  void writeText(const StringLiteral *text, uint64_t offset) {
    const std::string data = bytesOf(text, unit.target.bigEndian);
    const uint64_t size = std::min<uint64_t>(data.size(), unit.sizeOf(text->getType()));
    for (uint64_t at = 0; at < size; ++at)
      bytes.set(offset + at, data[at]);
  }

  void writeBits(const llvm::APInt &bits, uint64_t offset) {
    const unsigned size = bits.getBitWidth() / 8;
    for (unsigned at = 0; at < size; ++at)
      bytes.set(offset + (unit.target.bigEndian ? size - 1 - at : at),
                bits.extractBitsAsZExtValue(8, at * 8));
  }

  void writeInteger(const llvm::APSInt &value, QualType type, uint64_t offset) {
    writeBits(value.extOrTrunc(unit.sizeOf(type) * 8), offset);
  }

  void writeValue(const APValue &value, QualType type, uint64_t offset) {
    type = type.getAtomicUnqualifiedType();
    const QualType element = elementTypeOf(context, type);
    switch (value.getKind()) {
    case APValue::Int: return writeInteger(value.getInt(), type, offset);
    case APValue::Float: return writeBits(value.getFloat().bitcastToAPInt(), offset);
    case APValue::LValue: return writeAddress(value, type, offset);
    case APValue::ComplexInt:
      writeInteger(value.getComplexIntReal(), element, offset);
      return writeInteger(value.getComplexIntImag(), element, offset + unit.sizeOf(element));
    case APValue::ComplexFloat:
      writeBits(value.getComplexFloatReal().bitcastToAPInt(), offset);
      return writeBits(value.getComplexFloatImag().bitcastToAPInt(), offset + unit.sizeOf(element));
    case APValue::AddrLabelDiff: {
      const int64_t left = unit.labelNumber(value.getAddrLabelDiffLHS()->getLabel());
      const int64_t right = unit.labelNumber(value.getAddrLabelDiffRHS()->getLabel());
      return writeInteger(llvm::APSInt::get(left - right), type, offset);
    }
    default: isUnknown = true;
    }
  }

  void writeAddress(const APValue &value, QualType type, uint64_t offset) {
    const APValue::LValueBase base = value.getLValueBase();
    const int64_t addend = value.getLValueOffset().getQuantity();
    if (!base)
      return writeInteger(llvm::APSInt::get(addend), type, offset);
    const Expr *made = base.dyn_cast<const Expr *>();
    if (const auto *label = dyn_cast_or_null<AddrLabelExpr>(made))
      return writeInteger(llvm::APSInt::get(unit.labelNumber(label->getLabel()) + addend), type, offset);

    ir::SymbolId symbol = ir::NoId;
    if (const auto *declaration = base.dyn_cast<const ValueDecl *>())
      symbol = unit.symbol(declaration);
    else if (const auto *text = dyn_cast_or_null<StringLiteral>(made))
      symbol = unit.literal(text);
    else if (const auto *name = dyn_cast_or_null<PredefinedExpr>(made))
      symbol = unit.literal(name->getFunctionName());
    else if (const auto *literal = dyn_cast_or_null<CompoundLiteralExpr>(made))
      symbol = unit.staticObject(literal->getInitializer(), literal->getType(),
                                 literal->getType().isConstant(context));
    if (symbol != ir::NoId)
      pointers[offset] = {offset, symbol, addend};
    isUnknown = isUnknown || symbol == ir::NoId || unit.sizeOf(type) * 8 != unit.target.pointerBits ||
                isInsideMemberArray(value);
  }

  /// Such a pointer has narrower bounds than an Initialiser can state.
  bool isInsideMemberArray(const APValue &address) const {
    if (!address.hasLValuePath())
      return false;
    QualType type = address.getLValueBase().getType();
    for (const APValue::LValuePathEntry step : address.getLValuePath()) {
      if (!type->isRecordType()) {
        type = elementTypeOf(context, type);
      } else if (const auto *member = dyn_cast<FieldDecl>(step.getAsBaseOrMember().getPointer())) {
        if (UnitLowering::isOwnBuffer(member))
          return true;
        type = member->getType();
      }
      if (type.isNull())
        break;
    }
    return false;
  }

  UnitLowering &unit;
  ASTContext &context;
  SparseBytes bytes;
  std::map<uint64_t, ir::Initialiser::Pointer> pointers;
  bool isUnknown = false;
  bool isUpdating = false; ///< designators are replacing parts of a value already written
};

} // namespace

ir::Initialiser evaluateStatic(UnitLowering &unit, const Expr *initialiser, uint64_t size) {
  StaticWriter writer(unit);
  writer.write(initialiser, 0);
  return writer.finish(size);
}

std::string bytesOf(const StringLiteral *text, bool bigEndian) {
  const unsigned width = text->getCharByteWidth();
  if (width == 1)
    return text->getBytes().str() + '\0';
  std::string data;
  for (size_t at = 0; at < text->getLength(); ++at)
    for (unsigned byte = 0; byte < width; ++byte)
      data += static_cast<char>(text->getCodeUnit(at) >> 8 * (bigEndian ? width - 1 - byte : byte));
  return data.append(width, '\0');
}

llvm::SmallVector<const FieldDecl *, 16> initialisedFields(const InitListExpr *list) {
  llvm::SmallVector<const FieldDecl *, 16> fields;
  const RecordDecl *record = list->getType().getAtomicUnqualifiedType()->getAsRecordDecl();
  if (!record->isUnion()) {
    for (const FieldDecl *member : record->fields())
      if (!member->isUnnamedBitField())
        fields.push_back(member);
  } else if (const FieldDecl *member = list->getInitializedFieldInUnion()) {
    fields.push_back(member);
  }
  return fields;
}

QualType elementTypeOf(const ASTContext &context, QualType type) {
  if (const ArrayType *array = context.getAsArrayType(type))
    return array->getElementType();
  if (const auto *vector = type->getAs<VectorType>())
    return vector->getElementType();
  const auto *complex = type->getAs<ComplexType>();
  return complex ? complex->getElementType() : QualType();
}

} // namespace psi::frontend
