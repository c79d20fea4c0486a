// The values of expressions, and conditions as control flow.
#include "checker/frontend/Body.h"

#include <clang/AST/ExprCXX.h>
#include <clang/Basic/Builtins.h>

using namespace clang;

namespace psi::frontend {
namespace {

Op opOf(BinaryOperatorKind kind) {
  switch (kind) {
  case BO_Add: return Op::Add;
  case BO_Sub: return Op::Sub;
  case BO_Mul: return Op::Mul;
  case BO_Div: return Op::Div;
  case BO_Rem: return Op::Rem;
  case BO_Shl: return Op::Shl;
  case BO_Shr: return Op::Shr;
  case BO_And: return Op::And;
  case BO_Or: return Op::Or;
  case BO_Xor: return Op::Xor;
  default: llvm_unreachable("not an arithmetic operator");
  }
}

/// Skips what cannot change whether a scalar is zero.
const Expr *essenceOfCondition(const Expr *node, const ASTContext &context) {
  for (;;) {
    node = node->IgnoreParens();
    if (const auto *conversion = dyn_cast<CastExpr>(node)) {
      const Expr *operand = conversion->getSubExpr();
      const CastKind kind = conversion->getCastKind();
      const bool widens = kind == CK_IntegralCast &&
                          context.getIntWidth(node->getType()) >= context.getIntWidth(operand->getType());
      if (!widens && kind != CK_IntegralToBoolean && kind != CK_PointerToBoolean && kind != CK_NoOp)
        return node;
      node = operand;
    } else if (const auto *hint = dyn_cast<CallExpr>(node)) {
      const unsigned builtin = hint->getBuiltinCallee();
      if (builtin != Builtin::BI__builtin_expect || hint->getArg(1)->HasSideEffects(context))
        return node;
      node = hint->getArg(0);
    } else {
      return node;
    }
  }
}

bool isFloatOnly(QualType type) { return type->isFloatingType(); }

} // namespace

ValueId BodyLowering::value(const Expr *node) {
  node = node->IgnoreParens();
  const QualType type = node->getType();
  if (node->isGLValue() && !isa<OpaqueValueExpr>(node))
    return type->isFunctionType() || type->isArrayType() ? addressOf(node) : read(node);
  switch (node->getStmtClass()) {
  case Stmt::ImplicitCastExprClass:
  case Stmt::CStyleCastExprClass: return conversion(cast<CastExpr>(node));
  case Stmt::UnaryOperatorClass: return unary(cast<UnaryOperator>(node));
  case Stmt::BinaryOperatorClass: return binary(cast<BinaryOperator>(node));
  case Stmt::CompoundAssignOperatorClass: return compoundAssignment(cast<CompoundAssignOperator>(node));
  case Stmt::ConditionalOperatorClass:
  case Stmt::BinaryConditionalOperatorClass: return conditional(cast<AbstractConditionalOperator>(node));
  case Stmt::CallExprClass: return call(cast<CallExpr>(node));
  case Stmt::StmtExprClass: return statementExpression(cast<StmtExpr>(node));
  case Stmt::VAArgExprClass: return nextVariadic(cast<VAArgExpr>(node));
  case Stmt::OffsetOfExprClass: return offsetOf(cast<OffsetOfExpr>(node));
  case Stmt::AtomicExprClass: return atomic(cast<AtomicExpr>(node));
  case Stmt::MemberExprClass:
  case Stmt::ArraySubscriptExprClass: return type->isVoidType() ? (addressOf(node), NoId) : read(node);
  case Stmt::OpaqueValueExprClass:
    return evaluated.contains(node) ? evaluated.lookup(node) : approximate(node);
  case Stmt::ConstantExprClass:
  case Stmt::ExprWithCleanupsClass: return value(cast<FullExpr>(node)->getSubExpr());
  case Stmt::FloatingLiteralClass: return floatConstant(cast<FloatingLiteral>(node)->getValue());
  case Stmt::CXXNullPtrLiteralExprClass: return builder.constant(pointerType, 0);
  case Stmt::IntegerLiteralClass:
    if (unit.livesInMemory(type))
      return approximate(node);
    return builder.constant(unit.valueType(type),
                            toWide(llvm::APSInt(cast<IntegerLiteral>(node)->getValue())));
  case Stmt::AddrLabelExprClass:
    return castTo(sizeConstant(unit.labelNumber(cast<AddrLabelExpr>(node)->getLabel())), pointerType);
  case Stmt::DeclRefExprClass:
    if (const auto *constant = dyn_cast<EnumConstantDecl>(cast<DeclRefExpr>(node)->getDecl()))
      return builder.constant(unit.valueType(type), toWide(constant->getInitVal()));
    return addressOf(node);
  case Stmt::InitListExprClass:
  case Stmt::ImplicitValueInitExprClass:
  case Stmt::DesignatedInitUpdateExprClass: {
    const Place made = placeAt(temporary(type), type);
    initialise(made, node);
    return load(made);
  }
  case Stmt::UnaryExprOrTypeTraitExprClass: {
    const auto *trait = cast<UnaryExprOrTypeTraitExpr>(node);
    if (trait->getKind() != UETT_SizeOf || !trait->getTypeOfArgument()->isVariableArrayType())
      break;
    if (trait->isArgumentType())
      evaluateArraySizes(trait->getArgumentType());
    else
      addressOf(trait->getArgumentExpr());
    return convert(bytesOf(trait->getTypeOfArgument()), type);
  }
  default: break;
  }
  const ValueId constant = folded(node);
  return constant != NoId ? constant : approximate(node);
}

/// The constant that Clang finds for the expression, or NoId.
ValueId BodyLowering::folded(const Expr *node) {
  Expr::EvalResult result;
  const ir::Type type = unit.valueType(node->getType());
  if (type.isVoid() || !node->EvaluateAsRValue(result, context) || result.HasSideEffects)
    return NoId;
  if (result.Val.isInt() && type.isInteger())
    return builder.constant(type, toWide(result.Val.getInt()));
  return result.Val.isFloat() ? floatConstant(result.Val.getFloat()) : NoId;
}

ValueId BodyLowering::offsetOf(const OffsetOfExpr *node) {
  if (const ValueId constant = folded(node); constant != NoId)
    return constant;
  QualType type = node->getTypeSourceInfo()->getType();
  ValueId total = sizeConstant(0);
  for (unsigned position = 0; position < node->getNumComponents(); ++position) {
    const OffsetOfNode &step = node->getComponent(position);
    if (step.getKind() == OffsetOfNode::Field) {
      type = step.getField()->getType();
      total = computeWith(Op::Add, total, context.getFieldOffset(step.getField()) / 8);
    } else {
      type = context.getAsArrayType(type)->getElementType();
      const ValueId index =
          castTo(value(node->getIndexExpr(step.getArrayExprIndex())), unit.target.sizeType());
      total = compute(Op::Add, total, computeWith(Op::Mul, index, unit.sizeOf(type)));
    }
  }
  return convert(total, node->getType());
}

ValueId BodyLowering::floatConstant(const llvm::APFloat &number) {
  const llvm::APSInt bits(number.bitcastToAPInt());
  return builder.constant(ir::Type::floating(bits.getBitWidth()), toWide(bits));
}

void BodyLowering::discard(const Expr *node) {
  const Expr *bare = node->IgnoreParenImpCasts();
  if (isa<DeclRefExpr>(bare)) // `(void)x` only silences a warning
    return;
  if (node->isGLValue() && node->getType()->isVoidType())
    addressOf(node);
  else
    value(node);
}

/// Evaluates the operands and gives up on the result. Complex arithmetic is not counted, as floats are
/// opaque.
ValueId BodyLowering::approximate(const Expr *node) {
  bool isAboutFloats = isFloatOnly(node->getType());
  for (const Stmt *child : node->children()) {
    if (const auto *operand = dyn_cast_or_null<Expr>(child)) {
      isAboutFloats = isAboutFloats || isFloatOnly(operand->getType());
      value(operand);
    }
  }
  const bool isOperator = isa<CastExpr, UnaryOperator, BinaryOperator, ImaginaryLiteral>(node);
  const std::string cause = !isOperator     ? node->getStmtClassName()
                            : isAboutFloats ? "complex arithmetic"
                                            : "arithmetic on vectors, complex or huge integers";
  if (!isAboutFloats)
    unsupported(cause);
  return unknown(node->getType(), cause);
}

ValueId BodyLowering::unknown(QualType type, StringRef cause) {
  if (type->isVoidType())
    return NoId;
  if (!unit.livesInMemory(type))
    return builder.emit(Op::Unknown, unit.valueType(type), {}, 0, source.intern(cause));
  const ValueId made = temporary(type);
  overwrite(made, unit.sizeOf(type), cause);
  return made;
}

// Conditions.

ValueId BodyLowering::truth(const Expr *node) {
  node = essenceOfCondition(node, context);
  if (const auto *negation = dyn_cast<UnaryOperator>(node); negation && negation->getOpcode() == UO_LNot)
    return computeWith(Op::Eq, truth(negation->getSubExpr()), 0);
  const auto *operation = dyn_cast<BinaryOperator>(node);
  if (operation && operation->isComparisonOp())
    return comparison(operation);
  if (operation && operation->isLogicalOp()) {
    const BlockId sides[] = {builder.addBlock(), builder.addBlock()};
    const BlockId after = builder.addBlock();
    branch(node, sides[1], sides[0]);
    ValueId results[2];
    for (const unsigned side : {0, 1}) {
      builder.block = sides[side];
      results[side] = builder.constant(ir::Type::boolean(), side);
      builder.terminate(Op::Jump, {}, {after});
    }
    builder.block = after;
    return builder.emit(Op::Phi, ir::Type::boolean(), results);
  }
  const ValueId scalar = value(node);
  return unit.livesInMemory(node->getType()) ? unknown(context.BoolTy, "complex or huge number")
                                             : nonZero(scalar);
}

void BodyLowering::branch(const Expr *node, BlockId ifTrue, BlockId ifFalse) {
  node = essenceOfCondition(node, context);
  if (const auto *negation = dyn_cast<UnaryOperator>(node); negation && negation->getOpcode() == UO_LNot)
    return branch(negation->getSubExpr(), ifFalse, ifTrue);
  const auto *operation = dyn_cast<BinaryOperator>(node);
  if (operation && operation->isLogicalOp()) {
    const BlockId right = builder.addBlock();
    const bool needsBoth = operation->getOpcode() == BO_LAnd;
    branch(operation->getLHS(), needsBoth ? right : ifTrue, needsBoth ? ifFalse : right);
    builder.block = right;
    return branch(operation->getRHS(), ifTrue, ifFalse);
  }
  if (operation && operation->isCommaOp()) {
    discard(operation->getLHS());
    return branch(operation->getRHS(), ifTrue, ifFalse);
  }
  if (operation && operation->isEqualityOp()) { // `(a && b) != 0`, as in many a likely()
    const auto *inner = dyn_cast<BinaryOperator>(essenceOfCondition(operation->getLHS(), context));
    const auto *zero = dyn_cast<IntegerLiteral>(operation->getRHS()->IgnoreParenImpCasts());
    if (inner && inner->isLogicalOp() && zero && zero->getValue().isZero())
      return operation->getOpcode() == BO_NE ? branch(inner, ifTrue, ifFalse)
                                             : branch(inner, ifFalse, ifTrue);
  }
  if (const auto *choice = dyn_cast<ConditionalOperator>(node)) {
    const BlockId first = builder.addBlock();
    const BlockId second = builder.addBlock();
    branch(choice->getCond(), first, second);
    builder.block = first;
    branch(choice->getTrueExpr(), ifTrue, ifFalse);
    builder.block = second;
    return branch(choice->getFalseExpr(), ifTrue, ifFalse);
  }
  branchOn(truth(node), node, ifTrue, ifFalse);
}

ValueId BodyLowering::branchOn(ValueId condition, const Expr *node, BlockId ifTrue, BlockId ifFalse) {
  const SiteId site = addSite(SiteKind::Condition, node, node->getExprLoc());
  const ValueId made = builder.terminate(Op::Branch, {condition}, {ifTrue, ifFalse});
  builder[made].site = site;
  return made;
}

ValueId BodyLowering::comparison(const BinaryOperator *node) {
  const ValueId left = value(node->getLHS());
  ValueId right = value(node->getRHS());
  if (unit.livesInMemory(node->getLHS()->getType()) || unit.livesInMemory(node->getRHS()->getType()))
    return unknown(context.BoolTy, "complex or huge number");
  right = castTo(right, builder.typeOf(left));
  at(node->getOperatorLoc());
  switch (node->getOpcode()) {
  case BO_EQ: return compute(Op::Eq, left, right);
  case BO_NE: return compute(Op::Ne, left, right);
  case BO_LT: return compute(Op::Lt, left, right);
  case BO_LE: return compute(Op::Le, left, right);
  case BO_GT: return compute(Op::Lt, right, left);
  default: return compute(Op::Le, right, left);
  }
}

ValueId BodyLowering::conditional(const AbstractConditionalOperator *node) {
  if (lowerAssertion(node))
    return NoId;
  const BlockId arms[] = {builder.addBlock(), builder.addBlock()};
  const BlockId after = builder.addBlock();
  if (const auto *shorthand = dyn_cast<BinaryConditionalOperator>(node)) {
    const ValueId common = value(shorthand->getCommon());
    evaluated[shorthand->getOpaqueValue()] = common;
    branchOn(truth(node->getCond()), shorthand->getCommon(), arms[0], arms[1]);
  } else {
    branch(node->getCond(), arms[0], arms[1]);
  }
  const QualType type = node->getType();
  const ValueId inMemory = unit.livesInMemory(type) ? temporary(type) : NoId;
  llvm::SmallVector<ValueId, 2> results;
  for (const unsigned side : {0, 1}) {
    const Expr *arm = side == 0 ? node->getTrueExpr() : node->getFalseExpr();
    builder.block = arms[side];
    if (type->isVoidType())
      discard(arm);
    else if (inMemory != NoId)
      initialise(placeAt(inMemory, type), arm);
    else
      results.push_back(convert(value(arm), type));
    builder.terminate(Op::Jump, {}, {after});
  }
  builder.block = after;
  return results.empty() ? inMemory : builder.emit(Op::Phi, unit.valueType(type), results);
}

// Conversions.

ValueId BodyLowering::convert(ValueId from, QualType type) {
  return type.getAtomicUnqualifiedType()->isBooleanType() ? nonZero(from)
                                                          : castTo(from, unit.valueType(type));
}

ValueId BodyLowering::conversion(const CastExpr *node) {
  const Expr *operand = node->getSubExpr();
  const QualType type = node->getType();
  if (isa<CStyleCastExpr>(node))
    evaluateArraySizes(cast<CStyleCastExpr>(node)->getTypeAsWritten());
  switch (node->getCastKind()) {
  case CK_LValueToRValue:
  case CK_NoOp:
  case CK_AtomicToNonAtomic:
  case CK_NonAtomicToAtomic: return value(operand);
  case CK_ArrayToPointerDecay:
  case CK_FunctionToPointerDecay:
  case CK_BuiltinFnToFnPtr: return addressOf(operand);
  case CK_ToVoid: discard(operand); return NoId;
  case CK_NullToPointer:
    if (operand->HasSideEffects(context))
      discard(operand);
    return builder.constant(pointerType, 0);
  case CK_IntegralToBoolean:
  case CK_PointerToBoolean: return truth(operand);
  case CK_ToUnion: {
    Place made = placeAt(temporary(type), type);
    const ValueId whole = made.address;
    selectMember(made, node->getTargetUnionField());
    initialise(made, operand);
    return whole;
  }
  case CK_PointerToIntegral: // a hand-written offsetof
    if (const ValueId offset = folded(node); offset != NoId)
      return offset;
    break;
  default: break;
  }
  if (unit.livesInMemory(type) || unit.livesInMemory(operand->getType()))
    return approximate(node);

  const ValueId from = value(operand);
  if (node->getCastKind() == CK_BitCast && type->isPointerType()) {
    const auto *loaded = dyn_cast<ImplicitCastExpr>(operand->IgnoreParens());
    const bool isChosen = isa<CStyleCastExpr>(node) ||
                          (operand->getType()->isVoidPointerType() && type->getPointeeType()->isRecordType());
    if (isChosen && loaded && loaded->getCastKind() == CK_LValueToRValue &&
        isa<MemberExpr>(loaded->getSubExpr()->IgnoreParens())) {
      const SiteId site = addSite(SiteKind::PointerCast, node, node->getBeginLoc());
      unit.module.sites[site].detail = source.intern(type.getAsString(context.getPrintingPolicy()));
      mark(site, {from});
    }
  }
  return convert(from, type);
}

// Operators.

ValueId BodyLowering::arithmetic(Op op, ValueId left, ValueId right, const Expr *node, QualType type,
                                 bool isAtomic) {
  const ir::Type computed = builder.typeOf(left);
  const bool shifts = op == Op::Shl || op == Op::Shr;
  if (!shifts)
    right = castTo(right, computed);
  const bool mayOverflow = computed.isSigned && (op == Op::Add || op == Op::Sub || op == Op::Mul);
  if (computed.isInteger() && (shifts || op == Op::Div || op == Op::Rem || mayOverflow)) {
    const SiteId site = addSite(SiteKind::Arithmetic, node, node->getExprLoc());
    ir::Site &made = unit.module.sites[site];
    made.detail = source.intern(type.getCanonicalType().getUnqualifiedType().getAsString());
    made.wraps = context.getLangOpts().isSignedOverflowDefined() || (isAtomic && mayOverflow);
    mark(site, {left, right}, ir::Wide(op));
  }
  return compute(op, left, right);
}

ValueId BodyLowering::unary(const UnaryOperator *node) {
  const Expr *operand = node->getSubExpr();
  const QualType type = node->getType();
  switch (node->getOpcode()) {
  case UO_AddrOf: return addressOf(operand);
  case UO_Deref: // of a function, or of void
    return type->isVoidType() ? (discard(operand), NoId) : value(operand);
  case UO_Plus: return value(operand);
  case UO_Real:
  case UO_Imag:
    if (operand->getType()->isAnyComplexType())
      return read(node);
    return node->getOpcode() == UO_Real ? value(operand)
                                        : (discard(operand), builder.constant(unit.valueType(type), 0));
  default: break;
  }
  if (node->isIncrementDecrementOp())
    return increment(node);
  if (unit.livesInMemory(type))
    return approximate(node);
  if (node->getOpcode() == UO_LNot)
    return convert(truth(node), type);
  const ValueId given = value(operand);
  if (node->getOpcode() == UO_Not)
    return computeWith(Op::Xor, given, -1);
  if (type->isRealFloatingType())
    return compute(Op::Sub, floatConstant(llvm::APFloat::getZero(context.getFloatTypeSemantics(type), true)),
                   given);
  if (isa<IntegerLiteral>(operand->IgnoreParens())) // `-1` is a number, not an operation
    return builder.constant(builder.typeOf(given), static_cast<ir::Wide>(-__uint128_t(builder[given].imm)));
  return arithmetic(Op::Sub, builder.constant(builder.typeOf(given), 0), given, node, type);
}

ValueId BodyLowering::increment(const UnaryOperator *node) {
  const Place target = place(node->getSubExpr());
  const QualType type = target.type.getAtomicUnqualifiedType();
  markUse(target, Use::Update);
  if (unit.livesInMemory(type)) {
    unsupported("arithmetic on vectors, complex or huge integers");
    store(target, unknown(type, "increment"));
    return unknown(type, "increment");
  }
  const ValueId before = load(target);
  const ValueId one = builder.constant(unit.target.intType(), 1);
  ValueId after = NoId;
  if (type->isPointerType()) {
    after = advance(before, one, type->getPointeeType(), node->isDecrementOp());
  } else {
    QualType promoted = context.isPromotableBitField(node->getSubExpr());
    if (promoted.isNull())
      promoted = context.isPromotableIntegerType(type) ? context.getPromotedIntegerType(type) : type;
    after = arithmetic(node->isIncrementOp() ? Op::Add : Op::Sub, convert(before, promoted), one, node,
                       promoted, target.isAtomic);
  }
  after = store(target, convert(after, type));
  return node->isPrefix() ? after : before;
}

ValueId BodyLowering::binary(const BinaryOperator *node) {
  const QualType type = node->getType();
  const QualType leftType = node->getLHS()->getType();
  const QualType rightType = node->getRHS()->getType();
  if (node->getOpcode() == BO_Assign)
    return assignment(node);
  if (node->isCommaOp()) {
    discard(node->getLHS());
    return value(node->getRHS());
  }
  if (unit.livesInMemory(type))
    return approximate(node);
  if (node->isLogicalOp() && lowerAssertion(node))
    return builder.constant(unit.valueType(type), node->getOpcode() == BO_LOr);
  if (node->isComparisonOp() || node->isLogicalOp())
    return convert(truth(node), type);
  if (unit.livesInMemory(rightType))
    return approximate(node);

  const ValueId left = value(node->getLHS());
  const ValueId right = value(node->getRHS());
  if (leftType->isPointerType() && rightType->isPointerType()) {
    const ValueId bytes = builder.emit(Op::Difference, unit.target.differenceType(), {left, right});
    const QualType element = leftType->getPointeeType();
    if (element->isVoidType() || element->isFunctionType() || unit.sizeOf(element) == 1)
      return convert(bytes, type);
    return convert(compute(Op::Div, bytes, castTo(bytesOf(element), builder.typeOf(bytes))), type);
  }
  if (leftType->isPointerType())
    return advance(left, right, leftType->getPointeeType(), node->getOpcode() == BO_Sub);
  if (rightType->isPointerType())
    return advance(right, left, rightType->getPointeeType());
  return arithmetic(opOf(node->getOpcode()), convert(left, type), right, node, type);
}

ValueId BodyLowering::assignment(const BinaryOperator *node) {
  const ValueId assigned = value(node->getRHS());
  const Place target = place(node->getLHS());
  markUse(target, Use::Write);
  at(node->getOperatorLoc());
  if (!unit.livesInMemory(target.type))
    return store(target, assigned);
  copy(target.address, assigned, node->getRHS(), target.flags);
  return target.address;
}

ValueId BodyLowering::compoundAssignment(const CompoundAssignOperator *node) {
  const ValueId right = value(node->getRHS());
  const Place target = place(node->getLHS());
  const QualType type = target.type.getAtomicUnqualifiedType();
  const QualType computed = node->getComputationLHSType();
  markUse(target, Use::Update);
  if (unit.livesInMemory(computed) || unit.livesInMemory(type) ||
      unit.livesInMemory(node->getRHS()->getType())) {
    if (!isFloatOnly(computed))
      unsupported("arithmetic on vectors, complex or huge integers");
    return store(target, unknown(type, "compound assignment"));
  }
  const ValueId before = load(target);
  const Op op = opOf(BinaryOperator::getOpForCompoundAssignment(node->getOpcode()));
  if (type->isPointerType())
    return store(target, advance(before, right, type->getPointeeType(), op == Op::Sub));
  if (node->getRHS()->getType()->isPointerType()) // `integer += pointer`, which compilers once allowed
    return store(target, convert(advance(right, before, node->getRHS()->getType()->getPointeeType()), type));
  return store(
      target,
      convert(arithmetic(op, convert(before, computed), right, node, computed, target.isAtomic), type));
}

} // namespace psi::frontend
