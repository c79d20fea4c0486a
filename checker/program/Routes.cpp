#include "checker/program/Routes.h"

#include "checker/program/PointsTo.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::program {
namespace {

using namespace ir;

/// It does not keep its pointers.
bool onlyAsks(const Instruction &value) {
  return (value.op >= Op::Eq && value.op <= Op::Le) || (value.op >= Op::IsNull && value.op <= Op::IsInput) ||
         value.op == Op::Difference || value.op == Op::Mark || value.op == Op::Check;
}

bool passesOn(const Instruction &value) {
  return value.type.isPointer() && (value.op == Op::Phi || value.op == Op::Select || value.op == Op::Cast);
}

/// Where the program names its symbols.
struct Mentions {
  explicit Mentions(const Module &module)
      : addresses(module.symbols.size()), calls(module.symbols.size()), isHeld(module.symbols.size()),
        isTaken(module.symbols.size()) {
    for (const auto [id, symbol] : llvm::enumerate(module.symbols)) {
      for (const Initialiser::Pointer &pointer : symbol.initialiser.pointers)
        isHeld[pointer.symbol] = true;
      for (const SymbolId candidate : symbol.candidates)
        isHeld[candidate] = true;
      if (symbol.body != NoId && module.functions[symbol.body].symbol != id)
        isHeld[module.functions[symbol.body].symbol] = true;
    }
    for (FunctionId id = 0; id < module.functions.size(); ++id)
      for (const Block &block : module.functions[id].blocks)
        for (const ValueId value : block.body)
          add(module.functions[id], {id, value});
  }

  void add(const Function &function, ValueRef at) {
    const Instruction &value = function.values[at.value];
    if (value.op == Op::Address)
      addresses[value.index].push_back(at);
    for (const auto [position, operand] : llvm::enumerate(value.operands))
      if (const Instruction &named = function.values[operand]; named.op == Op::Address) {
        if (value.op == Op::Call && position == 0)
          calls[named.index].push_back(at);
        else
          isTaken[named.index] = true;
      }
  }

  // By symbol.
  std::vector<std::vector<ValueRef>> addresses;
  std::vector<std::vector<ValueRef>> calls;
  std::vector<bool> isHeld;  ///< a variable or another name may lead to it
  std::vector<bool> isTaken; ///< an instruction does more than call it
};

/// Follows one function's address. Each step is false if it loses track.
class Tracer {
public:
  Tracer(const Module &module, const Options &options, const Mentions &mentions, FunctionId target)
      : module_(module), options_(options), mentions_(mentions), target_(target),
        symbol_(module.functions[target].symbol) {}

  bool run(std::vector<Routes::Call> &calls) {
    if (mentions_.isHeld[symbol_])
      return false;
    for (const ValueRef address : mentions_.addresses[symbol_])
      reach(address);
    while (!waiting_.empty())
      if (!follow(waiting_.extract(waiting_.begin()).value()))
        return false;
    for (const ValueRef call : calls_)
      calls.push_back({call, target_, !mayBeAnother({call.function, at(call).operands[0]})});
    return true;
  }

private:
  const Instruction &at(ValueRef value) const {
    return module_.functions[value.function].values[value.value];
  }

  void reach(ValueRef value) {
    if (carriers_.insert(value).second)
      waiting_.insert(value.function);
  }

  bool follow(FunctionId id) {
    const Function &function = module_.functions[id];
    for (const Block &block : function.blocks)
      for (const ValueId user : block.body)
        for (const auto [position, operand] : llvm::enumerate(function.values[user].operands))
          if (carriers_.contains({id, operand}) && !use({id, user}, position))
            return false;
    return true;
  }

  bool use(ValueRef user, size_t position) {
    const Instruction &value = at(user);
    const bool isCall = value.op == Op::Call && !value.has(Flag::InModel);
    if (isCall && position > 0)
      return pass(user, position - 1);
    if (isCall)
      calls_.insert(user);
    else if (passesOn(value))
      reach(user);
    return isCall || passesOn(value) || onlyAsks(value);
  }

  bool pass(ValueRef call, size_t argument) {
    const Instruction &callee = at({call.function, at(call).operands[0]});
    const FunctionId id = callee.op == Op::Address && !module_.symbols[callee.index].isWeak
                              ? module_.symbols[callee.index].body
                              : NoId;
    if (id == NoId || argument >= module_.functions[id].parameters.size())
      return false;
    for (const auto [step, value] : llvm::enumerate(module_.functions[id].values))
      if (value.op == Op::Parameter && value.index == argument)
        reach({id, ValueId(step)});
    return module_.functions[id].parameters[argument].type.isPointer();
  }

  bool isOnlyCalledByName(SymbolId id) const {
    const Symbol &symbol = module_.symbols[id];
    return !options_.exports(symbol) && !mentions_.isTaken[id] && !mentions_.isHeld[id] &&
           !symbol.attributes.runsUnasked && !llvm::is_contained(options_.entries, symbol.name);
  }

  /// Than the target, or null.
  bool mayBeAnother(ValueRef callee) const {
    std::set<ValueRef> seen;
    for (std::vector<ValueRef> sources{callee}; !sources.empty();) {
      const ValueRef source = sources.back();
      sources.pop_back();
      const Instruction &value = at(source);
      if (!seen.insert(source).second || value.op == Op::Constant || value.op == Op::Undefined)
        continue;
      if (!carriers_.contains(source))
        return true;
      if (passesOn(value))
        for (const ValueId operand : llvm::drop_begin(value.operands, value.op == Op::Select))
          sources.push_back({source.function, operand});
      if (value.op == Op::Parameter && !addArguments(source, sources))
        return true;
    }
    return false;
  }

  bool addArguments(ValueRef parameter, std::vector<ValueRef> &arguments) const {
    const SymbolId function = module_.functions[parameter.function].symbol;
    const size_t position = at(parameter).index + 1;
    return isOnlyCalledByName(function) && llvm::all_of(mentions_.calls[function], [&](ValueRef call) {
             if (position < at(call).operands.size())
               arguments.push_back({call.function, at(call).operands[position]});
             return position < at(call).operands.size();
           });
  }

  const Module &module_;
  const Options &options_;
  const Mentions &mentions_;
  const FunctionId target_;
  const SymbolId symbol_;
  std::set<ValueRef> carriers_; ///< the values that may be its address
  std::set<ValueRef> calls_;
  std::set<FunctionId> waiting_;
};

} // namespace

std::optional<Routes> traceRoutes(const Module &module, const Options &options,
                                  const std::set<FunctionId> &targets) {
  const Mentions mentions(module);
  Routes routes{.confined = targets};
  for (const FunctionId target : targets)
    if (!Tracer(module, options, mentions, target).run(routes.calls))
      return std::nullopt;
  llvm::sort(routes.calls, [](const Routes::Call &a, const Routes::Call &b) {
    return std::tie(a.at, a.target) < std::tie(b.at, b.target);
  });
  return routes;
}

Routes routesByPointsTo(const Module &module, const Options &options, const std::set<FunctionId> &targets) {
  const Layout layout(module, options);
  const PointsTo pointsTo(module, options, layout);
  Routes routes;
  llvm::copy_if(targets, std::inserter(routes.confined, routes.confined.end()),
                [&](FunctionId id) { return !pointsTo.bodies[id].isEntry; });
  for (const PointsTo::Call &call : pointsTo.calls)
    for (const FunctionId target : call.targets.functions)
      if (targets.contains(target))
        routes.calls.push_back({call.at, target, !call.targets.unseen && call.targets.functions.size() == 1});
  return routes;
}

} // namespace psi::program
