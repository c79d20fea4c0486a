#include "checker/prover/Prover.h"

#include "checker/prover/Callers.h"
#include "checker/prover/DataInvariants.h"
#include "checker/prover/Describe.h"
#include "checker/prover/Explain.h"
#include "checker/prover/Recursion.h"
#include "checker/prover/Summarise.h"
#include "checker/support/Contain.h"
#include "checker/support/Parallel.h"
#include "checker/symbolic/Numeric.h"

#include <llvm/ADT/MapVector.h>
#include <llvm/ADT/STLExtras.h>

#include <chrono>
#include <mutex>

namespace psi::prover {
namespace {

using symbolic::Encoding;

// A function's budget grows with its checks, so that cost stays linear.
constexpr uint64_t StepsPerFunction = 1500000;
constexpr uint64_t StepsPerCheck = 6000;

/// Groups the functions so that each comes after its callees, except along one edge of each cycle.
std::vector<std::vector<ir::FunctionId>> schedule(const program::Program &program,
                                                  std::vector<uint32_t> &levelOf) {
  const size_t count = program.module().functions.size();
  std::vector<std::vector<ir::FunctionId>> callees(count);
  for (ir::FunctionId function = 0; function < count; ++function)
    for (const program::ValueRef call : program.callers(function))
      if (program.targets(call).functions.size() == 1 || !program.isRecursive(function))
        callees[call.function].push_back(function);

  levelOf.assign(count, NoId);
  std::vector<bool> isVisited(count);
  std::vector<std::vector<ir::FunctionId>> levels;
  std::vector<std::pair<ir::FunctionId, size_t>> stack;
  for (ir::FunctionId start = 0; start < count; ++start) {
    if (!isVisited[start])
      stack.push_back({start, 0});
    isVisited[start] = true;
    while (!stack.empty()) {
      const auto [function, next] = stack.back();
      if (next < callees[function].size()) {
        ++stack.back().second;
        const ir::FunctionId callee = callees[function][next];
        if (!isVisited[callee])
          stack.push_back({callee, 0});
        isVisited[callee] = true;
        continue;
      }
      stack.pop_back();
      uint32_t level = 0;
      for (const ir::FunctionId callee : callees[function])
        if (levelOf[callee] != NoId)
          level = std::max(level, levelOf[callee] + 1);
      levelOf[function] = level;
      levels.resize(std::max<size_t>(levels.size(), level + 1));
      levels[level].push_back(function);
    }
  }
  for (std::vector<ir::FunctionId> &level : levels)
    llvm::sort(level, [&](ir::FunctionId a, ir::FunctionId b) {
      const auto &functions = program.module().functions;
      return std::pair(functions[b].values.size(), a) < std::pair(functions[a].values.size(), b);
    });
  return levels;
}

class Prover {
public:
  Prover(const program::Program &program, const Options &options)
      : program(program), module(program.module()), options(options),
        context(program, options.boundsChecked, options.objectsChecked, options.setuid, options.harmlessRule),
        functions(module.functions.size()), explained(options.explain.begin(), options.explain.end()) {
    // A check that no reachable instruction names cannot be violated.
    results.checks.assign(module.checks.size(), {.proved = true, .method = nameOf(Method::Constant)});
    results.functions.resize(module.functions.size());
  }

  Results run() {
    std::mutex progressLock;
    size_t done = 0;
    for (const std::vector<ir::FunctionId> &level : schedule(program, levelOf))
      support::forEachInParallel(level.size(), options.workers, [&](size_t index) {
        analyseSafely(level[index]);
        const std::lock_guard guard(progressLock);
        if (options.progress)
          options.progress(++done, functions.size());
      });
    for (Analysed &analysed : functions)
      analysed.inlinable.reset();
    std::vector<ir::FunctionId> gainers = addDataInvariants(context, options, functions);
    llvm::append_range(gainers, boundParameters(program, options, functions));
    llvm::sort(gainers);
    gainers.erase(llvm::unique(gainers), gainers.end());
    support::forEachInParallel(gainers.size(), options.workers, [&](size_t index) { retry(gainers[index]); });
    proveFromCallers(program, options, functions, results);
    for (const Analysed &analysed : functions)
      results.solverQueries += analysed.solverQueries;
    return std::move(results);
  }

private:
  struct Findings {
    Analysed analysed;
    llvm::MapVector<ir::CheckId, std::pair<Outcome, Method>> outcomes;
    bool exhaustedBudget = false;
  };

  void analyseSafely(ir::FunctionId id) {
    const auto start = std::chrono::steady_clock::now();
    auto *findings = new Findings; // lost, not destroyed, if the work is abandoned
    FunctionOutcome &outcome = results.functions[id];
    if (const std::optional<std::string> failure = support::contain([&] { analyse(id, *findings); })) {
      outcome.failure = *failure;
      for (const ir::Instruction &instruction : module.functions[id].values)
        if (instruction.op == ir::Op::Check || instruction.op == ir::Op::Owe) {
          results.checks[instruction.index] = {.reason = Reason::Unsupported};
          functions[id].open.push_back({instruction.index});
        }
    } else {
      const std::unique_ptr<Findings> owner(findings);
      functions[id] = std::move(findings->analysed);
      outcome.exhaustedBudget = findings->exhaustedBudget;
      for (auto &[check, found] : findings->outcomes) {
        found.first.method = found.first.proved ? nameOf(found.second) : "";
        results.checks[check] = std::move(found.first);
      }
    }
    outcome.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  }

  void analyse(ir::FunctionId id, Findings &findings) const {
    const auto earlier = [&](ir::FunctionId callee) {
      return levelOf[callee] < levelOf[id] && functions[callee].encoding ? &functions[callee] : nullptr;
    };
    symbolic::Body body = flatten(program, id, [&](ir::FunctionId callee) {
      return earlier(callee) && functions[callee].inlinable ? &*functions[callee].inlinable : nullptr;
    });
    Analysed &analysed = findings.analysed;
    for (ir::ValueId value = 0; value < body.function.values.size(); ++value)
      if (body.function.values[value].op == ir::Op::Mark && body.isOwn(value) &&
          body.function.values[value].imm == symbolic::Body::InlinedCall)
        analysed.inlined.push_back(body.originOf(value).value);
    analysed.encoding = std::make_unique<Encoding>(context, body, [&](ir::FunctionId callee) {
      return earlier(callee) ? &functions[callee].summary : nullptr;
    });
    Encoding &encoding = *analysed.encoding;
    symbolic::addNumericInvariants(encoding);

    Ladder ladder(encoding, options.depth, StepsPerFunction + StepsPerCheck * encoding.obligations.size());
    boundOwnResult(encoding, ladder);
    Induction induction(encoding, ladder, analysed.tried);
    for (const symbolic::Obligation &obligation : encoding.obligations)
      attempt(obligation, ladder, induction, findings);
    llvm::erase_if(encoding.calls,
                   [&](const symbolic::CallPoint &call) { return ladder.isUnreachable(call.point.segment); });
    findings.exhaustedBudget = ladder.isExhausted();
    analysed.solverQueries = ladder.solverQueries();
    if (options.inspect)
      options.inspect(body, encoding);

    if (!program.callers(id).empty())
      analysed.summary = summarise(encoding, module.functions[id]);
    llvm::DenseSet<ir::CheckId> open;
    for (const OpenGoal &goal : analysed.open)
      open.insert(goal.check);
    analysed.inlinable = makeInlinable(program, std::move(body), open);
    if (explained.empty()) // an explanation names values after their variables
      encoding.valueOf = {};
    encoding.obligations = {};
  }

  /// Tries the open goals again, now that more is known.
  void retry(ir::FunctionId id) {
    Analysed &analysed = functions[id];
    if (analysed.isBroken)
      return;
    llvm::MapVector<ir::CheckId, Method> methods;
    std::vector<OpenGoal> open;
    analysed.isBroken |=
        support::contain([&] {
          Ladder ladder(*analysed.encoding, options.depth,
                        StepsPerFunction + StepsPerCheck * analysed.open.size());
          analysed.tried.clear();
          Induction induction(*analysed.encoding, ladder, analysed.tried);
          for (const OpenGoal &goal : analysed.open) {
            const Attempt attempt = goal.goal == NoTerm ? Attempt{} : induction.prove(goal.point, goal.goal);
            if (attempt.proved)
              methods[goal.check] = std::max(methods[goal.check], attempt.method);
            else
              open.push_back(goal);
            if (explained.contains(goal.check) && goal.goal != NoTerm)
              explain(*analysed.encoding, goal.goal, attempt, results.checks[goal.check].claims);
          }
        }).has_value();
    if (analysed.isBroken)
      return;
    analysed.open = std::move(open);
    llvm::DenseSet<ir::CheckId> stillOpen;
    for (const OpenGoal &goal : analysed.open)
      stillOpen.insert(goal.check);
    for (const auto &[check, method] : methods)
      if (!stillOpen.contains(check))
        results.checks[check] = {
            .proved = true, .method = nameOf(method), .claims = results.checks[check].claims};
  }

  void attempt(const symbolic::Obligation &obligation, Ladder &ladder, Induction &induction,
               Findings &findings) const {
    Encoding &encoding = *findings.analysed.encoding;
    auto &[outcome, method] =
        findings.outcomes.insert({obligation.check, {{.proved = true}, Method::Constant}}).first->second;
    const smt::Node &node = encoding.terms[obligation.condition];
    for (const Term goal :
         node.kind == smt::Kind::All ? node.operands : llvm::ArrayRef(obligation.condition)) {
      const Attempt attempt = induction.prove(obligation.point, goal);
      if (explained.contains(obligation.check))
        explain(encoding, goal, attempt, outcome.claims);
      if (attempt.proved) {
        method = std::max(method, attempt.method);
        continue;
      }
      findings.analysed.open.push_back(
          {obligation.check, obligation.point, obligation.isDuty ? NoTerm : goal});
      const Term needed = sufficientInputs(encoding, goal, attempt.slice);
      // A requirement is only worth telling if it is all that the check needs.
      if (needed != NoTerm && (outcome.proved || !outcome.requirement.empty())) {
        const std::string text = describe(encoding, needed);
        const bool needsBrackets =
            encoding.terms[needed].kind == smt::Kind::Any && node.kind == smt::Kind::All;
        outcome.requirement +=
            (outcome.requirement.empty() ? "" : " && ") + (needsBrackets ? "(" + text + ")" : text);
        outcome.reason = Reason::Caller;
      } else if (outcome.proved || outcome.reason == Reason::Caller) {
        const Obstacle obstacle = obstacleTo(encoding, goal, attempt, ladder.isExhausted());
        outcome.reason = obstacle.reason;
        outcome.unseenCallee = obstacle.unseenCallee;
        outcome.requirement.clear();
      }
      outcome.proved = false;
    }
  }

  const program::Program &program;
  const ir::Module &module;
  const Options &options;
  const symbolic::Context context;
  std::vector<Analysed> functions;
  const llvm::DenseSet<ir::CheckId> explained;
  std::vector<uint32_t> levelOf;
  Results results;
};

} // namespace

Results prove(const program::Program &program, const Options &options) {
  return Prover(program, options).run();
}

} // namespace psi::prover
