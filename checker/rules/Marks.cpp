// Sends each Mark to its family of rules, and plants the checks that are one instruction long.
#include "checker/rules/Plant.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::rules {

using namespace ir;

namespace {

/// `__builtin_unreachable()` just after assembly or an unseen call is how code says that those do not return.
bool followsUnseenEnd(const Planter &planter, const Instruction &mark) {
  const TextId name = planter.module.sites[mark.site].detail;
  if (name == NoId || planter.module.texts[name] != "__builtin_unreachable")
    return false;
  for (const ValueId id : llvm::reverse(planter.function.blocks[planter.block].body)) {
    const Instruction &earlier = planter.function.values[id];
    if (earlier.has(Flag::Assembly))
      return true;
    if (earlier.op == Op::Call) {
      const SymbolId callee = calleeOf(planter.function, earlier);
      return earlier.type.isVoid() && (callee == NoId || !planter.module.symbols[callee].isDefined);
    }
  }
  return false;
}

void plantAssertion(Planter &planter, const Instruction &mark) {
  if (followsUnseenEnd(planter, mark))
    planter.emit(Op::Assume, Type::none(), {planter.negate(planter.ask(Op::IsExact))});
  planter.check(Fault::Assertion, {mark.site}, mark.operands[0]);
  // A proof may not rely on a rule that is off, but no witness gets past an assertion that aborts.
  if (!planter.isOn(Rule::Assert) && mark.imm != 0) {
    const ValueId isProof = planter.negate(planter.ask(Op::IsExact));
    planter.emit(Op::Assume, Type::none(), {planter.ask(Op::Or, {isProof, mark.operands[0]})});
  }
}

} // namespace

void plantAtMarks(Planter &planter) {
  planter.rewrite([&](ValueId id, llvm::ArrayRef<ValueId> rest) {
    if (planter[id].op == Op::Call && planter[id].site != NoId) {
      const ValueId callee = planter[id].operands[0];
      const SymbolId named = calleeOf(planter.function, planter[id]);
      if (named == NoId)
        planter.check(Fault::Null, {planter[id].site}, planter.isNotNull(callee));
    }
    if (planter[id].op != Op::Mark) {
      planter.keep(id);
      return;
    }
    const Instruction mark = planter[id];
    switch (planter.module.sites[mark.site].kind) {
    case SiteKind::Access: plantAccess(planter, mark, rest); break;
    case SiteKind::Arithmetic: plantArithmetic(planter, mark, rest); break;
    case SiteKind::ReadLocal: planter.check(Fault::Uninitialised, {mark.site}, mark.operands[0]); break;
    case SiteKind::Assertion: plantAssertion(planter, mark); break;
    case SiteKind::Loop:
    case SiteKind::LoopBody:
      planter.keep(id);
      if (mark.imm == static_cast<Wide>(SiteKind::Loop) && planter.isOn(Rule::InfiniteLoop))
        planter.emit(Op::Owe, Type::none(), {}, static_cast<Wide>(Duty::Finish),
                     planter.checkFor(Rule::InfiniteLoop, {mark.site}));
      break;
    case SiteKind::PointerCast:
    case SiteKind::Call:
    case SiteKind::Condition: break;
    }
  });
}

} // namespace psi::rules
