// Lvalues: their addresses and bounds, loads and stores with their Marks, and initialisation.
#include "checker/frontend/Body.h"
#include "checker/frontend/StaticData.h"

#include <clang/AST/ExprCXX.h>

using namespace clang;

namespace psi::frontend {
namespace {

/// A longer constant list is copied from a table rather than stored entry by entry.
constexpr unsigned MostStoredEntries = 32;

/// The array that a pointer operand is the decay of, or null.
const Expr *decayedArray(const Expr *pointer) {
  const auto *decay = dyn_cast<ImplicitCastExpr>(pointer->IgnoreParens());
  return decay && decay->getCastKind() == CK_ArrayToPointerDecay ? decay->getSubExpr()->IgnoreParens()
                                                                 : nullptr;
}

/// Whether the expression names an array member that is a buffer of its own.
bool isBoundedMember(const Expr *node) {
  const auto *member = dyn_cast<MemberExpr>(node);
  return member && UnitLowering::isOwnBuffer(cast<FieldDecl>(member->getMemberDecl()));
}

/// `*(T *)&x` shows that the author means to reinterpret.
bool reinterprets(const Expr *pointer) {
  const auto *conversion = dyn_cast<CStyleCastExpr>(pointer->IgnoreParens());
  if (!conversion || conversion->getType()->getPointeeType()->isRecordType())
    return false;
  const Expr *origin = conversion->IgnoreParenCasts();
  const auto *address = dyn_cast<UnaryOperator>(origin);
  return origin->getType()->isArrayType() || (address && address->getOpcode() == UO_AddrOf);
}

unsigned countEntries(const Expr *node) {
  const auto *list = dyn_cast_or_null<InitListExpr>(node);
  if (!list)
    return node && isa<EmbedExpr>(node->IgnoreParenImpCasts()) ? MostStoredEntries + 1 : 1;
  unsigned count = 0;
  for (const Expr *entry : list->inits())
    if ((count += countEntries(entry)) > MostStoredEntries)
      break;
  return count;
}

} // namespace

// Addresses.

Place BodyLowering::placeAt(ValueId address, QualType type) const {
  Place made{address, type};
  made.isAtomic = type->isAtomicType();
  const RecordDecl *record = type->getAsRecordDecl();
  if (type.isVolatileQualified() || made.isAtomic || (record && record->hasVolatileMember()))
    made.flags |= bit(Flag::Volatile);
  if (!unit.options.strictAliasing || UnitLowering::mayAlias(type))
    made.flags |= bit(Flag::Punned);
  return made;
}

Place BodyLowering::place(const Expr *node, Purpose purpose) {
  node = node->IgnoreParens();
  const QualType type = node->getType();
  const auto *unary = dyn_cast<UnaryOperator>(node);
  Place made;
  if (const auto *name = dyn_cast<DeclRefExpr>(node); name && !isa<EnumConstantDecl>(name->getDecl())) {
    made = namedPlace(name);
  } else if (const auto *member = dyn_cast<MemberExpr>(node)) {
    made = memberPlace(member, purpose);
  } else if (const auto *element = dyn_cast<ArraySubscriptExpr>(node)) {
    made = elementPlace(node, element->getBase(), element->getIdx(), purpose);
  } else if (unary && unary->getOpcode() == UO_Deref) {
    made = elementPlace(node, unary->getSubExpr(), nullptr, purpose);
  } else if (unary && (unary->getOpcode() == UO_Real || unary->getOpcode() == UO_Imag)) {
    made = place(unary->getSubExpr(), purpose);
    made.type = type;
    if (unary->getOpcode() == UO_Imag) {
      made.address = advance(made.address, sizeConstant(1), type);
      if (!made.accesses.empty())
        made.accesses.back().offset += unit.sizeOf(type);
    }
  } else if (const auto *text = dyn_cast<StringLiteral>(node)) {
    made = placeAt(symbolAddress(unit.literal(text)), type);
  } else if (const auto *predefined = dyn_cast<PredefinedExpr>(node)) {
    made = placeAt(symbolAddress(unit.literal(predefined->getFunctionName())), type);
  } else if (const auto *literal = dyn_cast<CompoundLiteralExpr>(node)) {
    evaluateArraySizes(type);
    made = placeAt(localFor(literal), type);
    initialise(made, literal->getInitializer());
  } else if (const auto *materialised = dyn_cast<MaterializeTemporaryExpr>(node)) {
    made = place(materialised->getSubExpr(), purpose);
  } else if (const auto *same = dyn_cast<CastExpr>(node); same && node->isGLValue()) {
    made = place(same->getSubExpr(), purpose);
    made.type = type;
  } else if (const auto *lanes = dyn_cast<ExtVectorElementExpr>(node)) {
    unsupported("vector swizzle");
    const ValueId vector = lanes->isArrow() ? value(lanes->getBase()) : addressOf(lanes->getBase());
    builder.emit(Op::Opaque, ir::Type::none(), {vector}, 0, source.intern("vector swizzle"));
    made = placeAt(temporary(type), type);
    store(made, unknown(type, "vector swizzle"));
  } else if (node->isGLValue()) {
    made = placeAt(temporary(type), type);
    store(made, approximate(node));
  } else if (unit.livesInMemory(type)) {
    made = placeAt(value(node), type);
  } else {
    made = placeAt(temporary(type), type);
    store(made, value(node));
  }
  made.expression = node;
  return made;
}

Place BodyLowering::namedPlace(const DeclRefExpr *node) {
  const auto *variable = dyn_cast<VarDecl>(node->getDecl());
  if (!variable || !variable->hasLocalStorage()) {
    Place made = placeAt(symbolAddress(unit.symbol(node->getDecl())), node->getType());
    if (variable && variable->getStorageClass() == SC_Register)
      made.flags |= bit(Flag::Volatile);
    return made;
  }
  Place made = placeAt(localFor(variable), node->getType());
  const bool namesRegister = variable->getStorageClass() == SC_Register && variable->hasAttrs();
  if (namesRegister && !variable->hasInit())
    made.flags |= bit(Flag::Volatile);
  made.startsUninitialised = !isa<ParmVarDecl>(variable) && !namesRegister &&
                             (!variable->hasInit() || scopes.bypassed.contains(variable));
  return made;
}

Place BodyLowering::memberPlace(const MemberExpr *node, Purpose purpose) {
  Place made = node->isArrow() ? elementPlace(node, node->getBase(), nullptr, purpose)
                               : place(node->getBase(), purpose);
  selectMember(made, cast<FieldDecl>(node->getMemberDecl()));
  if (node->getType().isVolatileQualified())
    made.flags |= bit(Flag::Volatile);
  return made;
}

void BodyLowering::selectMember(Place &whole, const FieldDecl *member) {
  const ir::FieldId id = unit.field(member);
  const uint64_t offset = unit.module.fields[id].offset;
  const Place inner = placeAt(NoId, member->getType());
  whole.address = builder.emit(Op::Member, pointerType, {whole.address}, offset, id);
  whole.type = member->getType();
  whole.flags = inner.flags | (whole.flags & bit(Flag::Punned));
  whole.isAtomic = inner.isAtomic;
  if (member->getParent()->isUnion())
    whole.flags |= bit(Flag::Punned);
  if (member->isBitField() && !unit.module.fields[id].type.isVoid())
    whole.bitField = id;
  if (!whole.accesses.empty())
    whole.accesses.back().offset += offset;
}

/// The element that `base[index]`, `*base` or `base->` selects.
Place BodyLowering::elementPlace(const Expr *node, const Expr *base, const Expr *index, Purpose purpose) {
  const bool isVector = base->getType()->isVectorType();
  const Expr *array = isVector ? base : decayedArray(base);
  const QualType element = isVector ? node->getType() : base->getType()->getPointeeType();
  Place outer;
  if (array) {
    outer = place(array, purpose);
    // A row bounds this access alone: a pointer that walks a whole matrix is common and harmless.
    const bool isRow = purpose == Purpose::Access && array->getType()->isConstantArrayType() &&
                       isa<ArraySubscriptExpr, UnaryOperator>(array);
    if (isRow || isBoundedMember(array))
      outer.address = builder.emit(Op::Narrow, pointerType, {outer.address}, unit.sizeOf(array->getType()));
  } else {
    outer.address = value(base);
  }
  ValueId position = index ? value(index) : NoId;
  if (index && unit.livesInMemory(index->getType()))
    position = unknown(context.getPointerDiffType(), "huge integer");

  Place made = placeAt(index ? advance(outer.address, position, element) : outer.address, element);
  made.flags |= outer.flags & bit(Flag::Punned);
  if (isVector || reinterprets(base))
    made.flags |= bit(Flag::Punned);
  if (purpose == Purpose::Access) {
    made.accesses = std::move(outer.accesses);
    made.accesses.push_back(
        {node, base, outer.address, made.address, position, 0, unit.sizeOf(element), array != nullptr});
  }
  return made;
}

/// What a builtin reaches through a pointer argument.
Place BodyLowering::pointee(const Expr *pointer) {
  const auto *address = dyn_cast<UnaryOperator>(pointer->IgnoreParenImpCasts());
  if (address && address->getOpcode() == UO_AddrOf &&
      context.hasSameUnqualifiedType(address->getSubExpr()->getType(), pointer->getType()->getPointeeType()))
    return place(address->getSubExpr());
  Place made = elementPlace(pointer, pointer, nullptr, Purpose::Access);
  made.expression = pointer;
  return made;
}

ValueId BodyLowering::addressOf(const Expr *node) {
  node = node->IgnoreParens();
  const ValueId address = place(node, Purpose::Address).address;
  if (!isBoundedMember(node))
    return address;
  return builder.emit(Op::Narrow, pointerType, {address}, unit.sizeOf(node->getType()));
}

ValueId BodyLowering::advance(ValueId pointer, ValueId count, QualType element, bool backwards) {
  ir::Wide step = element->isVoidType() || element->isFunctionType() ? 1 : unit.sizeOf(element);
  if (element->isVariableArrayType()) {
    const ir::Type wide = unit.target.differenceType();
    count = compute(Op::Mul, castTo(count, wide), castTo(bytesOf(element), wide));
    step = 1;
  }
  return builder.emit(Op::Offset, pointerType, {pointer, count}, backwards ? -step : step);
}

// Sizes that are known only at run time.

ValueId BodyLowering::bytesOf(QualType type) {
  const VariableArrayType *array = context.getAsVariableArrayType(type);
  if (!array)
    return sizeConstant(unit.sizeOf(type));
  const Expr *length = array->getSizeExpr();
  const ValueId count =
      evaluated.contains(length) ? evaluated.lookup(length) : unknown(context.getSizeType(), "array size");
  return compute(Op::Mul, castTo(count, unit.target.sizeType()), bytesOf(array->getElementType()));
}

/// Evaluates the lengths that are written in this type itself; a typedef's were evaluated where it stands.
void BodyLowering::evaluateArraySizes(QualType type) {
  while (!type.isNull() && type->isVariablyModifiedType() && !isa<TypedefType, AutoType>(type)) {
    const Type *node = type.getTypePtr();
    if (const auto *typeOf = dyn_cast<TypeOfExprType>(node)) {
      const Expr *operand = typeOf->getUnderlyingExpr();
      operand->isGLValue() ? addressOf(operand) : value(operand);
      return;
    }
    if (const auto *variable = dyn_cast<VariableArrayType>(node)) {
      const Expr *length = variable->getSizeExpr();
      if (length && !evaluated.contains(length) && !unit.livesInMemory(length->getType())) {
        const ValueId count = value(length);
        evaluated[length] = count;
      }
    }
    if (const auto *array = dyn_cast<ArrayType>(node))
      type = array->getElementType();
    else if (const auto *pointer = dyn_cast<PointerType>(node))
      type = pointer->getPointeeType();
    else if (const auto *routine = dyn_cast<FunctionType>(node))
      type = routine->getReturnType();
    else if (const QualType plain = type.getSingleStepDesugaredType(context); plain != type)
      type = plain;
    else
      return;
  }
}

// Loads and stores.

void BodyLowering::markUse(const Place &used, Use use) {
  const bool isScalar = !unit.livesInMemory(used.type);
  const uint64_t bytes = used.bitField != NoId ? unit.module.fields[used.bitField].size
                         : isScalar            ? unit.storedType(used.type).bytes()
                                               : unit.sizeOf(used.type);
  for (const PendingAccess &access : used.accesses) {
    const auto *member = dyn_cast<MemberExpr>(access.expression);
    const auto *element = dyn_cast<ArraySubscriptExpr>(access.expression);
    const SourceLocation sign = member && member->getOperatorLoc().isValid()
                                    ? member->getOperatorLoc()
                                    : access.expression->getExprLoc();
    const SiteId site =
        addSite(SiteKind::Access, access.expression, element ? element->getRBracketLoc() : sign);
    ir::Site &made = unit.module.sites[site];
    if (element) { // Clang does not keep the place of the `[`
      const SourceLocation before = element->getLHS()->getEndLoc();
      if (element->getRBracketLoc().isFileID() ||
          source.locate(element->getRHS()->getBeginLoc()) > made.begin)
        if (const ir::Location open = source.locateEnd(before); made.begin < open && open < made.location)
          made.location = open;
    }
    made.detail = source.quote(access.operand->IgnoreParenImpCasts());
    made.offset = access.offset;
    made.elementBytes = access.elementBytes;
    made.isArray = access.isArray;
    if (&access == &used.accesses.back()) {
      made.size = bytes;
      made.reads = use != Use::Write && isScalar;
      made.copies = use != Use::Write && !isScalar;
      made.writes = use != Use::Read;
    } else {
      made.size = access.index != NoId ? 1 : 0; // one past the last row must fail at its own index
    }
    if (access.index == NoId)
      mark(site, {access.pointer, access.address});
    else
      mark(site, {access.pointer, access.address, access.index});
  }

  if (used.startsUninitialised && use != Use::Write && isScalar) {
    const SiteId site = addSite(SiteKind::ReadLocal, used.expression, used.expression->getExprLoc());
    unit.module.sites[site].detail = unit.module.sites[site].text;
    const ValueId isWritten =
        builder.emit(Op::Initialised, ir::Type::boolean(), {used.address, sizeConstant(bytes)});
    if (used.bitField != NoId) {
      builder[isWritten].set(Flag::BitField);
      builder[isWritten].imm = unit.module.fields[used.bitField].bitOffset;
    }
    mark(site, {isWritten});
  } else if (used.accesses.empty() && used.expression) {
    at(used.expression->getExprLoc());
  }
}

ValueId BodyLowering::read(const Expr *node) {
  if (node->getType()->isVoidType()) {
    addressOf(node);
    return NoId;
  }
  const Place from = place(node);
  markUse(from, Use::Read);
  return load(from);
}

ValueId BodyLowering::load(const Place &from) {
  if (unit.livesInMemory(from.type))
    return from.address;
  const ir::Field *field = from.bitField == NoId ? nullptr : &unit.module.fields[from.bitField];
  const ValueId loaded = builder.emit(Op::Load, field ? field->type : unit.storedType(from.type),
                                      {from.address}, field ? field->bitOffset : 0);
  builder[loaded].flags |= from.flags | (field ? bit(Flag::BitField) : 0);
  if (from.isAtomic)
    synchronise();
  return convert(loaded, from.type);
}

ValueId BodyLowering::store(const Place &to, ValueId stored) {
  if (unit.livesInMemory(to.type)) {
    const ValueId made =
        builder.emit(Op::Copy, ir::Type::none(), {to.address, stored, sizeConstant(unit.sizeOf(to.type))});
    builder[made].flags |= to.flags & bit(Flag::Volatile);
    return to.address;
  }
  const ir::Field *field = to.bitField == NoId ? nullptr : &unit.module.fields[to.bitField];
  stored = convert(stored, to.type);
  const ValueId bits = castTo(stored, field ? field->type : unit.storedType(to.type));
  const ValueId made =
      builder.emit(Op::Store, ir::Type::none(), {to.address, bits}, field ? field->bitOffset : 0);
  builder[made].flags |= to.flags | (field ? bit(Flag::BitField) : 0);
  return field ? convert(bits, to.type) : stored;
}

void BodyLowering::copy(ValueId to, ValueId from, const Expr *origin, uint16_t flags) {
  const QualType type = origin->getType();
  const ValueId made = builder.emit(Op::Copy, ir::Type::none(), {to, from, sizeConstant(unit.sizeOf(type))},
                                    0, type->isArrayType() ? NoId : unit.record(type));
  builder[made].flags |=
      (flags | placeAt(from, origin->IgnoreParenImpCasts()->getType()).flags) & bit(Flag::Volatile);
}

void BodyLowering::overwrite(ValueId address, uint64_t bytes, StringRef cause) {
  builder.emit(Op::Overwrite, ir::Type::none(), {address, sizeConstant(bytes)}, 1, source.intern(cause));
}

// Initialisation.

void BodyLowering::fillWithZeros(ValueId address, uint64_t bytes) {
  if (bytes > 0)
    builder.emit(Op::Fill, ir::Type::none(),
                 {address, builder.constant(ir::Type::integer(8, false), 0), sizeConstant(bytes)});
}

void BodyLowering::initialise(const Place &to, const Expr *node, bool isZeroed) {
  node = node->IgnoreParens();
  const bool isScalar = !unit.livesInMemory(to.type);
  if (isa<NoInitExpr>(node) || (isZeroed && isa<ImplicitValueInitExpr>(node)))
    return;
  const auto *list = dyn_cast<InitListExpr>(node);
  if (list && list->getNumInits() == 1 && (isScalar || list->isTransparent() || list->isStringLiteralInit()))
    return initialise(to, list->getInit(0), isZeroed);
  if (isScalar) {
    store(to, list || isa<ImplicitValueInitExpr>(node) ? builder.constant(unit.valueType(to.type), 0)
                                                       : value(node));
  } else if (list) {
    initialiseList(to, list, isZeroed);
  } else if (isa<ImplicitValueInitExpr>(node)) {
    fillWithZeros(to.address, unit.sizeOf(to.type));
  } else if (const auto *update = dyn_cast<DesignatedInitUpdateExpr>(node)) {
    initialise(to, update->getBase(), isZeroed);
    initialiseList(to, update->getUpdater(), false);
  } else if (const auto *text = dyn_cast<StringLiteral>(node)) {
    const uint64_t room = unit.sizeOf(to.type);
    const uint64_t bytes = std::min<uint64_t>(room, text->getByteLength() + text->getCharByteWidth());
    if (!isZeroed && bytes < room)
      fillWithZeros(to.address, room);
    if (text->getLength() > 0 || bytes == room)
      builder.emit(Op::Copy, ir::Type::none(),
                   {to.address, symbolAddress(unit.literal(text)), sizeConstant(bytes)});
  } else {
    const auto *producer = dyn_cast<CallExpr>(node);
    const ValueId from = producer ? call(producer, to.address) : value(node);
    if (from != to.address)
      copy(to.address, from, node, to.flags);
  }
}

void BodyLowering::initialiseList(const Place &to, const InitListExpr *list, bool isZeroed) {
  const QualType type = to.type.getAtomicUnqualifiedType();
  const uint64_t size = unit.sizeOf(type);
  const auto keepsOld = [](const auto &self, const Expr *entry) -> bool {
    const auto *inner = dyn_cast_or_null<InitListExpr>(entry);
    if (!inner)
      return isa_and_nonnull<NoInitExpr>(entry);
    return self(self, inner->getArrayFiller()) ||
           llvm::any_of(inner->inits(), [&](const Expr *part) { return self(self, part); });
  };
  const bool updates = !isZeroed && keepsOld(keepsOld, list);
  if (!updates && countEntries(list) > MostStoredEntries && list->isConstantInitializer(context, false)) {
    builder.emit(Op::Copy, ir::Type::none(),
                 {to.address, symbolAddress(unit.staticObject(list, type, true)), sizeConstant(size)}, 0,
                 type->isRecordType() ? unit.record(type) : NoId);
    return;
  }

  const QualType element = elementTypeOf(context, type);
  llvm::SmallVector<const FieldDecl *, 16> fields;
  uint64_t covered = 0;
  if (type->isRecordType()) {
    fields = initialisedFields(list);
    for (const auto [member, entry] : llvm::zip(fields, list->inits()))
      covered += member->isBitField() || !entry ? 0 : unit.sizeOf(member->getType());
  } else if (element.isNull() || type->isExtVectorType()) {
    store(to, approximate(list));
    return;
  } else {
    covered = llvm::count_if(list->inits(), [](const Expr *entry) { return entry; }) * unit.sizeOf(element);
  }
  if (!isZeroed && !updates && covered < size) {
    fillWithZeros(to.address, size);
    isZeroed = true;
  }

  llvm::DenseMap<const Expr *, ValueId> earlier; // `[0 ... 9] = f()` calls f once
  for (const auto [position, entry] : llvm::enumerate(list->inits())) {
    if (!entry || (isZeroed && isa<ImplicitValueInitExpr>(entry)))
      continue;
    Place part = to;
    if (element.isNull()) {
      if (position >= fields.size())
        break;
      selectMember(part, fields[position]);
    } else {
      if (isa<EmbedExpr>(entry->IgnoreParenImpCasts())) {
        unsupported("#embed among values that are not constant");
        for (const Expr *rest : list->inits().drop_front(position + 1))
          discard(rest);
        return overwrite(to.address, size, "#embed");
      }
      part = placeAt(advance(to.address, sizeConstant(position), element), element);
      part.flags |= to.flags;
      if (!isa<ImplicitValueInitExpr, NoInitExpr>(entry) && !updates) {
        if (const auto [first, isNew] = earlier.try_emplace(entry, part.address); !isNew) {
          store(part, load(placeAt(first->second, element)));
          continue;
        }
      }
    }
    part.isAtomic = false;
    initialise(part, entry, isZeroed);
  }
}

} // namespace psi::frontend
