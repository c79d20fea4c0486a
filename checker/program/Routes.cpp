#include "checker/program/Routes.h"

#include "checker/program/PointsTo.h"

#include <llvm/ADT/STLExtras.h>

#include <map>

namespace psi::program {
namespace {

using namespace ir;

/// Somewhere in a table, as the address of a bounds check is.
constexpr SymbolId Stray = NoId;
/// Each function of a table is traced alone, so the cost is the square of its size.
constexpr size_t LargestTable = 5000;
constexpr size_t MostSteps = 100000;

/// It does not keep its pointers.
bool onlyAsks(const Instruction &value) {
  return (value.op >= Op::Eq && value.op <= Op::Le) || (value.op >= Op::IsNull && value.op <= Op::IsInput) ||
         value.op == Op::Difference || value.op == Op::Mark || value.op == Op::Check;
}

bool passesOn(const Instruction &value) {
  return value.type.isPointer() && (value.op == Op::Phi || value.op == Op::Select || value.op == Op::Cast);
}

/// Whatever becomes of its address.
bool isCalledAnyway(const Symbol &function, const Options &options) {
  return options.exports(function) || function.attributes.runsUnasked || function.name == "main" ||
         llvm::is_contained(options.entries, function.name);
}

/// Where the program names its symbols.
struct Mentions {
  explicit Mentions(const Module &module)
      : addresses(module.symbols.size()), calls(module.symbols.size()), holders(module.symbols.size()),
        isTaken(module.symbols.size()) {
    for (const auto [id, symbol] : llvm::enumerate(module.symbols)) {
      for (const Initialiser::Pointer &pointer : symbol.initialiser.pointers)
        holders[pointer.symbol].insert(id);
      for (const SymbolId candidate : symbol.candidates)
        holders[candidate].insert(id);
      if (symbol.body != NoId && module.functions[symbol.body].symbol != id)
        holders[module.functions[symbol.body].symbol].insert(id);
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
  std::vector<IdSet> holders; ///< the variables and other names that may lead to it
  std::vector<bool> isTaken;  ///< an instruction does more than call it
};

/// Follows one function's address. Each step is false if it loses track.
class Tracer {
public:
  Tracer(const Module &module, const Options &options, const Mentions &mentions, FunctionId target)
      : module_(module), options_(options), mentions_(mentions), target_(target),
        symbol_(module.functions[target].symbol) {}

  bool run() {
    bool isTracked = start(symbol_);
    mentions_.holders[symbol_].forEach(
        [&](SymbolId id) { isTracked = isTracked && isTable(id) && start(id); });
    while (isTracked && !waiting_.empty())
      isTracked = follow(waiting_.extract(waiting_.begin()).value());
    return isTracked;
  }

  void addCalls(std::vector<Routes::Call> &calls) const {
    for (const ValueRef call : calls_)
      calls.push_back({call, target_, !mayBeAnother({call.function, at(call).operands[0]})});
  }

private:
  const Instruction &at(ValueRef value) const {
    return module_.functions[value.function].values[value.value];
  }

  bool isTable(SymbolId id) const {
    const Symbol &symbol = module_.symbols[id];
    return symbol.kind != Symbol::Kind::Function && symbol.linkage == Linkage::Internal &&
           !symbol.attributes.runsUnasked && !symbol.initialiser.isUnknown &&
           symbol.initialiser.pointers.size() <= LargestTable && elementBytesOf(symbol) != 0 &&
           mentions_.holders[id].empty();
  }

  Wide pointerBytesOf(const Symbol &table) const { return module_.units[table.unit].target.pointerBits / 8; }
  Wide elementBytesOf(const Symbol &table) const {
    return table.record == NoId ? pointerBytesOf(table) : module_.records[table.record].size;
  }

  bool start(SymbolId named) {
    return llvm::all_of(mentions_.addresses[named], [&](ValueRef address) { return reach(address, named); });
  }

  bool reach(ValueRef value, SymbolId pointee) {
    const auto [entry, isNew] = pointees_.try_emplace(value, pointee);
    if (isNew)
      waiting_.insert(value.function);
    return entry->second == pointee;
  }

  bool follow(FunctionId id) {
    const Function &function = module_.functions[id];
    if ((steps_ += function.values.size()) > MostSteps)
      return false;
    for (const Block &block : function.blocks)
      for (const ValueId user : block.body)
        for (const auto [position, operand] : llvm::enumerate(function.values[user].operands))
          if (const auto found = pointees_.find({id, operand});
              found != pointees_.end() && !use({id, user}, position, found->second))
            return false;
    return true;
  }

  bool use(ValueRef user, size_t position, SymbolId pointee) {
    const Instruction &value = at(user);
    if (onlyAsks(value))
      return true;
    if (pointee != symbol_)
      return pointee != Stray && useTable(user, pointee);
    if (passesOn(value))
      return reach(user, pointee);
    if (value.op != Op::Call || value.has(Flag::InModel))
      return false;
    if (position == 0)
      calls_.insert(user);
    return position == 0 || pass(user, position - 1);
  }

  /// A pointer into a table stays on its elements, and the address of a member is only loaded from.
  bool useTable(ValueRef user, SymbolId id) {
    const Instruction &value = at(user);
    if (value.op == Op::Load)
      return load(user, module_.symbols[id]);
    if (!passesOn(value) && value.op != Op::Member && value.op != Op::Offset)
      return false;
    const bool strays = (value.op == Op::Offset && value.imm % elementBytesOf(module_.symbols[id]) != 0) ||
                        llvm::any_of(value.operands, [&](ValueId from) {
                          return at({user.function, from}).op == Op::Member;
                        });
    return reach(user, strays ? Stray : id);
  }

  bool load(ValueRef user, const Symbol &table) {
    const Instruction &value = at(user);
    const Instruction &from = at({user.function, value.operands[0]});
    const Wide first = from.op == Op::Member ? from.imm : 0;
    const Wide end = first + value.type.bytes();
    bool holdsTarget = false;
    steps_ += table.initialiser.pointers.size();
    for (const Initialiser::Pointer &pointer : table.initialiser.pointers)
      if (const Wide offset = pointer.offset % elementBytesOf(table);
          offset < end && first < offset + pointerBytesOf(table)) {
        holdsTarget |= pointer.symbol == symbol_;
        if (pointer.symbol != symbol_)
          mixedLoads_.insert(user);
      }
    return end <= elementBytesOf(table) && (!holdsTarget || (value.type.isPointer() && reach(user, symbol_)));
  }

  bool pass(ValueRef call, size_t argument) {
    const Instruction &callee = at({call.function, at(call).operands[0]});
    const FunctionId id = callee.op == Op::Address && !module_.symbols[callee.index].isWeak
                              ? module_.symbols[callee.index].body
                              : NoId;
    if (id == NoId || argument >= module_.functions[id].parameters.size())
      return false;
    for (const auto [step, value] : llvm::enumerate(module_.functions[id].values))
      if (value.op == Op::Parameter && value.index == argument && !reach({id, ValueId(step)}, symbol_))
        return false;
    return module_.functions[id].parameters[argument].type.isPointer();
  }

  bool isOnlyCalledByName(SymbolId id) const {
    return !isCalledAnyway(module_.symbols[id], options_) && !mentions_.isTaken[id] &&
           mentions_.holders[id].empty();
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
      const auto found = pointees_.find(source);
      if (found == pointees_.end() || found->second != symbol_ || mixedLoads_.contains(source))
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
  std::map<ValueRef, SymbolId> pointees_; ///< the target, a table that holds it, or Stray
  std::set<ValueRef> mixedLoads_;         ///< of a member in which some element has another pointer
  std::set<ValueRef> calls_;
  std::set<FunctionId> waiting_;
  size_t steps_ = 0;
};

} // namespace

std::optional<Routes> traceRoutes(const Module &module, const Options &options,
                                  const std::set<FunctionId> &targets) {
  const Mentions mentions(module);
  Routes routes{.confined = targets};
  for (const FunctionId target : targets) {
    Tracer tracer(module, options, mentions, target);
    if (!tracer.run())
      return std::nullopt;
    tracer.addCalls(routes.calls);
  }
  llvm::sort(routes.calls, [](const Routes::Call &a, const Routes::Call &b) {
    return std::tie(a.at, a.target) < std::tie(b.at, b.target);
  });
  return routes;
}

void removeConfined(const Module &module, const Options &options, std::vector<FunctionId> &functions) {
  const Mentions mentions(module);
  llvm::erase_if(functions, [&](FunctionId id) {
    return !isCalledAnyway(module.symbols[module.functions[id].symbol], options) &&
           Tracer(module, options, mentions, id).run();
  });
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
