// A function that falls off its end says so in a ghost slot, and whoever uses its result checks the slot.
#include "checker/rules/Plant.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::rules {

using namespace ir;

namespace {

bool mayFallOff(const Function &function) {
  return !function.result.isVoid() && llvm::any_of(function.blocks, [&](const Block &block) {
    const Instruction &last = function.values[block.body.back()];
    return last.op == Op::Return && last.operands.empty();
  });
}

/// For each symbol, whether anything but a direct call names it.
std::vector<bool> takenAddresses(const Module &module) {
  std::vector<bool> taken(module.symbols.size());
  for (const Symbol &symbol : module.symbols)
    for (const Initialiser::Pointer &pointer : symbol.initialiser.pointers)
      if (pointer.symbol != NoId)
        taken[pointer.symbol] = true;
  for (const Function &function : module.functions)
    for (const Instruction &user : function.values)
      for (const ValueId operand : llvm::drop_begin(user.operands, user.op == Op::Call))
        if (operand != NoId && function.values[operand].op == Op::Address)
          taken[function.values[operand].index] = true;
  return taken;
}

void setNoResult(Planter &planter, bool value) {
  planter.emit(Op::GhostSet, Type::none(), {planter.constant(GhostType, value)},
               static_cast<Wide>(NoResultSlot));
}

class ResultChecks {
public:
  explicit ResultChecks(const Module &module) : module_(module), fallsOff_(module.symbols.size()) {
    for (const Function &function : module.functions)
      if (mayFallOff(function))
        any_ = fallsOff_[function.symbol] = true;
    if (!any_)
      return;
    const std::vector<bool> taken = takenAddresses(module);
    for (const Function &function : module.functions)
      if (fallsOff_[function.symbol] && taken[function.symbol])
        indirect_.push_back(function.symbol);
  }

  bool any() const { return any_; }

  void plant(Planter &planter) const {
    const std::vector<bool> used = usedValues(planter.function);
    planter.rewrite([&](ValueId id, llvm::ArrayRef<ValueId>) {
      if (planter[id].op == Op::Return && fallsOff_[planter.function.symbol])
        setNoResult(planter, planter[id].operands.empty());
      planter.keep(id);
      if (planter[id].op != Op::Call || !used[id] || planter[id].site == NoId)
        return;
      const ValueId suspect = isSuspect(planter, id);
      if (suspect == NoId)
        return;
      const ValueId slot = planter.emit(Op::GhostGet, GhostType, {}, static_cast<Wide>(NoResultSlot));
      const ValueId fine = planter.ask(Op::Or, {planter.negate(suspect), planter.compare(Op::Eq, slot, 0)});
      planter.check(Fault::NoResult, {planter[id].site}, fine);
    });
  }

private:
  /// The condition under which the callee is one that may fall off, or NoId if it never is.
  ValueId isSuspect(Planter &planter, ValueId call) const {
    const SymbolId named = calleeOf(planter.function, planter[call]);
    if (named != NoId)
      return fallsOff_[named] ? planter.truth(true) : NoId;
    const ValueId callee = planter[call].operands[0];
    ValueId suspect = NoId;
    for (const SymbolId symbol : indirect_) {
      if (module_.functions[module_.symbols[symbol].body].result != planter.typeOf(call))
        continue;
      const ValueId address = planter.emit(Op::Address, planter.typeOf(callee), {}, 0, symbol);
      const ValueId same = planter.ask(Op::Eq, {callee, address});
      suspect = suspect == NoId ? same : planter.ask(Op::Or, {suspect, same});
    }
    return suspect;
  }

  const Module &module_;
  std::vector<bool> fallsOff_;
  std::vector<SymbolId> indirect_;
  bool any_ = false;
};

} // namespace

void plantResultChecks(Module &module, RuleSet rules) {
  if (!rules.has(Rule::UninitializedRead))
    return;
  const ResultChecks checks(module);
  for (FunctionId id = 0; checks.any() && id < module.functions.size(); ++id) {
    Planter planter(module, module.functions[id], id, rules);
    checks.plant(planter);
  }
}

} // namespace psi::rules
