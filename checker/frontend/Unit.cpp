#include "checker/frontend/Unit.h"

#include "checker/frontend/Body.h"
#include "checker/frontend/StaticData.h"

#include <clang/AST/Attr.h>
#include <clang/Basic/SourceManager.h>
#include <clang/Basic/TargetInfo.h>
#include <llvm/ADT/StringExtras.h>

using namespace clang;

namespace psi::frontend {
namespace {

constexpr size_t LongestLiteralName = 32;

/// What the linker knows it by, if that is not its name. Those of the C library lead to equivalent functions.
StringRef labelOf(const ValueDecl *declaration) {
  const auto *label = declaration->getMostRecentDecl()->getAttr<AsmLabelAttr>();
  const auto *variable = dyn_cast<VarDecl>(declaration);
  const SourceManager &sources = declaration->getASTContext().getSourceManager();
  if (!label || (variable && variable->getStorageClass() == SC_Register) ||
      sources.isInSystemHeader(label->getLocation()) || label->getLabel() == declaration->getName())
    return {};
  return label->getLabel();
}

StringRef linkedNameOf(const ValueDecl *declaration) {
  return labelOf(declaration).empty() ? declaration->getName() : labelOf(declaration);
}

/// The definition in this unit that a declaration without one reaches by its label.
const ValueDecl *labelledTarget(const ValueDecl *declaration) {
  const auto isDefined = [](const ValueDecl *other) {
    const auto *variable = dyn_cast<VarDecl>(other);
    return variable ? variable->hasDefinition() != VarDecl::DeclarationOnly
                    : other->getAsFunction()->isDefined();
  };
  if (labelOf(declaration).empty() || isDefined(declaration))
    return nullptr;
  for (const Decl *found : declaration->getTranslationUnitDecl()->decls())
    if (const auto *other = dyn_cast<ValueDecl>(found); other && other->getKind() == declaration->getKind() &&
                                                        isDefined(other) &&
                                                        linkedNameOf(other) == labelOf(declaration))
      return other;
  return nullptr;
}

std::string nameOfLiteral(const StringLiteral *text) {
  std::string name = "\"";
  for (size_t at = 0; at < text->getLength() && at < LongestLiteralName; ++at) {
    const uint32_t unit = text->getCodeUnit(at);
    if (unit == '\n' || unit == '\t')
      name += unit == '\n' ? "\\n" : "\\t";
    else if (unit < ' ' || unit > '~')
      name += "\\x" + llvm::utohexstr(unit, true, 2);
    else
      name += static_cast<char>(unit);
  }
  return name + (text->getLength() > LongestLiteralName ? "...\"" : "\"");
}

ir::Linkage linkageOf(const ValueDecl *declaration) {
  if (!declaration->hasExternalFormalLinkage())
    return ir::Linkage::Internal;
  return declaration->getVisibility() == HiddenVisibility ? ir::Linkage::Hidden : ir::Linkage::External;
}

bool runsUnasked(const Decl *declaration) {
  // A function that the code calls lies in a section for the sake of the layout, as with Linux's `__init`.
  if (declaration->hasAttr<SectionAttr>() && !(isa<FunctionDecl>(declaration) && declaration->isUsed()))
    return true;
  return llvm::any_of(declaration->attrs(), [](const Attr *attribute) {
    return isa<ConstructorAttr, DestructorAttr, UsedAttr, RetainAttr, AnyX86InterruptAttr, ARMInterruptAttr,
               AVRInterruptAttr, AVRSignalAttr, MSP430InterruptAttr, RISCVInterruptAttr, MipsInterruptAttr>(
        attribute);
  });
}

/// An `inline` body that leaves the external definition to another unit.
bool isInlineOnly(const FunctionDecl *definition) {
  return definition->isInlined() && definition->hasExternalFormalLinkage() &&
         !definition->isInlineDefinitionExternallyVisible();
}

const VarDecl *definitionOf(const VarDecl *variable) {
  if (const VarDecl *definition = variable->getDefinition())
    return definition;
  for (const VarDecl *other : variable->getMostRecentDecl()->redecls())
    if (other->isThisDeclarationADefinition() == VarDecl::TentativeDefinition)
      return other;
  return nullptr;
}

} // namespace

ir::Wide toWide(const llvm::APSInt &value) {
  if (value.getBitWidth() <= 64)
    return value.isSigned() ? ir::Wide(value.getSExtValue()) : ir::Wide(value.getZExtValue());
  const llvm::APSInt bits = value.extOrTrunc(128);
  return static_cast<ir::Wide>(static_cast<__uint128_t>(bits.getRawData()[1]) << 64 | bits.getRawData()[0]);
}

UnitLowering::UnitLowering(ASTContext &context, UnitOptions options)
    : context(context), options(options), source(context, module) {
  const TargetInfo &machine = context.getTargetInfo();
  target.triple = machine.getTriple().str();
  target.pointerBits = machine.getPointerWidth(LangAS::Default);
  target.intBits = machine.getIntWidth();
  target.longBits = machine.getLongWidth();
  target.wcharBits = machine.getWCharWidth();
  target.bigEndian = machine.isBigEndian();
}

ir::Module UnitLowering::run() {
  module.units.push_back(
      {source.file(context.getSourceManager().getMainFileID()), target, options.strictAliasing});
  for (const Decl *declaration : context.getTranslationUnitDecl()->decls())
    if (isa<FunctionDecl, VarDecl>(declaration) && isRoot(cast<ValueDecl>(declaration)))
      symbol(cast<ValueDecl>(declaration));
  for (; !undefined.empty(); undefined.pop_front())
    define(undefined.front().first, undefined.front().second);
  // They are many, and only conditions on unions name them; for those, locals are left in memory.
  if (!options.promoteLocals)
    collectEnumerators(context.getTranslationUnitDecl());
  return std::move(module);
}

bool UnitLowering::isRoot(const ValueDecl *declaration) {
  if (declaration->hasAttr<AliasAttr>() || declaration->hasAttr<IFuncAttr>())
    return true;
  bool isExported = declaration->hasExternalFormalLinkage();
  if (const auto *function = dyn_cast<FunctionDecl>(declaration)) {
    if (!function->doesThisDeclarationHaveABody())
      return false;
    isExported = isExported && !isInlineOnly(function);
  } else if (cast<VarDecl>(declaration)->isThisDeclarationADefinition() == VarDecl::DeclarationOnly) {
    return false;
  }
  return isExported || source.inSourceFile(declaration->getLocation()) || runsUnasked(declaration);
}

void UnitLowering::define(const ValueDecl *definition, ir::SymbolId id) {
  if (const auto *function = dyn_cast<FunctionDecl>(definition)) {
    ir::Function lowered = BodyLowering(*this, function).run();
    lowered.symbol = id;
    module.symbols[id].body = module.functions.size();
    module.functions.push_back(std::move(lowered));
  } else if (const Expr *initialiser = cast<VarDecl>(definition)->getInit()) {
    ir::Initialiser contents = evaluateStatic(*this, initialiser, module.symbols[id].size.value_or(0));
    module.symbols[id].initialiser = std::move(contents);
  }
}

void UnitLowering::collectEnumerators(const DeclContext *scope) {
  for (const Decl *declaration : scope->decls()) {
    if (const auto *constant = dyn_cast<EnumConstantDecl>(declaration))
      module.enumerators.push_back({constant->getName().str(), toWide(constant->getInitVal())});
    else if (isa<TagDecl>(declaration) && !source.inSystemHeader(declaration->getLocation()))
      collectEnumerators(cast<TagDecl>(declaration));
  }
}

// Types.

ir::Type UnitLowering::valueType(QualType type) const {
  const Type *canonical = type.getCanonicalType().getTypePtr();
  if (const auto *atomic = dyn_cast<AtomicType>(canonical))
    return valueType(atomic->getValueType());
  if (isa<PointerType>(canonical) || canonical->isNullPtrType() || isa<FunctionType>(canonical))
    return target.pointerType();
  if (canonical->isIntegralOrEnumerationType()) {
    const unsigned bits = context.getIntWidth(QualType(canonical, 0));
    return bits > 128 ? ir::Type::none()
                      : ir::Type::integer(bits, canonical->isSignedIntegerOrEnumerationType());
  }
  if (canonical->isRealFloatingType())
    return ir::Type::floating(llvm::APFloat::getSizeInBits(context.getFloatTypeSemantics({canonical, 0})));
  return ir::Type::none();
}

ir::Type UnitLowering::storedType(QualType type) const {
  const ir::Type plain = valueType(type);
  return plain.isInteger() ? ir::Type::integer(context.getTypeSize(type), plain.isSigned) : plain;
}

uint64_t UnitLowering::sizeOf(QualType type) const {
  if (type->isIncompleteType() || type->isFunctionType() || !type->isConstantSizeType())
    return 0;
  return context.getTypeSizeInChars(type).getQuantity();
}

const FieldDecl *UnitLowering::transparentMember(QualType type) {
  const RecordType *choice = type->getAsUnionType();
  if (!choice || !choice->getDecl()->hasAttr<TransparentUnionAttr>() || choice->getDecl()->field_empty())
    return nullptr;
  const FieldDecl *first = *choice->getDecl()->field_begin();
  return first->getType()->isPointerType() || first->getType()->isIntegerType() ? first : nullptr;
}

bool UnitLowering::isOwnBuffer(const FieldDecl *member) {
  const ConstantArrayType *array = member->getASTContext().getAsConstantArrayType(member->getType());
  if (!array || array->getSize().isZero()) // one without elements only marks a place
    return false;
  const auto isField = [](const Decl *declaration) { return isa<FieldDecl>(declaration); };
  return array->getSize().ugt(1) ||
         (!member->getParent()->isUnion() &&
          std::any_of(DeclContext::decl_iterator(const_cast<Decl *>(member->getNextDeclInContext())),
                      DeclContext::decl_iterator(), isField));
}

bool UnitLowering::mayAlias(QualType type) {
  if (const TagDecl *tag = type->getAsTagDecl(); tag && tag->hasAttr<MayAliasAttr>())
    return true;
  for (const auto *name = type->getAs<TypedefType>(); name; name = name->desugar()->getAs<TypedefType>())
    if (name->getDecl()->hasAttr<MayAliasAttr>())
      return true;
  return false;
}

const FunctionDecl *UnitLowering::cleanupOf(const VarDecl *variable) {
  const auto *cleanup = variable->getAttr<CleanupAttr>();
  return cleanup ? cleanup->getFunctionDecl() : nullptr;
}

bool UnitLowering::returnsTwice(const FunctionDecl *function) {
  // Compilers know these by name, even in a freestanding build.
  const StringRef name = function->getName().ltrim('_');
  return function->getMostRecentDecl()->hasAttr<ReturnsTwiceAttr>() || name == "setjmp" ||
         name == "sigsetjmp" || name == "builtin_setjmp" || name == "vfork" || name == "getcontext";
}

// Records.

ir::RecordId UnitLowering::record(QualType type) {
  const RecordDecl *declaration =
      context.getBaseElementType(type).getAtomicUnqualifiedType()->getAsRecordDecl();
  if (!declaration)
    return ir::NoId;
  const auto [known, isNew] = records.try_emplace(declaration->getCanonicalDecl(), module.records.size());
  const ir::RecordId id = known->second;
  if (!isNew)
    return id;

  ir::Record made;
  const TypedefNameDecl *alias = declaration->getTypedefNameForAnonDecl();
  made.name = alias ? alias->getName() : declaration->getName();
  made.isUnion = declaration->isUnion();
  const RecordDecl *definition = declaration->getDefinition();
  if (!definition) {
    module.records.push_back(std::move(made));
    return id;
  }
  made.size = sizeOf(context.getRecordType(definition));
  made.inSourceFile = source.inSourceFile(definition->getLocation());
  const ir::FieldId first = module.fields.size();
  for (const FieldDecl *member : definition->fields())
    made.fields.push_back(first + member->getFieldIndex());
  module.fields.resize(first + made.fields.size());
  module.records.push_back(std::move(made));
  for (const FieldDecl *member : definition->fields()) {
    ir::Field described = describeField(member, first);
    described.record = id;
    module.fields[first + member->getFieldIndex()] = std::move(described);
  }
  return id;
}

ir::Field UnitLowering::describeField(const FieldDecl *declaration, ir::FieldId first) {
  const QualType type = declaration->getType();
  const uint64_t bits = context.getFieldOffset(declaration);
  ir::Field made;
  made.name = declaration->getName();
  made.offset = bits / 8;
  made.size = sizeOf(type);
  made.type = storedType(context.getBaseElementType(type));
  made.nested = record(type);
  if (const ArrayType *array = context.getAsArrayType(type)) {
    made.isArray = true;
    made.elementBytes = sizeOf(array->getElementType());
  } else if (type->isPointerType()) {
    made.elementBytes = sizeOf(type->getPointeeType());
  }
  if (declaration->isBitField()) {
    const unsigned width = declaration->getBitWidthValue(context);
    made.isBitField = true;
    made.bitOffset = bits % 8;
    made.size = (made.bitOffset + width + 7) / 8;
    made.type = width == 0 || width > 128 ? ir::Type::none() : ir::Type::integer(width, made.type.isSigned);
  }
  if (const auto *counted = type->getAs<CountAttributedType>(); counted && !counted->isCountInBytes()) {
    const auto *count = dyn_cast<DeclRefExpr>(counted->getCountExpr()->IgnoreParenImpCasts());
    const auto *counter = count ? dyn_cast<FieldDecl>(count->getDecl()) : nullptr;
    if (counter && counter->getParent() == declaration->getParent())
      made.countedBy = first + counter->getFieldIndex();
  }
  return made;
}

ir::FieldId UnitLowering::field(const FieldDecl *declaration) {
  const auto known = records.find(declaration->getParent()->getCanonicalDecl());
  const ir::RecordId owner =
      known != records.end() ? known->second : record(context.getRecordType(declaration->getParent()));
  return module.records[owner].fields[declaration->getFieldIndex()];
}

// Symbols.

const ValueDecl *UnitLowering::aliasTarget(const ValueDecl *declaration) const {
  StringRef name;
  for (const Decl *other : declaration->redecls()) {
    if (const auto *alias = other->getAttr<AliasAttr>())
      name = alias->getAliasee();
    else if (const auto *indirect = other->getAttr<IFuncAttr>())
      name = indirect->getResolver();
  }
  if (name.empty())
    return labelledTarget(declaration);
  for (const NamedDecl *found : context.getTranslationUnitDecl()->lookup(&context.Idents.get(name)))
    if (isa<FunctionDecl, VarDecl>(found))
      return cast<ValueDecl>(found);
  return nullptr;
}

ir::SymbolId UnitLowering::symbol(const ValueDecl *declaration) {
  const Decl *first = declaration->getCanonicalDecl();
  if (const auto known = symbols.find(first); known != symbols.end())
    return known->second;
  declaration = cast<ValueDecl>(declaration->getMostRecentDecl());

  const auto *function = dyn_cast<FunctionDecl>(declaration);
  ir::SymbolId id = module.symbols.size();
  if (function && function->hasExternalFormalLinkage())
    id = librarySymbol(function->getName());
  else
    module.symbols.emplace_back();
  symbols[first] = id;

  ir::Symbol &made = module.symbols[id];
  made.name = function ? declaration->getName() : linkedNameOf(declaration);
  made.linkage = linkageOf(declaration);
  made.isWeak = declaration->isWeak();
  made.location = source.locate(first->getLocation());
  made.inSystemHeader = source.inSystemHeader(first->getLocation()) ||
                        (function && first->isImplicit() && function->getBuiltinID() != 0);
  if (function)
    describeFunction(function, id);
  else
    describeVariable(cast<VarDecl>(declaration), id);

  if (const ValueDecl *other = aliasTarget(declaration)) {
    // Other units reach the target under this name, and the loader calls a resolver.
    const ir::SymbolId named = symbol(other);
    if (labelOf(declaration).empty() &&
        (declaration->hasExternalFormalLinkage() || declaration->hasAttr<IFuncAttr>()))
      module.symbols[named].attributes.runsUnasked = true;
    if (!declaration->hasAttr<IFuncAttr>() && !(function && declaration->isWeak()))
      return symbols[first] = named;
  } else if (function && !labelOf(function).empty() && function->hasExternalFormalLinkage()) {
    // A function keeps its name, so calls under the other one are those of unseen code.
    const ir::SymbolId reached = function->isDefined() ? id : librarySymbol(labelOf(function));
    module.symbols[reached].attributes.runsUnasked = true;
  }
  return id;
}

ir::SymbolId UnitLowering::librarySymbol(StringRef name) {
  const auto [known, isNew] = externalFunctions.try_emplace(name, module.symbols.size());
  if (isNew) {
    ir::Symbol &made = module.symbols.emplace_back();
    made.name = name;
    made.kind = ir::Symbol::Kind::Function;
    made.inSystemHeader = true;
  }
  return known->second;
}

void UnitLowering::describeFunction(const FunctionDecl *function, ir::SymbolId id) {
  ir::Symbol &made = module.symbols[id];
  made.kind = ir::Symbol::Kind::Function;
  made.attributes = attributesOf(function);
  const FunctionDecl *definition = nullptr;
  if (!function->hasBody(definition) || made.isDefined)
    return;
  if (isInlineOnly(definition)) {
    // The library's inline twins only speed up or fortify functions that have models.
    if (source.inSystemHeader(definition->getLocation()))
      return;
    made.linkage = ir::Linkage::Internal;
  }
  made.isDefined = true;
  made.location = source.locate(definition->getLocation());
  undefined.emplace_back(definition, id);
}

ir::Attributes UnitLowering::attributesOf(const FunctionDecl *function) const {
  ir::Attributes made;
  made.noReturn = function->isNoReturn();
  made.returnsNonNull = function->hasAttr<ReturnsNonNullAttr>();
  made.returnsFresh = function->hasAttr<RestrictAttr>();
  made.runsUnasked = runsUnasked(function);
  const unsigned shift = livesInMemory(function->getReturnType()) ? 1 : 0;
  made.isPure = shift == 0 && (function->hasAttr<PureAttr>() || function->hasAttr<ConstAttr>());
  if (const auto *size = function->getAttr<AllocSizeAttr>())
    for (const ParamIdx factor : {size->getElemSizeParam(), size->getNumElemsParam()})
      if (factor.isValid())
        made.allocationSize.push_back(factor.getASTIndex() + shift);

  for (unsigned position = 0; position < function->getNumParams() && position + shift < 256; ++position) {
    if (!function->getParamDecl(position)->getType()->isPointerType())
      continue;
    bool isNonNull = function->getParamDecl(position)->hasAttr<NonNullAttr>();
    for (const auto *promise : function->specific_attrs<NonNullAttr>())
      isNonNull = isNonNull || promise->isNonNull(position);
    uint64_t least = 0;
    for (const FunctionDecl *other : function->redecls()) {
      if (position >= other->getNumParams())
        continue;
      const ArrayType *array = context.getAsArrayType(other->getParamDecl(position)->getOriginalType());
      if (array && array->getSizeModifier() == ArraySizeModifier::Static) {
        isNonNull = true;
        least = std::max(least, sizeOf(QualType(array, 0)));
      }
    }
    if (isNonNull)
      made.nonNull.push_back(position + shift);
    if (least > 0)
      made.leastBytes.emplace_back(position + shift, least);
  }
  return made;
}

void UnitLowering::describeVariable(const VarDecl *variable, ir::SymbolId id) {
  const VarDecl *definition = definitionOf(variable);
  const QualType type = (definition ? definition : variable)->getType();
  const QualType element = context.getBaseElementType(type);
  const RecordDecl *layout = type->getAsRecordDecl();
  const bool isOpenEnded = layout && layout->hasFlexibleArrayMember();

  ir::Symbol &made = module.symbols[id];
  made.isConst = element.isConstQualified() && !element.isVolatileQualified();
  made.isThreadLocal = variable->getTLSKind() != VarDecl::TLS_None;
  made.attributes.runsUnasked = runsUnasked(variable);
  made.record = record(type);
  if (!definition) {
    // `extern char end[0]` names a place, not a size.
    if (sizeOf(type) > 0 && !isOpenEnded)
      made.size = sizeOf(type);
    return;
  }
  made.isDefined = true;
  made.location = source.locate(definition->getLocation());
  made.size = sizeOf(type->isIncompleteArrayType() ? element : type);
  if (isOpenEnded && definition->hasInit() && definition->hasFlexibleArrayInit(context))
    *made.size += definition->getFlexibleArrayInitChars(context).getQuantity();
  if (!definition->hasInit() && made.linkage != ir::Linkage::Internal &&
      (options.commonSymbols || variable->hasAttr<CommonAttr>()))
    made.isWeak = true;
  undefined.emplace_back(definition, id);
}

ir::SymbolId UnitLowering::literal(const StringLiteral *text) {
  const uint64_t size = uint64_t(text->getLength() + 1) * text->getCharByteWidth();
  const std::string key = static_cast<char>(text->getCharByteWidth()) + text->getBytes().str();
  const auto [known, isNew] = literals.try_emplace(key, module.symbols.size());
  if (isNew) {
    ir::Symbol made;
    made.name = nameOfLiteral(text);
    made.kind = ir::Symbol::Kind::Literal;
    made.linkage = ir::Linkage::Internal;
    made.isDefined = made.isConst = true;
    made.location = source.locate(text->getBeginLoc());
    made.size = size;
    made.initialiser.bytes.push_back({0, bytesOf(text, target.bigEndian)});
    module.symbols.push_back(std::move(made));
  }
  return known->second;
}

ir::SymbolId UnitLowering::staticObject(const Expr *initialiser, QualType type, bool isConst) {
  const auto [known, isNew] = staticObjects.try_emplace(initialiser, module.symbols.size());
  const ir::SymbolId id = known->second;
  if (!isNew)
    return id;
  ir::Symbol &made = module.symbols.emplace_back();
  made.name = "compound literal";
  made.linkage = ir::Linkage::Internal;
  made.isDefined = true;
  made.isConst = isConst;
  made.location = source.locate(initialiser->getBeginLoc());
  made.size = sizeOf(type);
  made.record = record(type);
  ir::Initialiser contents = evaluateStatic(*this, initialiser, sizeOf(type));
  module.symbols[id].initialiser = std::move(contents);
  return id;
}

unsigned UnitLowering::labelNumber(const LabelDecl *label) {
  return labels.try_emplace(label, labels.size() + 1).first->second;
}

} // namespace psi::frontend
