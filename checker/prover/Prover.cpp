#include "checker/prover/Prover.h"

#include "checker/prover/Balance.h"
#include "checker/prover/Callers.h"
#include "checker/prover/DataInvariants.h"
#include "checker/prover/Describe.h"
#include "checker/prover/Explain.h"
#include "checker/prover/Recursion.h"
#include "checker/prover/Slots.h"
#include "checker/prover/Summarise.h"

#include <llvm/ADT/MapVector.h>
#include <llvm/ADT/STLExtras.h>

#include <mutex>

namespace psi::prover {
namespace {

using symbolic::Asked;
using symbolic::Encoding;

// A function's budget grows with its checks, so that cost stays linear.
constexpr uint64_t StepsPerFunction = 1500000;
constexpr uint64_t StepsPerCheck = 6000;
/// What an encoding takes: on average, and at most for real code.
constexpr uint64_t BytesPerTerm = 300;
constexpr uint64_t BytesPerInstruction = 4000;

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
      : program(program), module(program.module()), options(options), context(program, options),
        functions(module.functions.size()), explained(options.explain.begin(), options.explain.end()) {
    // A check that no reachable instruction names cannot be violated.
    results.checks.assign(module.checks.size(), {.proved = true, .method = nameOf(Method::Constant)});
    results.functions.resize(module.functions.size());
    uint64_t instructions = 0;
    for (const ir::Function &function : module.functions)
      instructions += function.values.size();
    if (instructions * BytesPerInstruction > options.memoryBytes)
      allowance.limit = options.memoryBytes / BytesPerTerm;
  }

  Results run() {
    std::mutex progressLock;
    size_t done = 0;
    const Clusters clusters(program, options.balancedLocks);
    if (options.memo)
      options.memo->divide(clusters.lots());
    for (const std::vector<ir::FunctionId> &level : schedule(program, levelOf))
      reuse::forEachTask(options.memo, level, options.workers, [&](size_t index) {
        begin(level[index]);
        const std::lock_guard guard(progressLock);
        if (options.progress)
          options.progress(++done, functions.size());
      });
    if (!options.memo && !allowance.isLimited()) // else a function may still have to be encoded
      for (Analysed &analysed : functions)
        analysed.inlinable.reset();
    std::vector<ir::FunctionId> gainers = addDataInvariants(context, options, functions);
    llvm::append_range(gainers, boundParameters(program, options, functions));
    llvm::sort(gainers);
    gainers.erase(llvm::unique(gainers), gainers.end());
    reuse::forEachTask(options.memo, gainers, options.workers, [&](size_t index) { retry(gainers[index]); });
    proveFromCallers(program, options, clusters, functions, results);
    for (auto [analysed, outcome] : llvm::zip_equal(functions, results.functions)) {
      outcome = {analysed.exhaustedBudget, analysed.workspace.seconds(), analysed.workspace.failure(),
                 std::move(analysed.inspected)};
      results.solverQueries += analysed.workspace.solverQueries();
    }
    return std::move(results);
  }

private:
  using Outcomes = llvm::MapVector<ir::CheckId, std::pair<Outcome, Method>>;

  /// The callee, if it was analysed before the caller.
  const Analysed *earlier(ir::FunctionId callee, ir::FunctionId caller) const {
    return levelOf[callee] < levelOf[caller] && functions[callee].isEncoded ? &functions[callee] : nullptr;
  }

  uint64_t answer(const program::Question &question, ir::FunctionId asker) const {
    const symbolic::Members &members = context.members;
    switch (const auto asked = static_cast<Asked>(question.detail)) {
    case Asked::Summary:
    case Asked::Inlinable: {
      const Analysed *callee = earlier(question.at.function, asker);
      return !callee ? 0 : asked == Asked::Summary ? callee->summaryDigest : callee->inlinableDigest;
    }
    case Asked::Member:
      return members.isClosed(question.place.field) + members.mayBeZeroed(question.place.field);
    case Asked::StructsWritten: {
      reuse::Hash hash;
      for (const auto &[record, offset] : members.structsWrittenBy(question.at))
        hash.add(options.memo->names.of(reuse::Sort::Record, record)).add(offset);
      return hash.finish();
    }
    case Asked::Identity: return context.identities[question.symbol];
    case Asked::TakesLocks: return context.takesLocks(question.at);
    case Asked::StartsUnlocked: return context.startsUnlocked(question.at.function);
    case Asked::CopiedOver: return context.mayBeCopiedOver(question.place);
    }
    return 0;
  }

  void begin(ir::FunctionId id) {
    Analysed &analysed = functions[id];
    Workspace &workspace = analysed.workspace;
    workspace.start(
        id, options.memo, [this, id](const program::Question &asked) { return answer(asked, id); },
        allowance);
    std::optional<Findings> findings =
        workspace.perform("analyse", false, [this, id](Live &live, bool) { return analyse(id, live); });
    if (!findings) {
      for (const ir::Instruction &instruction : module.functions[id].values)
        if (instruction.op == ir::Op::Check || instruction.op == ir::Op::Owe) {
          results.checks[instruction.index] = {.reason = Reason::Unsupported};
          analysed.open.push_back({instruction.index});
        }
      return;
    }
    for (Decided &decided : std::exchange(findings->outcomes, {}))
      results.checks[decided.check] = std::move(decided.outcome);
    analysed.summaryDigest = workspace.digestOf(findings->summary);
    analysed.inlinableDigest = findings->inlinable ? workspace.digestOf(*findings->inlinable) : 0;
    static_cast<Findings &>(analysed) = std::move(*findings);
    analysed.isEncoded = true;
  }

  Findings analyse(ir::FunctionId id, Live &live) const {
    symbolic::Body body = flatten(program, id, [&](ir::FunctionId callee) {
      noteAsked(Asked::Inlinable, {callee});
      return earlier(callee, id) && functions[callee].inlinable ? &*functions[callee].inlinable : nullptr;
    });
    Findings findings;
    for (ir::ValueId value = 0; value < body.function.values.size(); ++value)
      if (body.function.values[value].op == ir::Op::Mark && body.isOwn(value) &&
          body.function.values[value].imm == symbolic::Body::InlinedCall)
        findings.inlined.push_back(body.originOf(value).value);
    live.encoding = encodeBalanced(
        context, body,
        [&](ir::FunctionId callee) {
          noteAsked(Asked::Summary, {callee});
          return earlier(callee, id) ? &functions[callee].summary : nullptr;
        },
        options.depth);
    Encoding &encoding = *live.encoding;

    Ladder ladder(encoding, options.depth, StepsPerFunction + StepsPerCheck * encoding.obligations.size());
    boundOwnResult(encoding, ladder);
    Induction induction(encoding, ladder, live.tried);
    Outcomes outcomes;
    for (const symbolic::Obligation &obligation : encoding.obligations)
      attempt(obligation, encoding, ladder, induction, outcomes, findings.open);
    for (auto &[check, found] : outcomes) {
      found.first.method = found.first.proved ? nameOf(found.second) : "";
      findings.outcomes.push_back({check, std::move(found.first)});
    }
    llvm::erase_if(encoding.calls,
                   [&](const symbolic::CallPoint &call) { return ladder.isUnreachable(call.point.segment); });
    findings.exhaustedBudget = ladder.isExhausted();
    live.solverQueries += ladder.solverQueries();
    if (options.inspect)
      findings.inspected = options.inspect(body, encoding);

    if (!program.callers(id).empty())
      findings.summary = summarise(encoding, module.functions[id], options.depth);
    llvm::DenseSet<ir::CheckId> open;
    for (const OpenGoal &goal : findings.open)
      open.insert(goal.check);
    findings.inlinable = makeInlinable(program, std::move(body), open);
    for (const symbolic::CallPoint &call : encoding.calls)
      findings.calls.push_back({call.call, encoding.targetsOf(call).functions});
    for (const symbolic::Handover &handover : encoding.handovers)
      findings.handovers.push_back(handover.call);
    findings.cells = cellsOf(encoding.values);
    findings.touched = touchedBy(encoding);
    if (explained.empty()) // an explanation names values after their variables
      encoding.valueOf = {};
    encoding.obligations = {};
    return findings;
  }

  /// Tries the open goals again, now that more is known.
  void retry(ir::FunctionId id) {
    Analysed &analysed = functions[id];
    const auto work = [this](Live &live, const std::vector<OpenGoal> &goals) {
      Ladder ladder(*live.encoding, options.depth, StepsPerFunction + StepsPerCheck * goals.size());
      live.tried.clear();
      Induction induction(*live.encoding, ladder, live.tried);
      reuse::Local<std::vector<std::optional<Method>>> retried;
      for (const OpenGoal &goal : goals) {
        const Attempt attempt = goal.goal == NoTerm ? Attempt{} : induction.prove(goal.point, goal.goal);
        retried.value.push_back(attempt.proved ? std::optional(attempt.method) : std::nullopt);
        if (explained.contains(goal.check) && goal.goal != NoTerm) // such a run has no cache
          explain(*live.encoding, goal.goal, attempt, results.checks[goal.check].claims);
      }
      return retried;
    };
    const auto retried = analysed.workspace.perform("retry", analysed.open, work);
    if (!retried)
      return;
    llvm::MapVector<ir::CheckId, Method> methods;
    llvm::DenseSet<ir::CheckId> stillOpen;
    for (const auto &[goal, found] : llvm::zip_equal(std::exchange(analysed.open, {}), retried->value)) {
      if (found) {
        methods[goal.check] = std::max(methods[goal.check], *found);
      } else {
        analysed.open.push_back(goal);
        stillOpen.insert(goal.check);
      }
    }
    for (const auto &[check, method] : methods)
      if (!stillOpen.contains(check))
        results.checks[check] = {
            .proved = true, .method = nameOf(method), .claims = results.checks[check].claims};
  }

  void attempt(const symbolic::Obligation &obligation, Encoding &encoding, Ladder &ladder,
               Induction &induction, Outcomes &outcomes, std::vector<OpenGoal> &open) const {
    auto &[outcome, method] =
        outcomes.insert({obligation.check, {{.proved = true}, Method::Constant}}).first->second;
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
      open.push_back({obligation.check, obligation.point, obligation.isDuty ? NoTerm : goal,
                      encoding.terms.negate(goal)});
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
  Allowance allowance;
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
