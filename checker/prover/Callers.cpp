// Requirements may depend on each other in cycles. Those that never fail hold together, by induction on the
// depth of the call stack.
#include "checker/prover/Callers.h"

#include "checker/support/Parallel.h"

#include <llvm/ADT/MapVector.h>
#include <llvm/ADT/STLExtras.h>

namespace psi::prover {
namespace {

using namespace symbolic;

using GoalId = uint32_t;
using RequirementId = uint32_t;

// A recursive call can ask for a little more each time, so chains of requirements must end.
constexpr unsigned LongestChain = 40;
constexpr unsigned MostVisits = 2;
constexpr unsigned MostDetailedSteps = 4;
constexpr size_t LargestTemplate = 600;
/// What the detailed requirements of its callees may add to a function's terms, beside as many as it has.
constexpr size_t FreeTerms = 8000;
/// Most requirements in a cycle of calls fail, so less is spent on them.
constexpr size_t LargestTemplateInRecursion = 200;
constexpr unsigned DeepestInRecursion = 2;
constexpr unsigned MostGuards = 8;
constexpr uint64_t StepsPerTask = 30000;

/// What must be impossible at a point: `core` and `context` together.
struct Violation {
  Point point;
  Term core = NoTerm;
  Term context = Terms::True;
  uint8_t detailedSteps = 0;
  /// It is first lifted plainly, as its core alone, which many goals share. If that fails, it is lifted with
  /// the facts around it.
  bool triedPlain = false;
  bool triedDetailed = false;
};

struct Goal {
  ir::FunctionId function = NoId;
  Violation violation;
  RequirementId serves = NoId;
  ir::CheckId check = NoId; ///< if it serves no requirement
  RequirementId reliesOn = NoId;
};

/// A violation over a function's inputs.
struct Lifted {
  Template recipe;
  StepId core = NoId;
  StepId context = NoId;
  uint8_t detailedSteps = 0;
};

void relabel(Lifted &lifted, reuse::Relabeller to) { relabel(lifted.recipe, to); }

/// That each call rules the violation out.
struct Requirement {
  ir::FunctionId function = NoId;
  Lent<Lifted> lifted;
  llvm::SmallVector<ir::FunctionId, 4> chain; ///< the functions that it was first lifted through
  bool failed = false;
  uint32_t sitesTried = 0;
  std::vector<GoalId> dependents;
  std::vector<GoalId> goals; ///< at the calls that could not rule it out themselves
};

struct Site {
  ir::FunctionId caller = NoId;
  uint32_t call = NoId; ///< into Encoding::calls; NoId if the caller could not be analysed
};

/// Tries a requirement at a call, or lifts a violation again.
struct Order {
  std::optional<Lent<Lifted>> requirement;
  uint32_t call = NoId;
  Violation violation;
};

struct Reply {
  Violation violation;
  bool proved = false;
  std::optional<Lifted> lifted;
  Term key = NoTerm; ///< the same for the same `lifted`
};

void relabel(Reply &reply, reuse::Relabeller to) { reuse::relabel(reply.lifted, to); }

struct Task {
  GoalId id = NoId; ///< NoId for a new goal
  Goal goal;
  uint32_t call = NoId;
  Reply reply;
};

/// The calls that an entry point can reach.
struct Reach {
  Reach(const program::Program &program, llvm::ArrayRef<Analysed> functions)
      : sites(functions.size()), isReached(functions.size()) {
    std::vector<ir::FunctionId> pending;
    const auto reach = [&](ir::FunctionId function) {
      if (!isReached[function])
        pending.push_back(function);
      isReached[function] = true;
    };
    const ir::Module &module = program.module();
    for (ir::FunctionId function = 0; function < functions.size(); ++function)
      if (program.isEntry(function))
        reach(function);
    for (size_t next = 0; next < pending.size(); ++next) {
      const ir::FunctionId caller = pending[next];
      const auto add = [&](ir::FunctionId callee, uint32_t call) {
        sites[callee].push_back({caller, call});
        reach(callee);
      };
      if (functions[caller].isEncoded) {
        for (const auto &[index, call] : llvm::enumerate(functions[caller].calls))
          for (const ir::FunctionId callee : call.callees)
            add(callee, index);
        continue;
      }
      for (const ir::Block &block : module.functions[caller].blocks)
        for (const ir::ValueId id : block.body)
          if (module.functions[caller].values[id].op == ir::Op::Call)
            for (const ir::FunctionId callee : program.targets({caller, id}).functions)
              add(callee, NoId);
    }
  }

  std::vector<std::vector<Site>> sites; ///< by callee
  std::vector<bool> isReached;
};

/// Runs a round of tasks, one for each function.
using Round = llvm::function_ref<void(llvm::ArrayRef<ir::FunctionId>, llvm::function_ref<void(size_t)>)>;

class Propagation {
public:
  Propagation(const program::Program &program, const Options &options, std::vector<Analysed> &functions,
              const Reach &reach)
      : program(program), options(options), functions(functions), reach(reach) {}

  /// Returns the checks of these functions that stay open. No requirement may leave the functions.
  llvm::DenseSet<ir::CheckId> run(llvm::ArrayRef<ir::FunctionId> members, Round round) {
    for (const ir::FunctionId function : members)
      for (const OpenGoal &open : functions[function].open) {
        if (!reach.isReached[function])
          continue;
        if (open.goal == NoTerm || (program.isEntry(function) && !options.balancedLocks) ||
            !functions[function].isEncoded) {
          failedChecks.insert(open.check);
          continue;
        }
        ownGoals.push_back(goals.size());
        goals.push_back(
            {.function = function, .violation = {open.point, open.violation}, .check = open.check});
      }
    for (auto tasks = plan(); !tasks.empty(); tasks = plan()) {
      round(llvm::to_vector(llvm::make_first_range(tasks)),
            [&](size_t index) { perform(tasks.begin()[index].first, tasks.begin()[index].second); });
      for (auto &[function, list] : tasks)
        for (Task &task : list)
          absorb(task);
    }
    // Their tasks refer to this object.
    round(members, [&](size_t index) { functions[members[index]].workspace.finish(); });
    return std::move(failedChecks);
  }

private:
  /// The next work that an undecided check depends on, by the function that must do it.
  llvm::MapVector<ir::FunctionId, std::vector<Task>> plan() {
    llvm::MapVector<ir::FunctionId, std::vector<Task>> tasks;
    llvm::erase_if(ownGoals, [&](GoalId id) { return failedChecks.contains(goals[id].check); });
    std::vector<GoalId> pending = ownGoals;
    std::vector<bool> isNeeded(requirements.size());
    for (size_t next = 0; next < pending.size(); ++next) {
      const Goal &goal = goals[pending[next]];
      if (goal.reliesOn == NoId) {
        tasks[goal.function].push_back({.id = pending[next], .goal = goal});
        continue;
      }
      if (isNeeded[goal.reliesOn])
        continue;
      isNeeded[goal.reliesOn] = true;
      Requirement &requirement = requirements[goal.reliesOn];
      llvm::append_range(pending, requirement.goals);
      // Most requirements fail, and one call is enough for that, so the calls are tried a few at a time.
      const llvm::ArrayRef<Site> untried =
          llvm::ArrayRef(reach.sites[requirement.function]).drop_front(requirement.sitesTried);
      for (const Site &site : untried.take_front(requirement.sitesTried + 1)) {
        ++requirement.sitesTried;
        tasks[site.caller].push_back(
            {.goal = {.function = site.caller, .serves = goal.reliesOn}, .call = site.call});
      }
    }
    return tasks;
  }

  unsigned depthFor(ir::FunctionId function) const {
    return program.isRecursive(function) ? std::min(options.depth, DeepestInRecursion) : options.depth;
  }

  void perform(ir::FunctionId function, std::vector<Task> &tasks) {
    reuse::Local<std::vector<Order>> orders;
    for (const Task &task : tasks)
      orders.value.push_back(task.id == NoId ? Order{requirements[task.goal.serves].lifted, task.call}
                                             : Order{.violation = task.goal.violation});
    auto replies = functions[function].workspace.perform(
        "callers", std::move(orders),
        [this](Live &live, const auto &given) { return carryOut(live, given.value); });
    for (size_t index = 0; replies && index < tasks.size(); ++index)
      tasks[index].reply = std::move((*replies)[index]);
  }

  std::vector<Reply> carryOut(Live &live, llvm::ArrayRef<Order> orders) const {
    Encoding &encoding = *live.encoding;
    Ladder ladder(encoding, depthFor(encoding.function), StepsPerTask * (orders.size() + 4));
    Induction induction(encoding, ladder, live.tried);
    std::vector<Reply> replies;
    if (live.termLimit == 0)
      live.termLimit = FreeTerms + 2 * encoding.terms.size();
    for (const Order &order : orders) {
      const bool isFull = encoding.terms.size() > live.termLimit;
      if (isFull && order.requirement && (*order.requirement)->detailedSteps > 0) {
        replies.emplace_back();
        continue;
      }
      Reply &reply = replies.emplace_back(order.requirement ? tryAtCall(encoding, induction, order)
                                                            : Reply{order.violation});
      reply.violation.triedDetailed |= isFull;
      if (!reply.proved &&
          (!program.isEntry(encoding.function) || isSafeFromOutside(encoding, ladder, reply.violation)))
        reply.lifted = lift(encoding, reply.violation, reply.key);
    }
    live.solverQueries += ladder.solverQueries();
    return replies;
  }

  /// With balanced locks, the violation needs a lock to be held on entry, which only a caller in sight can
  /// do.
  bool isSafeFromOutside(Encoding &encoding, Ladder &ladder, const Violation &goal) const {
    if (!options.balancedLocks)
      return false;
    Values &values = encoding.values;
    llvm::SmallVector<Term, 4> excuses;
    for (const Term term : sliceAt(values, encoding.paths, goal.point, {goal.core}, options.depth).atoms)
      if (values.atom(term).isDepthAtEntry)
        excuses.push_back(encoding.terms.notEqual(term, values.zero));
    if (excuses.empty())
      return false;
    excuses.push_back(encoding.terms.negate(encoding.terms.all({goal.core, goal.context})));
    return ladder.decide(goal.point, encoding.terms.any(excuses), false).proved;
  }

  static Reply tryAtCall(Encoding &encoding, Induction &induction, const Order &order) {
    const Lifted &requirement = **order.requirement;
    const CallPoint &call = encoding.calls[order.call];
    const std::vector<Value> steps =
        instantiate(requirement.recipe, call, encoding.values, encoding.paths, encoding.memory);
    Violation goal{call.point, steps[requirement.core].term, steps[requirement.context].term,
                   requirement.detailedSteps};
    // With balanced locks, a call through a pointer enters with none of the callee's locks held.
    if (encoding.context.balancedLocks && !encoding.context.isDirect(call.call))
      for (const auto &[step, value] : llvm::zip(requirement.recipe.steps, steps))
        if (step.query.kind == Query::Kind::Ghost && step.query.detail == LockDepthSlot)
          goal.core = encoding.terms.all({goal.core, encoding.terms.equal(value.term, encoding.values.zero)});
    return {goal,
            induction.prove(call.point, encoding.terms.negate(encoding.terms.all({goal.core, goal.context})))
                .proved};
  }

  static bool isUpToCallers(const Atom &atom) { return atom.source.isInput || atom.isDepthAtEntry; }

  /// The conjuncts that speak of inputs alone.
  static Term onInputs(Values &values, Term formula) {
    const auto isInput = [&](Term part) {
      return llvm::all_of(values.atomsOf(part), [&](Term atom) { return isUpToCallers(values.atom(atom)); });
    };
    const smt::Node &node = values.terms[formula];
    if (node.kind != smt::Kind::All)
      return isInput(formula) ? formula : Terms::True;
    llvm::SmallVector<Term, 4> parts;
    llvm::copy_if(node.operands, std::back_inserter(parts), isInput);
    return values.terms.all(parts);
  }

  /// What is known where the goal is, and could let a caller rule it out; NoTerm if no caller could.
  Term detailedContext(Encoding &encoding, const Violation &goal) const {
    Values &values = encoding.values;
    const auto hasInput = [&](Term formula) {
      return llvm::any_of(values.atomsOf(formula),
                          [&](Term atom) { return isUpToCallers(values.atom(atom)); });
    };
    const Slice slice = sliceAt(values, encoding.paths, goal.point, {goal.core, goal.context},
                                depthFor(encoding.function), values.terms.all({goal.core, goal.context}));
    llvm::SmallVector<Term, 32> parts(slice.formulas.begin(), slice.formulas.end());
    parts.push_back(goal.context);
    unsigned guards = 0;
    for (SegmentId id = goal.point.segment; id != NoId && guards < MostGuards;
         id = encoding.paths[id].dominator)
      for (const FactId factId : encoding.paths[id].facts) {
        const Fact &fact = encoding.paths.fact(factId);
        if (fact.kind == Fact::Kind::Guard && values.isInput(fact.formula)) {
          parts.push_back(fact.formula);
          ++guards;
        }
      }
    return hasInput(goal.core) || llvm::any_of(parts, hasInput) ? encoding.terms.all(parts) : NoTerm;
  }

  std::optional<Lifted> lift(Encoding &encoding, Violation &goal, Term &key) const {
    const Term plain = onInputs(encoding.values, goal.core);
    Term core = plain;
    Term context = Terms::True;
    const bool isPlain = !std::exchange(goal.triedPlain, true) && plain != Terms::True;
    if (!isPlain) {
      if (std::exchange(goal.triedDetailed, true) || goal.detailedSteps == MostDetailedSteps)
        return std::nullopt;
      core = goal.core;
      context = detailedContext(encoding, goal);
      if (context == NoTerm || (context == Terms::True && core == plain))
        return std::nullopt;
    }
    TemplateWriter writer(encoding.values, program.module().functions[encoding.function]);
    key = encoding.terms.all({core, context});
    Lifted requirement{.core = writer.add(core),
                       .context = writer.add(context),
                       .detailedSteps = static_cast<uint8_t>(goal.detailedSteps + !isPlain)};
    if (writer.recipe.steps.size() >
        (program.isRecursive(encoding.function) ? LargestTemplateInRecursion : LargestTemplate))
      return std::nullopt;
    requirement.recipe = std::move(writer.recipe);
    return requirement;
  }

  void absorb(Task &task) {
    Reply &reply = task.reply;
    if (reply.proved)
      return;
    if (task.id == NoId) {
      task.id = goals.size();
      goals.emplace_back();
      requirements[task.goal.serves].goals.push_back(task.id);
    }
    goals[task.id] = task.goal;
    goals[task.id].violation = reply.violation;
    if (!reply.lifted) {
      fail(task.id);
      return;
    }
    const auto [entry, isNew] =
        requirementIds.try_emplace({task.goal.function, reply.key}, requirements.size());
    if (isNew) {
      Requirement &made = requirements.emplace_back(Requirement{task.goal.function});
      if (task.goal.serves != NoId)
        made.chain = requirements[task.goal.serves].chain;
      made.failed = made.chain.size() >= LongestChain || llvm::count(made.chain, made.function) >= MostVisits;
      made.chain.push_back(made.function);
      made.lifted.digest = options.memo ? options.memo->names.digestOf(*reply.lifted) : 0;
      made.lifted.value = std::make_shared<Lifted>(std::move(*reply.lifted));
    }
    Requirement &requirement = requirements[entry->second];
    if (!requirement.failed) {
      goals[task.id].reliesOn = entry->second;
      requirement.dependents.push_back(task.id);
    } else if (reply.violation.triedDetailed) {
      fail(task.id);
    }
  }

  void fail(GoalId first) {
    std::vector<GoalId> pending{first};
    while (!pending.empty()) {
      const Goal &goal = goals[pending.back()];
      pending.pop_back();
      if (goal.serves == NoId) {
        failedChecks.insert(goal.check);
        continue;
      }
      Requirement &requirement = requirements[goal.serves];
      if (std::exchange(requirement.failed, true))
        continue;
      requirement.lifted = {};
      for (const GoalId dependent : requirement.dependents) {
        goals[dependent].reliesOn = NoId;
        if (goals[dependent].violation.triedDetailed)
          pending.push_back(dependent);
      }
    }
  }

  const program::Program &program;
  const Options &options;
  std::vector<Analysed> &functions;
  const Reach &reach;
  llvm::DenseSet<ir::CheckId> failedChecks;
  std::vector<Goal> goals;
  std::vector<GoalId> ownGoals; ///< of the checks that have not failed
  std::deque<Requirement> requirements;
  llvm::DenseMap<std::pair<ir::FunctionId, Term>, RequirementId> requirementIds;
};

} // namespace

void proveFromCallers(const program::Program &program, const Options &options, const Clusters &clusters,
                      std::vector<Analysed> &functions, Results &results) {
  const Reach reach(program, functions);
  std::vector<llvm::DenseSet<ir::CheckId>> failed(clusters.small.size());
  std::vector<ir::FunctionId> firsts;
  for (const std::vector<ir::FunctionId> &members : clusters.small)
    firsts.push_back(members.front());
  reuse::forEachTask(options.memo, firsts, options.workers, [&](size_t cluster) {
    for (const ir::FunctionId id : clusters.small[cluster])
      functions[id].workspace.pin();
    failed[cluster] = Propagation(program, options, functions, reach)
                          .run(clusters.small[cluster], [](llvm::ArrayRef<ir::FunctionId> ids, auto task) {
                            support::forEachInParallel(ids.size(), 1, task);
                          });
  });
  llvm::DenseSet<ir::CheckId> open =
      Propagation(program, options, functions, reach)
          .run(clusters.rest, [&](llvm::ArrayRef<ir::FunctionId> ids, auto task) {
            reuse::forEachTask(options.memo, ids, options.workers, task);
          });
  for (const llvm::DenseSet<ir::CheckId> &checks : failed)
    open.insert(checks.begin(), checks.end());
  for (const Analysed &analysed : functions)
    for (const OpenGoal &goal : analysed.open)
      if (!open.contains(goal.check))
        results.checks[goal.check] = {
            .proved = true, .method = "callers", .claims = results.checks[goal.check].claims};
}

} // namespace psi::prover
