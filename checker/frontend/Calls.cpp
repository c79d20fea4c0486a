// Calls, variadic arguments, and the calls that stand for failed assertions.
#include "checker/frontend/AssertMacro.h"
#include "checker/frontend/Body.h"

#include <clang/AST/Attr.h>
#include <llvm/Support/SaveAndRestore.h>

using namespace clang;

namespace psi::frontend {
namespace {

bool isAssertionHandler(const FunctionDecl *callee) {
  // The C libraries' own names occur in preprocessed sources and in projects' copies of the macro.
  constexpr StringRef Handlers[] = {KeptAssertion,  OmittedAssertion, "__assert_fail",       "__assert_func",
                                    "__assert_rtn", "__assert",       "__assert2",           "__aeabi_assert",
                                    "_assert",      "_wassert",       "__assert_perror_fail"};
  return callee && llvm::is_contained(Handlers, callee->getName()) &&
         (!callee->hasBody() || callee->isNoReturn());
}

/// The call of a handler that is all that this statement does, or null.
const CallExpr *handlerCall(const Stmt *node) {
  while (const auto *block = dyn_cast_or_null<CompoundStmt>(node))
    node = block->size() == 1 ? block->body_front() : nullptr;
  const auto *expression = dyn_cast_or_null<Expr>(node);
  if (!expression)
    return nullptr;
  expression = expression->IgnoreParenCasts();
  if (const auto *comma = dyn_cast<BinaryOperator>(expression); comma && comma->isCommaOp())
    return isa<IntegerLiteral>(comma->getRHS()->IgnoreParenCasts()) ? handlerCall(comma->getLHS()) : nullptr;
  const auto *call = dyn_cast<CallExpr>(expression);
  return call && isAssertionHandler(call->getDirectCallee()) ? call : nullptr;
}

bool doesNothing(const Stmt *node) {
  if (const auto *expression = dyn_cast_or_null<Expr>(node))
    return isa<IntegerLiteral>(expression->IgnoreParenCasts());
  return !node || isa<NullStmt>(node) || (isa<CompoundStmt>(node) && node->children().empty());
}

bool shortCircuits(const Expr *condition) {
  condition = condition->IgnoreParenImpCasts();
  if (const auto *negation = dyn_cast<UnaryOperator>(condition))
    return negation->getOpcode() == UO_LNot && shortCircuits(negation->getSubExpr());
  const auto *operation = dyn_cast<BinaryOperator>(condition);
  return isa<ConditionalOperator>(condition) || (operation && operation->isLogicalOp());
}

const FunctionType *typeOfCallee(const CallExpr *node) {
  const QualType type = node->getCallee()->getType();
  if (type->isPointerType())
    return type->getPointeeType()->getAs<FunctionType>();
  return node->getDirectCallee() ? node->getDirectCallee()->getType()->getAs<FunctionType>() : nullptr;
}

bool isPointerToConst(QualType type) {
  if (const FieldDecl *member = UnitLowering::transparentMember(type))
    type = member->getType();
  return type->isPointerType() && type->getPointeeType().isConstQualified();
}

} // namespace

/// A result that lives in memory goes to `result` if that is given and the call is an ordinary one.
ValueId BodyLowering::call(const CallExpr *node, ValueId result) {
  const FunctionDecl *callee = node->getDirectCallee();
  const ArrayRef<const Expr *> arguments(node->getArgs(), node->getNumArgs());
  if (isAssertionHandler(callee)) {
    failAssertion(node);
    return unknown(node->getType(), "failed assertion");
  }
  if (callee && UnitLowering::returnsTwice(callee) && !callee->hasBody()) {
    llvm::SmallVector<ValueId, 2> operands;
    for (const Expr *given : arguments)
      operands.push_back(value(given));
    at(node->getBeginLoc());
    const ValueId made = builder.emit(Op::Opaque, unit.valueType(node->getType()), operands, 0,
                                      source.intern(callee->getName()));
    builder[made].set(Flag::ReturnsTwice);
    return unit.livesInMemory(node->getType()) ? unknown(node->getType(), callee->getName()) : made;
  }
  if (callee)
    if (const std::optional<ValueId> lowered = builtin(node, callee))
      return *lowered;
  return emitCall(node, value(node->getCallee()), arguments, result);
}

ValueId BodyLowering::emitCall(const CallExpr *node, ValueId callee, ArrayRef<const Expr *> arguments,
                               ValueId result) {
  const QualType type = node->getType();
  const FunctionType *signature = typeOfCallee(node);
  const auto *prototype = dyn_cast_or_null<FunctionProtoType>(signature);
  llvm::SmallVector<ValueId, 8> operands{callee};
  llvm::SmallVector<ir::TextId, 2> texts;
  if (unit.livesInMemory(type)) {
    operands.push_back(result = result == NoId ? temporary(type) : result);
    texts.push_back(source.intern("result"));
  }
  __uint128_t constPointers = 0;
  for (const Expr *given : arguments) {
    // A fortified call has lost some arguments, so the position in the prototype may be a later one.
    unsigned declared = operands.size() - 1 - (unit.livesInMemory(type) ? 1 : 0);
    while (node->getArg(declared) != given)
      ++declared;
    if (prototype && declared < prototype->getNumParams() && operands.size() <= 128 &&
        isPointerToConst(prototype->getParamType(declared)))
      constPointers |= __uint128_t(1) << (operands.size() - 1);
    operands.push_back(argument(given));
    texts.push_back(source.quote(given->IgnoreParenImpCasts()));
  }

  const SiteId site = addSite(SiteKind::Call, node, node->getCallee()->IgnoreParenImpCasts()->getExprLoc());
  unit.module.sites[site].arguments = std::move(texts);
  unit.module.sites[site].detail = source.quote(node->getCallee()->IgnoreParenImpCasts());
  describeFormat(unit.module.sites[site], node, arguments);
  const ValueId made = builder.emit(Op::Call, unit.valueType(type), operands, ir::Wide(constPointers));
  builder[made].site = site;
  const FunctionDecl *named = node->getDirectCallee();
  if ((signature && signature->getNoReturnAttr()) || (named && named->getMostRecentDecl()->isNoReturn()))
    endBlock(Op::Stop);
  return unit.livesInMemory(type) ? result : type->isVoidType() ? NoId : made;
}

/// Notes what a format's conversions can be matched against.
void BodyLowering::describeFormat(ir::Site &site, const CallExpr *node, ArrayRef<const Expr *> arguments) {
  const FunctionDecl *callee = node->getDirectCallee();
  if (!callee || unit.livesInMemory(node->getType()))
    return;
  if (callee->isVariadic())
    for (const Expr *given : arguments) {
      const QualType pointee = given->getType()->getPointeeType();
      const bool isData = !pointee.isNull() && !pointee->isFunctionType() && !pointee->isIncompleteType();
      site.pointees.push_back(isData ? unit.storedType(context.getBaseElementType(pointee))
                                     : ir::Type::none());
    }
  for (const auto *promise : callee->getMostRecentDecl()->specific_attrs<FormatAttr>()) {
    StringRef family = promise->getType()->getName();
    family.consume_front("gnu_");
    const unsigned format = promise->getFormatIdx() - 1;
    const unsigned first = std::max(promise->getFirstArg(), 1) - 1;
    // Clang gives the attribute to any function that is merely named like the library's.
    if (!promise->isImplicit() && (family == "printf" || family == "scanf") && format < arguments.size() &&
        std::max(format, first) <= UINT8_MAX && first <= arguments.size() &&
        arguments.size() == node->getNumArgs())
      site.format = {static_cast<uint8_t>(format), static_cast<uint8_t>(first), family == "scanf"};
  }
}

ValueId BodyLowering::argument(const Expr *node) {
  const QualType type = node->getType();
  if (!unit.livesInMemory(type))
    return value(node);
  if (const FieldDecl *member = UnitLowering::transparentMember(type)) {
    // Clang wraps a plain argument in a compound literal of the union.
    const auto *literal = dyn_cast<CompoundLiteralExpr>(node->IgnoreParenImpCasts());
    const auto *list = literal ? dyn_cast<InitListExpr>(literal->getInitializer()) : nullptr;
    if (list && list->getNumInits() == 1 && list->getInit(0)->getType()->isScalarType())
      return convert(value(list->getInit(0)), member->getType());
    Place passed = placeAt(value(node), type);
    selectMember(passed, member);
    return load(passed);
  }
  const Place fresh = placeAt(temporary(type), type);
  initialise(fresh, node);
  return fresh.address;
}

void BodyLowering::callCleanup(const VarDecl *variable) {
  const FunctionDecl *cleanup = UnitLowering::cleanupOf(variable);
  llvm::SaveAndRestore leaving(builder.location);
  if (!cleanupSites.contains(variable)) {
    const SiteId site = cleanupSites[variable] = addSite(SiteKind::Call, nullptr, variable->getLocation());
    const std::string address = "&" + variable->getName().str();
    ir::Site &made = unit.module.sites[site];
    made.text = source.intern(cleanup->getName().str() + "(" + address + ")");
    made.detail = source.intern(cleanup->getName());
    made.arguments.push_back(source.intern(address));
    builder.location = leaving.get();
  }
  llvm::SmallVector<ValueId, 3> operands{symbolAddress(unit.symbol(cleanup))};
  if (unit.livesInMemory(cleanup->getReturnType()))
    operands.push_back(temporary(cleanup->getReturnType()));
  operands.push_back(localFor(variable));
  const ValueId made = builder.emit(Op::Call, unit.valueType(cleanup->getReturnType()), operands);
  builder[made].site = cleanupSites[variable];
}

// Assertions.

/// Lowers `if (c); else fail()`, `c ? (void)0 : fail()`, `c || (fail(), 0)` and their mirror images.
bool BodyLowering::lowerAssertion(const Stmt *node) {
  const Expr *condition = nullptr;
  const Stmt *ifTrue = nullptr;
  const Stmt *ifFalse = nullptr;
  if (const auto *statement = dyn_cast<IfStmt>(node)) {
    condition = statement->getCond();
    ifTrue = statement->getThen();
    ifFalse = statement->getElse();
  } else if (const auto *choice = dyn_cast<ConditionalOperator>(node);
             choice && choice->getType()->isVoidType()) {
    condition = choice->getCond();
    ifTrue = choice->getTrueExpr();
    ifFalse = choice->getFalseExpr();
  } else if (const auto *logical = dyn_cast<BinaryOperator>(node)) {
    condition = logical->getLHS();
    (logical->getOpcode() == BO_LOr ? ifFalse : ifTrue) = logical->getRHS();
  }
  for (const bool expected : {true, false}) {
    const CallExpr *handler = handlerCall(expected ? ifFalse : ifTrue);
    if (handler && doesNothing(expected ? ifTrue : ifFalse)) {
      assertion(condition, expected, handler);
      return true;
    }
  }
  return false;
}

void BodyLowering::assertion(const Expr *condition, bool expected, const CallExpr *handler) {
  const bool isKept = handler->getDirectCallee()->getName() != OmittedAssertion;
  const auto *negation = dyn_cast<UnaryOperator>(condition->IgnoreParenImpCasts());
  if (!expected && negation && negation->getOpcode() == UO_LNot)
    return assertion(negation->getSubExpr(), true, handler);

  const SiteId site = addSite(SiteKind::Assertion, condition, handler->getBeginLoc());
  if (!expected) {
    ir::TextId &text = unit.module.sites[site].text;
    text = source.intern("!(" + unit.module.texts[text] + ")");
  }
  const llvm::SaveAndRestore inside(builder.flags, uint16_t(builder.flags | bit(Flag::InAssertion)));
  const BlockId after = builder.addBlock();
  if (!isKept && condition->HasSideEffects(context)) {
    const BlockId evaluates = builder.addBlock();
    const ValueId either = unknown(context.BoolTy, "an assertion that NDEBUG removes");
    builder[builder.terminate(Op::Branch, {either}, {evaluates, after})].set(Flag::BuildOmits);
    builder.block = evaluates;
  }
  if (shortCircuits(condition)) { // as branches, each part is known afterwards
    const BlockId fails = builder.addBlock();
    branch(condition, expected ? after : fails, expected ? fails : after);
    builder.block = fails;
    mark(site, {builder.constant(ir::Type::boolean(), 0)}, isKept);
  } else {
    const ValueId holds = truth(condition);
    mark(site, {expected ? holds : computeWith(Op::Eq, holds, 0)}, isKept);
  }
  continueIn(after);
}

void BodyLowering::failAssertion(const CallExpr *node) {
  for (const Expr *given : node->arguments())
    discard(given);
  const SiteId site = addSite(SiteKind::Assertion, node, node->getBeginLoc());
  unit.module.sites[site].detail = source.intern(node->getDirectCallee()->getName());
  mark(site, {builder.constant(ir::Type::boolean(), 0)}, 1);
  endBlock(Op::Stop);
}

// Variadic arguments.

/// The address of a va_list, which is an array on some targets and a struct or pointer on others.
ValueId BodyLowering::variadicList(const Expr *node) {
  return context.getBuiltinVaListType()->isArrayType() && !node->isGLValue() ? value(node) : addressOf(node);
}

ValueId BodyLowering::nextVariadic(const VAArgExpr *node) {
  const QualType type = node->getType();
  evaluateArraySizes(type);
  const ValueId list = variadicList(node->getSubExpr());
  at(node->getBuiltinLoc());
  if (unit.livesInMemory(type))
    return builder.emit(Op::VaArg, pointerType, {list});
  return builder.emit(Op::VaArg, unit.valueType(type), {list});
}

} // namespace psi::frontend
