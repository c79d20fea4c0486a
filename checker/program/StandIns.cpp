#include "checker/program/StandIns.h"

#include "checker/ir/Builder.h"
#include "checker/ir/Transforms.h"
#include "checker/program/Routes.h"

#include <llvm/ADT/STLExtras.h>

#include <map>
#include <set>

namespace psi::program {
namespace {

using namespace ir;

bool namesCheck(const Instruction &value) { return value.op == Op::Check || value.op == Op::Owe; }

BlockId blockOf(const Function &function, ValueId value) {
  return llvm::find_if(function.blocks,
                       [&](const Block &block) { return llvm::is_contained(block.body, value); }) -
         function.blocks.begin();
}

/// Makes the call `callee == symbol ? callee(...) : callee(...)`, and returns the first of the two.
ValueId splitOff(Function &function, ValueId call, SymbolId symbol) {
  const Instruction original = function.values[call];
  Builder out(function);
  out.location = original.location;
  out.flags = original.flags | static_cast<uint16_t>(Flag::InModel);
  const BlockId before = blockOf(function, call);
  const BlockId rest = splitBefore(function, before, call);
  function.blocks[rest].body.erase(function.blocks[rest].body.begin());
  const std::array ways{out.addBlock(), out.addBlock()};
  out.block = before;
  const ValueId named = out.emit(Op::Address, out.typeOf(original.operands[0]), {}, 0, symbol);
  out.terminate(Op::Branch, {out.emit(Op::Eq, Type::boolean(), {original.operands[0], named})}, ways);

  const auto copy = static_cast<ValueId>(function.values.size());
  function.values.push_back(original);
  function.blocks[ways[0]].body.push_back(copy);
  function.blocks[ways[1]].body.push_back(call);
  for (const BlockId way : ways) {
    out.block = way;
    out.terminate(Op::Jump, {}, {rest});
  }
  if (original.type.isVoid())
    return copy;
  const auto result = static_cast<ValueId>(function.values.size());
  for (Instruction &user : function.values)
    std::ranges::replace(user.operands, call, result);
  function.values.push_back(
      {.operands = {copy, call}, .location = out.location, .type = original.type, .op = Op::Phi});
  function.blocks[rest].body.insert(function.blocks[rest].body.begin(), result);
  return copy;
}

class Mover {
public:
  explicit Mover(Module &module) : module_(module) {}

  /// False if the call does not fit the stand-in.
  bool copyInto(ValueRef call, FunctionId standIn, bool isOnlyTarget) {
    Function &caller = module_.functions[call.function];
    const Function &model = module_.functions[standIn];
    const Instruction original = caller.values[call.value];
    if (caller.isModel || original.site == NoId || !canInline(caller, call.value, model))
      return false;
    const ValueId own = isOnlyTarget ? call.value : splitOff(caller, call.value, model.symbol);
    inlineCall(caller, blockOf(caller, own), own, model, [&](ValueId id, ValueId) {
      Instruction &copy = caller.values[id];
      copy.location = original.location;
      copy.set(Flag::InModel);
      if (copy.op == Op::Call)
        copy.site = original.site;
      if (namesCheck(copy))
        copy.index = checkAt(call.function, original.site, module_.checks[copy.index]);
    });
    changed_.insert(call.function);
    return true;
  }

  void finish(const std::set<FunctionId> &unchecked) {
    std::vector<CheckId> renamed;
    std::vector<CheckInfo> kept;
    for (const CheckInfo &check : module_.checks) {
      renamed.push_back(unchecked.contains(check.function) ? NoId : kept.size());
      if (renamed.back() != NoId)
        kept.push_back(check);
    }
    module_.checks = std::move(kept);
    for (const auto [id, function] : llvm::enumerate(module_.functions)) {
      for (Block &block : function.blocks)
        llvm::erase_if(block.body, [&](ValueId step) {
          Instruction &value = function.values[step];
          return namesCheck(value) && (value.index = renamed[value.index]) == NoId;
        });
      if (changed_.contains(id) || unchecked.contains(id)) {
        removeUnreachableBlocks(function);
        simplify(function);
        compact(function);
      }
    }
  }

private:
  CheckId checkAt(FunctionId function, SiteId site, CheckInfo check) {
    const auto [entry, isNew] =
        checks_.try_emplace({site, check.rule, check.argument}, module_.checks.size());
    check.function = function;
    check.site = site;
    if (isNew)
      module_.checks.push_back(check);
    return entry->second;
  }

  Module &module_;
  std::map<std::tuple<SiteId, uint8_t, uint32_t>, CheckId> checks_;
  std::set<FunctionId> changed_;
};

} // namespace

void moveChecksToCalls(Module &module, const Options &options) {
  std::set<FunctionId> standIns;
  for (const CheckInfo &check : module.checks)
    if (module.functions[check.function].isModel &&
        module.symbols[module.functions[check.function].symbol].isDefined)
      standIns.insert(check.function);
  if (standIns.empty())
    return;
  std::optional<Routes> routes = traceRoutes(module, options, standIns);
  if (!routes)
    routes = routesByPointsTo(module, options, standIns);
  Mover mover(module);
  for (const Routes::Call &call : routes->calls)
    if (!mover.copyInto(call.at, call.target, call.hasNoOtherTarget))
      routes->confined.erase(call.target);
  mover.finish(routes->confined);
}

} // namespace psi::program
