#include "checker/bounds/Bounds.h"

#include "checker/smt/Arithmetic.h"

#include <llvm/ADT/STLExtras.h>

#include <set>

namespace psi::bounds {
namespace {

using ir::FunctionId;
using ir::NoId;

/// The time of one call: some class in the parameters that it depends on, and another whatever they are.
struct Cost {
  Growth whole;
  Growth withoutParameters;
  std::set<uint32_t> parameters;
};

const ArgumentFacts *argumentAt(const CallFacts &call, uint32_t position) {
  const auto found =
      llvm::find_if(call.arguments, [&](const ArgumentFacts &a) { return a.position == position; });
  return found == call.arguments.end() ? nullptr : &*found;
}

class Conclusion {
public:
  Conclusion(const program::Program &program, llvm::ArrayRef<FunctionFacts> functions, bool boundsChecked,
             prover::Results &proofs)
      : program(program), module(program.module()), functions(functions), boundsChecked(boundsChecked),
        proofs(proofs), returns(functions.size()), costs(functions.size()),
        parameterRanges(functions.size()) {}

  Results run() {
    for (const std::vector<FunctionId> &component : llvm::reverse(program.components()))
      for (const FunctionId id : component)
        passConstants(id);
    for (const std::vector<FunctionId> &component : program.components())
      for (const FunctionId id : component)
        if (component.size() == 1 && functions[id].isKnown) {
          returns[id] = endsWithin(id, 0, NoId);
          costs[id] = functions[id].landings.empty() ? costOf(id) : std::nullopt;
        }
    for (FunctionId id = 0; id < functions.size(); ++id) {
      out.complexities.push_back(costs[id] ? costs[id]->whole.text() : "");
      addLoops(id);
    }
    return std::move(out);
  }

private:
  /// What must be assumed, now that the checks are settled.
  Premises assumptionsOf(FunctionId id, Premises premises) const {
    for (const auto &[premise, check] : functions[id].overflowChecks)
      if ((premises & premise) != 0 && (check == NoId || !proofs.checks[check].proved))
        premises |= NoOverflow;
    return premises & Assumptions;
  }

  /// A string without an end makes an access fail first.
  bool isGranted(Premises assumptions) const {
    return (assumptions & ~(boundsChecked ? TerminatedString : 0)) == 0;
  }

  bool endsItself(FunctionId id, const LoopFacts &loop) const {
    return (loop.ends && isGranted(assumptionsOf(id, loop.premises))) ||
           (loop.endsAtBounds && boundsChecked && assumptionsOf(id, checksOfLoop(loop.first)) == 0);
  }

  bool loopsEndWithin(FunctionId id, uint32_t first, uint32_t end) const {
    return llvm::all_of(functions[id].loops, [&](const LoopFacts &loop) {
      return loop.first < first || loop.first >= end || endsItself(id, loop);
    });
  }

  /// No loop and no call among these segments goes on for ever. Unseen code is taken to return.
  bool endsWithin(FunctionId id, uint32_t first, uint32_t end) const {
    const auto doesReturn = [&](FunctionId callee) {
      const std::optional<Descent> &descent = functions[id].descent;
      return callee == id && end == NoId
                 ? descent && !descent->isAssumed && assumptionsOf(id, ChecksOfDescent) == 0
                 : returns[callee];
    };
    const auto isWithin = [&](uint32_t segment) { return first <= segment && segment < end; };
    return loopsEndWithin(id, first, end) && llvm::none_of(functions[id].landings, isWithin) &&
           llvm::all_of(functions[id].calls, [&](const CallFacts &call) {
             return !isWithin(call.segment) || llvm::all_of(call.callees, doesReturn);
           });
  }

  /// Callers come first. No range is known of the parameters of an entry point or of a recursive function.
  void passConstants(FunctionId id) {
    const auto isAnalysed = [&](program::ValueRef call) { return functions[call.function].isKnown; };
    if (program.isEntry(id) || program.isRecursive(id) || !llvm::all_of(program.callers(id), isAnalysed))
      parameterRanges[id].emplace();
    const std::vector<smt::Bounds> own = parameterRanges[id].value_or(std::vector<smt::Bounds>{});
    const auto highest = [&](const Limit &limit) {
      return limit && assumptionsOf(id, limit->premises) == 0 ? limit->range(own).high : smt::Infinity;
    };
    for (const CallFacts &call : functions[id].calls)
      for (const FunctionId callee : call.callees) {
        std::optional<std::vector<smt::Bounds>> &ranges = parameterRanges[callee];
        const bool isFirst = !ranges;
        if (isFirst)
          ranges.emplace(module.functions[callee].parameters.size());
        for (const auto [position, range] : llvm::enumerate(*ranges)) {
          const ArgumentFacts *argument = argumentAt(call, position);
          const smt::Bounds passed =
              argument ? smt::Bounds{-highest(argument->below), highest(argument->above)} : smt::Bounds{};
          range = isFirst ? passed : smt::hull(range, passed);
        }
      }
  }

  Cost costOf(FunctionId id, const Expression &limit) const {
    Cost cost{limit.growth(), limit.growth(std::vector<Growth>(module.functions[id].parameters.size()))};
    limit.forEachSymbol([&](const Expression &symbol) {
      if (symbol.parameter != Expression::NoParameter)
        cost.parameters.insert(symbol.parameter);
    });
    return cost;
  }

  static void include(Cost &cost, const Cost &other) {
    cost.whole = std::max(cost.whole, other.whole);
    cost.withoutParameters = std::max(cost.withoutParameters, other.withoutParameters);
    cost.parameters.insert(other.parameters.begin(), other.parameters.end());
  }

  static bool isInInputs(const Limit &limit) { return limit && (limit->premises & ComputedValue) == 0; }

  std::optional<Cost> costOf(FunctionId id, const CallFacts &call, const Cost &callee) const {
    if (!isInInputs(call.runs))
      return std::nullopt;
    Cost size;
    for (const uint32_t position : callee.parameters) {
      const ArgumentFacts *argument = argumentAt(call, position);
      if (argument && !argument->above && !argument->growth)
        return std::nullopt;
      for (const Limit &limit : {argument ? argument->above : Limit{}, argument ? argument->below : Limit{}})
        include(size, limit ? costOf(id, *limit) : Cost{LinearGrowth, LinearGrowth});
    }
    // The callee's class may be a product of its parameters and of other data.
    const auto applied = [&](Growth inner) {
      if (inner == Growth{})
        return callee.withoutParameters;
      return callee.whole.of(callee.withoutParameters == Growth{} ? inner : std::max(inner, LinearGrowth));
    };
    Cost cost = costOf(id, *call.runs);
    cost.whole = cost.whole * applied(size.whole);
    cost.withoutParameters = cost.withoutParameters * applied(size.withoutParameters);
    cost.parameters.insert(size.parameters.begin(), size.parameters.end());
    return cost;
  }

  /// By the depth of the recursion, and where it branches by the master theorem.
  std::optional<Cost> withRecursion(FunctionId id, Cost cost) const {
    const std::optional<Descent> &descent = functions[id].descent;
    if (!descent || !descent->size)
      return std::nullopt;
    const Cost size = costOf(id, *descent->size);
    if (cost.whole != Growth{} && !descent->keepsSizes)
      return std::nullopt;
    Growth calls = descent->branches > 1 ? Growth{Growth::Exponential} : LinearGrowth;
    if (descent->halves)
      calls = descent->branches > 1 ? Growth{smt::bitLength(descent->branches - 1)} : Growth{0, 1};
    Growth whole = calls * cost.whole;
    const bool dependsOnSizeAlone = size.parameters.size() == 1 && cost.parameters == size.parameters &&
                                    cost.withoutParameters == Growth{};
    if (descent->halves && dependsOnSizeAlone && cost.whole.degree > 0)
      whole = cost.whole.degree == calls.degree ? cost.whole * Growth{0, 1} : std::max(calls, cost.whole);
    cost.parameters.insert(size.parameters.begin(), size.parameters.end());
    cost.whole = whole.of(std::max(size.whole, LinearGrowth));
    if (cost.withoutParameters != Growth{} || size.withoutParameters != Growth{})
      cost.withoutParameters = cost.whole;
    return cost;
  }

  std::optional<Cost> costOf(FunctionId id) const {
    Cost cost;
    for (const Limit &work : functions[id].work) {
      if (!isInInputs(work))
        return std::nullopt;
      include(cost, costOf(id, *work));
    }
    bool callsItself = false;
    for (const CallFacts &call : functions[id].calls)
      for (const FunctionId callee : call.callees) {
        callsItself |= callee == id;
        const std::optional<Cost> ofCall = callee == id    ? Cost{}
                                           : costs[callee] ? costOf(id, call, *costs[callee])
                                                           : std::nullopt;
        if (!ofCall)
          return std::nullopt;
        include(cost, *ofCall);
      }
    return callsItself ? withRecursion(id, std::move(cost)) : cost;
  }

  LoopResult resultOf(FunctionId id, const LoopFacts &loop) const {
    LoopResult result{loop.site, id, endsWithin(id, loop.first, loop.end)};
    result.obstacle = loop.obstacle;
    Premises premises = loop.ends ? loop.premises : 0;
    Number most = smt::Infinity;
    for (const Limit &limit : {loop.constantPerEntry, loop.perEntry, loop.total}) {
      const Number high =
          limit ? limit->range(parameterRanges[id].value_or(std::vector<smt::Bounds>{})).high : most;
      if (high < most && high <= INT64_MAX) {
        most = high;
        result.maxIterations = static_cast<int64_t>(std::max<Number>(high, 0));
        premises |= limit->premises;
      }
    }
    if (loop.total) {
      result.bound = loop.total->text();
      result.complexity = loop.total->growth().text();
      premises |= loop.total->premises;
    }
    result.assumptions = describeAssumptions(assumptionsOf(id, premises));
    if (result.obstacle == Obstacle::None && !result.terminates && endsItself(id, loop))
      result.obstacle = loopsEndWithin(id, loop.first, loop.end) ? Obstacle::Call : Obstacle::InnerLoop;
    return result;
  }

  void addLoops(FunctionId id) {
    llvm::DenseMap<ir::SiteId, size_t> rows;
    for (const LoopFacts &loop : functions[id].loops) {
      rows[loop.site] = out.loops.size();
      out.loops.push_back(resultOf(id, loop));
    }
    const ir::Function &function = module.functions[id];
    for (const ir::Block &block : function.blocks)
      for (const ir::ValueId value : block.body) {
        const ir::Instruction &instruction = function.values[value];
        if (instruction.op == ir::Op::Mark && instruction.imm == static_cast<ir::Wide>(ir::SiteKind::Loop) &&
            rows.try_emplace(instruction.site, out.loops.size()).second)
          out.loops.push_back(
              functions[id].isKnown
                  ? LoopResult{instruction.site, id, true, "0", Growth{}.text(), 0}
                  : LoopResult{.site = instruction.site, .function = id, .obstacle = Obstacle::NotAnalysed});
        if (instruction.op == ir::Op::Owe && instruction.imm == static_cast<ir::Wide>(ir::Duty::Finish))
          if (const auto row = rows.find(module.checks[instruction.index].site); row != rows.end())
            settle(proofs.checks[instruction.index], out.loops[row->second]);
      }
  }

  static void settle(prover::Outcome &outcome, LoopResult &loop) {
    using enum prover::Reason;
    if (loop.terminates && !outcome.proved)
      outcome = {.proved = true, .method = "ranking"};
    if (!outcome.proved && loop.obstacle != Obstacle::NotAnalysed)
      outcome.reason = loop.obstacle == Obstacle::Budget                     ? Budget
                       : loop.obstacle == Obstacle::Irreducible              ? Unsupported
                       : loop.obstacle == Obstacle::Call                     ? Call
                       : loop.assumptions == describeAssumptions(NoOverflow) ? Arithmetic
                                                                             : Loop;
    loop.terminates = outcome.proved;
  }

  const program::Program &program;
  const ir::Module &module;
  const llvm::ArrayRef<FunctionFacts> functions;
  const bool boundsChecked;
  prover::Results &proofs;
  std::vector<bool> returns;
  std::vector<std::optional<Cost>> costs;
  std::vector<std::optional<std::vector<smt::Bounds>>>
      parameterRanges; ///< nothing before the first call is seen
  Results out;
};

} // namespace

Results conclude(const program::Program &program, llvm::ArrayRef<FunctionFacts> functions, bool boundsChecked,
                 prover::Results &proofs) {
  return Conclusion(program, functions, boundsChecked, proofs).run();
}

} // namespace psi::bounds
