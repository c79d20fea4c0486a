// The compiler's built-in functions, other than the atomic ones.
#include "checker/frontend/Body.h"

#include <clang/Basic/Builtins.h>
#include <llvm/ADT/StringSwitch.h>

using namespace clang;

namespace psi::frontend {
namespace {

/// The arguments that a fortified function takes beyond those of its plain twin.
struct Extras {
  unsigned first = 0;
  unsigned count = 0;
};

std::optional<Extras> extrasOfFortified(StringRef plain, unsigned given) {
  return llvm::StringSwitch<std::optional<Extras>>(plain)
      .Cases("printf", "vprintf", "wprintf", "vwprintf", Extras{0, 1})
      .Cases("fprintf", "vfprintf", "dprintf", "vdprintf", "fwprintf", "vfwprintf", Extras{1, 1})
      .Cases("asprintf", "vasprintf", "syslog", "vsyslog", Extras{1, 1})
      .Cases("sprintf", "vsprintf", Extras{1, 2})
      .Cases("snprintf", "vsnprintf", "swprintf", "vswprintf", Extras{2, 2})
      .Cases("memcpy", "memmove", "mempcpy", "memset", "memccpy", "strlcpy", "strlcat", Extras{given - 1, 1})
      .Cases("strcpy", "stpcpy", "strncpy", "stpncpy", "strcat", "strncat", Extras{given - 1, 1})
      .Default(std::nullopt);
}

/// `byte` in every byte of a wide integer.
ir::Wide repeated(uint8_t byte) { return static_cast<ir::Wide>(~__uint128_t(0) / 0xFF * byte); }

} // namespace

/// Nothing if this is an ordinary call.
std::optional<ValueId> BodyLowering::builtin(const CallExpr *node, const FunctionDecl *callee) {
  const QualType type = node->getType();
  const unsigned id = callee->getBuiltinID();
  switch (id) {
  case Builtin::BI__builtin_expect:
  case Builtin::BI__builtin_expect_with_probability:
  case Builtin::BI__builtin_unpredictable:
  case Builtin::BI__builtin_assume_aligned:
  case Builtin::BI__builtin_annotation:
  case Builtin::BI__builtin_extract_return_addr: {
    const ValueId first = value(node->getArg(0));
    for (const Expr *hint : llvm::drop_begin(node->arguments()))
      discard(hint);
    return first;
  }
  case Builtin::BI__builtin_prefetch:
  case Builtin::BI__builtin_va_end:
    if (node->getArg(0)->HasSideEffects(context))
      discard(node->getArg(0));
    return NoId;
  case Builtin::BI__builtin_assume: return NoId; // a promise that nothing checks is not believed
  case Builtin::BI__builtin_unreachable: failAssertion(node); return NoId;
  case Builtin::BI__builtin_trap:
    emitCall(node, symbolAddress(unit.librarySymbol("abort")), {}, NoId);
    return NoId;
  case Builtin::BI__builtin_addressof: return addressOf(node->getArg(0));
  case Builtin::BI__builtin_constant_p:
  case Builtin::BI__builtin_classify_type: {
    const ValueId answer = folded(node);
    return answer != NoId ? answer : builder.constant(unit.valueType(type), 0);
  }
  case Builtin::BI__builtin_object_size:
  case Builtin::BI__builtin_dynamic_object_size: { // an optimiser may know more than Clang's evaluator
    const ValueId answer = folded(node);
    return answer != NoId ? answer : unknown(type, callee->getName());
  }
  case Builtin::BIalloca:
  case Builtin::BI__builtin_alloca:
  case Builtin::BI__builtin_alloca_uninitialized:
  case Builtin::BI__builtin_alloca_with_align: {
    const ValueId bytes = castTo(value(node->getArg(0)), unit.target.sizeType());
    at(node->getBeginLoc());
    return builder.emit(Op::Allocate, pointerType, {bytes}, ir::Wide(ir::Storage::Stack),
                        source.intern("alloca"));
  }
  case Builtin::BI__builtin_va_start:
  case Builtin::BI__builtin_stdarg_start:
    builder.emit(Op::VaStart, ir::Type::none(), {variadicList(node->getArg(0))},
                 unit.sizeOf(context.getBuiltinVaListType()));
    return NoId;
  case Builtin::BI__builtin_va_copy:
    builder.emit(Op::Copy, ir::Type::none(),
                 {variadicList(node->getArg(0)), variadicList(node->getArg(1)),
                  sizeConstant(unit.sizeOf(context.getBuiltinVaListType()))});
    return NoId;
  case Builtin::BI__builtin_frame_address:
  case Builtin::BI__builtin_return_address: return unknown(type, callee->getName());
  default: break;
  }

  if (const std::optional<ValueId> result = libraryBuiltin(node, callee))
    return result;
  if (id == 0 || context.BuiltinInfo.isPredefinedLibFunction(id))
    return std::nullopt;
  StringRef name = callee->getName();
  if (name.consume_front("__sync_"))
    return syncBuiltin(node, name);
  if (name.ends_with("_fence")) {
    synchronise();
    return NoId;
  }
  if (const ValueId constant = folded(node); constant != NoId)
    return constant;
  name.consume_front("__builtin_");
  if (name.ends_with("_overflow"))
    return overflowBuiltin(node, name.contains("add") ? Op::Add : name.contains("sub") ? Op::Sub : Op::Mul);
  if (const std::optional<ValueId> result = bitBuiltin(node, name))
    return result;
  if (const std::optional<ValueId> result = floatBuiltin(node, name))
    return result;
  return unseenBuiltin(node, callee);
}

/// `__builtin_memcpy`, `__builtin___memcpy_chk` and `__memcpy_chk` are all calls of memcpy.
std::optional<ValueId> BodyLowering::libraryBuiltin(const CallExpr *node, const FunctionDecl *callee) {
  StringRef name = callee->getName();
  if (!name.starts_with("__") || callee->hasBody())
    return std::nullopt;
  llvm::SmallVector<const Expr *, 8> arguments(node->arguments());
  const unsigned id = callee->getBuiltinID();
  const bool isPrefixed = name.consume_front("__builtin_");
  if (name.starts_with("__") && name.ends_with("_chk")) {
    name = name.drop_front(2).drop_back(4);
    const std::optional<Extras> extras = extrasOfFortified(name, arguments.size());
    if (!extras || arguments.empty() || extras->first + extras->count > arguments.size())
      return std::nullopt;
    arguments.erase(&arguments[extras->first], &arguments[extras->first] + extras->count);
  } else if (id == Builtin::BI__builtin_memcpy_inline || id == Builtin::BI__builtin_memset_inline) {
    name.consume_back("_inline");
  } else if (id != Builtin::BI__builtin_longjmp) {
    if (!isPrefixed || id == 0 || !context.BuiltinInfo.isLibFunction(id) || name.starts_with("ffs") ||
        name.starts_with("is"))
      return std::nullopt;
    if (const ValueId constant = node->getType()->isRealFloatingType() ? folded(node) : NoId;
        constant != NoId)
      return constant;
  }

  ir::SymbolId symbol = unit.librarySymbol(name);
  for (const NamedDecl *found : context.getTranslationUnitDecl()->lookup(&context.Idents.get(name)))
    if (isa<FunctionDecl>(found) && found->hasExternalFormalLinkage())
      symbol = unit.symbol(cast<FunctionDecl>(found));
  return emitCall(node, symbolAddress(symbol), arguments, NoId);
}

std::optional<ValueId> BodyLowering::bitBuiltin(const CallExpr *node, StringRef name) {
  const StringRef families[] = {"bswap",  "rotateleft", "rotateright", "popcount",
                                "parity", "clz",        "ctz",         "ffs"};
  const auto *family = llvm::find_if(families, [&](StringRef stem) { return name.starts_with(stem); });
  if (family == std::end(families))
    return std::nullopt;
  const unsigned bits = unit.valueType(node->getArg(0)->getType()).bits;
  if (bits < 8 || !llvm::isPowerOf2_32(bits))
    return std::nullopt;
  const ir::Type word = ir::Type::integer(bits, false);
  const ValueId given = castTo(value(node->getArg(0)), word);
  const auto atMost = [&](ValueId count, unsigned limit) { // changes nothing, but intervals can see it
    return select(computeWith(Op::Le, count, limit), count, builder.constant(word, limit));
  };
  const auto ones = [&](ValueId x) {
    x = compute(Op::Sub, x, computeWith(Op::And, computeWith(Op::Shr, x, 1), repeated(0x55)));
    x = compute(Op::Add, computeWith(Op::And, x, repeated(0x33)),
                computeWith(Op::And, computeWith(Op::Shr, x, 2), repeated(0x33)));
    x = computeWith(Op::And, compute(Op::Add, x, computeWith(Op::Shr, x, 4)), repeated(0x0F));
    return computeWith(Op::Shr, computeWith(Op::Mul, x, repeated(1)), bits - 8);
  };
  const auto trailingZeros = [&] {
    return atMost(ones(compute(Op::And, computeWith(Op::Xor, given, -1), computeWith(Op::Sub, given, 1))),
                  bits - 1);
  };

  ValueId result = NoId;
  if (*family == "bswap") {
    result = builder.constant(word, 0);
    for (unsigned shift = 0; shift < bits; shift += 8) {
      const ValueId byte = computeWith(Op::And, computeWith(Op::Shr, given, shift), 0xFF);
      result = compute(Op::Add, result, computeWith(Op::Shl, byte, bits - 8 - shift));
    }
  } else if (family->starts_with("rotate")) {
    const ValueId count = castTo(value(node->getArg(1)), word);
    const ValueId ahead = computeWith(Op::And, count, bits - 1);
    const ValueId behind = computeWith(Op::And, compute(Op::Sub, builder.constant(word, 0), count), bits - 1);
    const bool isLeft = *family == "rotateleft";
    const ValueId high = compute(Op::Shl, given, isLeft ? ahead : behind);
    result = compute(Op::Or, high, compute(Op::Shr, given, isLeft ? behind : ahead));
  } else if (*family == "popcount") {
    result = atMost(ones(given), bits);
  } else if (*family == "parity") {
    result = computeWith(Op::And, ones(given), 1);
  } else if (*family == "ffs") {
    const ValueId position = computeWith(Op::Add, trailingZeros(), 1);
    const ValueId isSet = nonZero(given);
    result = select(isSet, position, builder.constant(word, 0));
  } else {
    if (*family == "ctz") {
      result = trailingZeros();
    } else {
      ValueId smeared = given;
      for (unsigned shift = 1; shift < bits; shift *= 2)
        smeared = compute(Op::Or, smeared, computeWith(Op::Shr, smeared, shift));
      result = atMost(ones(computeWith(Op::Xor, smeared, -1)), bits - 1);
    }
    result = convert(result, node->getType());
    const ValueId ofZero = node->getNumArgs() > 1 ? value(node->getArg(1))
                                                  : unknown(node->getType(), "a count of the zero bits of 0");
    return select(nonZero(given), result, ofZero);
  }
  return convert(result, node->getType());
}

std::optional<ValueId> BodyLowering::floatBuiltin(const CallExpr *node, StringRef name) {
  if (name == "isnan") {
    const ValueId number = value(node->getArg(0));
    return convert(compute(Op::Ne, number, number), node->getType());
  }
  if (name != "isless" && name != "islessequal" && name != "isgreater" && name != "isgreaterequal")
    return std::nullopt;
  ValueId left = value(node->getArg(0));
  ValueId right = castTo(value(node->getArg(1)), builder.typeOf(left));
  if (name.starts_with("isgreater"))
    std::swap(left, right);
  return convert(compute(name.ends_with("equal") ? Op::Le : Op::Lt, left, right), node->getType());
}

ValueId BodyLowering::overflowBuiltin(const CallExpr *node, Op op) {
  const QualType type = node->getArg(2)->getType()->getPointeeType();
  const ir::Type narrow = unit.valueType(type);
  if (narrow.isVoid() || unit.livesInMemory(node->getArg(0)->getType()) ||
      unit.livesInMemory(node->getArg(1)->getType()))
    return unseenBuiltin(node, node->getDirectCallee());
  ValueId operands[] = {value(node->getArg(0)), value(node->getArg(1))};
  const Place target = pointee(node->getArg(2));

  const auto fitsNarrow = [&](ValueId id) {
    const ir::Type own = builder.typeOf(id);
    if (own.isSigned == narrow.isSigned ? own.bits <= narrow.bits : !own.isSigned && own.bits < narrow.bits)
      return true;
    return builder[id].op == Op::Constant && builder[id].imm >= 0 &&
           narrow.wrap(builder[id].imm) == builder[id].imm;
  };
  const ir::Type left = builder.typeOf(operands[0]);
  const ir::Type right = builder.typeOf(operands[1]);
  ValueId result = NoId;
  ValueId overflows = NoId;
  if (llvm::all_of(operands, fitsNarrow)) {
    for (ValueId &operand : operands)
      operand = castTo(operand, narrow);
    overflows = computeWith(Op::Eq, builder.emit(Op::Fits, ir::Type::boolean(), operands, ir::Wide(op)), 0);
    result = compute(op, operands[0], operands[1]);
  } else if (std::max({left.bits, right.bits, narrow.bits}) <= 64) {
    const unsigned bits = std::max({left.bits, right.bits, narrow.bits}) <= 32 ? 64 : 128;
    const ir::Type wide = ir::Type::integer(bits, op != Op::Mul || left.isSigned || right.isSigned);
    for (ValueId &operand : operands)
      operand = castTo(operand, wide);
    const ValueId exact = compute(op, operands[0], operands[1]);
    result = castTo(exact, narrow);
    overflows = compute(Op::Ne, castTo(result, wide), exact);
  } else {
    for (ValueId &operand : operands)
      operand = castTo(operand, narrow);
    result = compute(op, operands[0], operands[1]);
    overflows = unknown(context.BoolTy, "overflow of mixed 128-bit integers");
  }
  markUse(target, Use::Write);
  store(target, result);
  return convert(overflows, node->getType());
}

ValueId BodyLowering::unseenBuiltin(const CallExpr *node, const FunctionDecl *callee) {
  llvm::SmallVector<ValueId, 4> operands;
  bool isAboutFloats = false;
  for (const Expr *given : node->arguments()) {
    isAboutFloats = isAboutFloats || given->getType()->isFloatingType();
    if (const ValueId operand = given->isGLValue() ? addressOf(given) : value(given); operand != NoId)
      operands.push_back(operand);
  }
  at(node->getBeginLoc());
  const unsigned id = callee->getBuiltinID();
  const bool hasEffects = !context.BuiltinInfo.isConst(id) && !context.BuiltinInfo.isPure(id);
  if (hasEffects || !isAboutFloats)
    unsupported(callee->getName());
  if (hasEffects)
    builder.emit(Op::Opaque, ir::Type::none(), operands, 0, source.intern(callee->getName()));
  if (callee->isNoReturn())
    endBlock(Op::Stop);
  return unknown(node->getType(), callee->getName());
}

} // namespace psi::frontend
