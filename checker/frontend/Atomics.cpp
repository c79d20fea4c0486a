// The `__atomic`, `__c11_atomic` and `__sync` builtins, as volatile loads and stores.
#include "checker/frontend/Body.h"

using namespace clang;

namespace psi::frontend {

void BodyLowering::synchronise() {
  builder[builder.emit(Op::Opaque, ir::Type::none(), {}, 0, source.intern("atomic operation"))].set(
      Flag::Synchronises);
}

Place BodyLowering::atomicPlace(const Expr *pointer) {
  Place made = pointee(pointer);
  made.flags |= bit(Flag::Volatile);
  made.isAtomic = false; // the builtin synchronises once, as its order says
  return made;
}

/// `operation` is such as "fetch_add" or "add_fetch".
ValueId BodyLowering::modifyAtomically(const Place &object, StringRef operation, ValueId operand,
                                       bool scales) {
  const bool givesOld = operation.consume_front("fetch_");
  operation.consume_back("_fetch");
  markUse(object, Use::Update);
  const QualType type = object.type.getAtomicUnqualifiedType();
  const ValueId before = load(object);
  ValueId after = NoId;
  if (unit.livesInMemory(type)) {
    after = unknown(type, "atomic operation");
  } else if (type->isPointerType() && (operation == "add" || operation == "sub")) {
    after = advance(before, castTo(operand, unit.target.differenceType()),
                    scales ? type->getPointeeType() : context.CharTy, operation == "sub");
  } else {
    const ValueId left = type->isPointerType() ? castTo(before, unit.target.sizeType()) : before;
    const ValueId right = castTo(operand, builder.typeOf(left));
    if (operation.ends_with("min") || operation.ends_with("max")) {
      const ir::Type compared = operation.starts_with("u")
                                    ? ir::Type::integer(builder.typeOf(left).bits, false)
                                    : builder.typeOf(left);
      const ValueId first = castTo(left, compared);
      const ValueId isLess = compute(Op::Lt, first, castTo(right, compared));
      after = operation.ends_with("min") ? select(isLess, left, right) : select(isLess, right, left);
    } else if (operation == "add" || operation == "sub") {
      after = compute(operation == "add" ? Op::Add : Op::Sub, left, right);
    } else {
      after = compute(operation == "or" ? Op::Or : operation == "xor" ? Op::Xor : Op::And, left, right);
      after = operation == "nand" ? computeWith(Op::Xor, after, -1) : after;
    }
  }
  after = store(object, after);
  return givesOld ? before : after;
}

ValueId BodyLowering::atomic(const AtomicExpr *node) {
  const StringRef spelling = node->getOpAsString();
  const StringRef name = spelling.substr(spelling.find("atomic_") + 7);
  const bool isInitialisation = name == "init";
  const std::optional<llvm::APSInt> order =
      isInitialisation ? std::nullopt : node->getOrder()->getIntegerConstantExpr(context);
  if (!isInitialisation && !order)
    discard(node->getOrder());
  const ValueId result = atomicOperation(node, name);
  if (!isInitialisation && (!order || !order->isZero())) // 0 is memory_order_relaxed
    synchronise();
  return result;
}

ValueId BodyLowering::atomicOperation(const AtomicExpr *node, StringRef name) {
  const bool isC11 =
      !node->getOpAsString().starts_with("__atomic") && !node->getOpAsString().starts_with("__scoped");
  const bool isByPointer = !isC11 && !name.consume_back("_n"); // GNU's generic forms pass values so
  const Place object = atomicPlace(node->getPtr());
  const QualType type = object.type.getAtomicUnqualifiedType();
  const auto given = [&](const Expr *operand) {
    if (!isByPointer)
      return value(operand);
    const Place from = pointee(operand);
    markUse(from, Use::Read);
    return load(from);
  };
  const auto snapshot = [&] {
    return unit.livesInMemory(type) ? store(placeAt(temporary(type), type), object.address) : load(object);
  };
  const auto deliver = [&](ValueId result, unsigned operand) {
    if (!isByPointer)
      return result;
    const Place to = pointee(operand == 1 ? node->getVal1() : node->getVal2());
    markUse(to, Use::Write);
    store(to, result);
    return NoId;
  };

  if (name == "load") {
    markUse(object, Use::Read);
    return deliver(snapshot(), 1);
  }
  if (name == "store" || name == "init" || name == "exchange") {
    const ValueId stored = given(node->getVal1());
    markUse(object, name == "exchange" ? Use::Update : Use::Write);
    const ValueId before = name == "exchange" ? snapshot() : NoId;
    store(object, stored);
    return before == NoId ? NoId : deliver(before, 2);
  }
  if (!node->isCmpXChg())
    return modifyAtomically(object, name, value(node->getVal1()), isC11);

  const Place expected = pointee(node->getVal1());
  const ValueId desired = given(node->getVal2());
  markUse(expected, Use::Update);
  markUse(object, Use::Update);
  const ValueId before = snapshot();
  const bool isComparable = !unit.livesInMemory(type) && !type->isRealFloatingType();
  ValueId matches = isComparable ? compute(Op::Eq, before, castTo(load(expected), builder.typeOf(before)))
                                 : unknown(context.BoolTy, "atomic comparison of bytes");
  bool isWeak = name.ends_with("weak");
  if (!isC11 && !node->getWeak()->EvaluateAsBooleanCondition(isWeak, context))
    isWeak = true;
  if (isWeak) { // it may fail spuriously, though a witness does not count on that
    const ValueId isExact = builder.emit(Op::IsExact, ir::Type::boolean());
    const ValueId chance = unknown(context.BoolTy, "spurious failure");
    matches = compute(Op::And, matches, select(isExact, builder.constant(ir::Type::boolean(), 1), chance));
  }
  const BlockId sides[] = {builder.addBlock(), builder.addBlock()};
  const BlockId after = builder.addBlock();
  builder.terminate(Op::Branch, {matches}, sides);
  builder.block = sides[0];
  store(object, desired);
  builder.terminate(Op::Jump, {}, {after});
  builder.block = sides[1];
  store(expected, before);
  continueIn(after);
  return matches;
}

/// `name` follows "__sync_", and Clang has added the operand's size to it.
ValueId BodyLowering::syncBuiltin(const CallExpr *node, StringRef name) {
  ValueId result = NoId;
  if (name != "synchronize") {
    name = name.rtrim("0123456789").rtrim('_');
    const Place object = atomicPlace(node->getArg(0));
    if (name == "lock_release") {
      markUse(object, Use::Write);
      store(object, builder.constant(unit.valueType(object.type), 0));
    } else if (name.contains("fetch")) {
      const std::string operation =
          name.consume_front("fetch_and_") ? "fetch_" + name.str() : name.split('_').first.str();
      result = modifyAtomically(object, operation, value(node->getArg(1)), false);
    } else {
      const bool compares = name.ends_with("compare_and_swap");
      const ValueId first = convert(value(node->getArg(1)), object.type);
      const ValueId desired = compares ? convert(value(node->getArg(2)), object.type) : first;
      markUse(object, Use::Update);
      result = load(object);
      const ValueId matches = compares ? compute(Op::Eq, result, first) : NoId;
      store(object, compares ? select(matches, desired, result) : desired);
      result = name.starts_with("bool") ? matches : result;
    }
  }
  synchronise();
  return result == NoId ? NoId : convert(result, node->getType());
}

} // namespace psi::frontend
