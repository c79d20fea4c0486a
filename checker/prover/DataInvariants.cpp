// All conjectures are assumed together, and those that some function does not restore are weakened, until
// none is. What remains holds by induction on the steps of an execution.
#include "checker/prover/DataInvariants.h"

#include "checker/prover/Custody.h"

#include <llvm/ADT/STLExtras.h>

#include <set>

namespace psi::prover {
namespace {

using namespace symbolic;

constexpr uint64_t StepsPerRound = 1500000;
/// A group that has not settled by then is given up.
constexpr unsigned MostRounds = 40;

/// How many constants each of a group's conjectures has left.
using Strengths = std::vector<uint32_t>;

Strengths strengthsOf(llvm::ArrayRef<Conjecture> conjectures) {
  Strengths strengths;
  for (const Conjecture &conjecture : conjectures)
    strengths.push_back(conjecture.constants.size());
  return strengths;
}

/// The tasks on one function; see Workspace.h. Groups and slots go by their numbers in the Slots, which the
/// first is given.
namespace tasks {

struct Met {
  FunctionHints hints;
  std::vector<GroupId> used;
  std::vector<GroupId> written;
  std::vector<GroupId> built;
  std::vector<SlotId> stored;
};

reuse::Local<Met> meet(Live &live, const reuse::Local<Lent<Slots>> &slots) {
  FunctionHints hints = findHints(*live.encoding, *slots.value);
  live.slots = slots.value.value;
  live.custody = std::make_shared<Custody>(*live.encoding, *slots.value);
  Met met{std::move(hints), live.custody->used(), live.custody->written()};
  llvm::DenseSet<SlotId> stored;
  for (const GroupId group : met.used)
    if (live.custody->builds(group, stored))
      met.built.push_back(group);
  met.stored.assign(stored.begin(), stored.end());
  return {std::move(met)};
}

struct Charge {
  GroupId group = NoId;
  std::vector<uint8_t> isBoundary;     ///< for each call, and then each handover
  std::vector<Conjecture> constructed; ///< those to try where a struct has been set up
};

reuse::Local<std::vector<Strengths>> take(Live &live, const std::vector<Charge> &charges, unsigned depth) {
  Encoding &encoding = *live.encoding;
  std::vector<Strengths> found;
  for (const Charge &charge : charges) {
    std::set<program::ValueRef> boundaries;
    for (const auto [index, isBoundary] : llvm::enumerate(charge.isBoundary))
      if (isBoundary)
        boundaries.insert(index < encoding.calls.size()
                              ? encoding.calls[index].call
                              : encoding.handovers[index - encoding.calls.size()].call);
    live.custody->take(charge.group, [&](program::ValueRef call) { return boundaries.contains(call); });
    std::vector<Conjecture> weakened = charge.constructed;
    if (!weakened.empty()) {
      Ladder ladder(encoding, depth, StepsPerRound);
      live.custody->admitConstructed(charge.group, weakened, ladder);
    }
    found.push_back(strengthsOf(weakened));
  }
  return {found};
}

struct Restored {
  std::vector<Strengths> written;
  std::vector<GroupId> used;
};

reuse::Local<Restored> restore(Live &live, const Conjectures &given, unsigned depth) {
  std::vector<std::vector<Conjecture>> weakened;
  for (const GroupId group : live.custody->written())
    weakened.push_back(llvm::find_if(given, [&](const auto &of) { return of.first == group; })->second);
  Ladder ladder(*live.encoding, depth, StepsPerRound);
  live.custody->admitWrites(given, weakened, ladder);
  return {
      {{llvm::map_iterator(weakened.begin(), strengthsOf), llvm::map_iterator(weakened.end(), strengthsOf)},
       live.custody->used()}};
}

} // namespace tasks

class Search {
public:
  Search(const Context &context, const Options &options, std::vector<Analysed> &functions)
      : context(context), program(context.program), module(context.module), options(options),
        functions(functions), sharedSlots(std::make_shared<Slots>(context, functions)), slots(*sharedSlots),
        roles(functions.size()), users(slots.groups().size()) {}

  std::vector<ir::FunctionId> run() {
    if (slots.groups().empty())
      return {};
    findUsers();
    prepare();
    std::vector<bool> changed(conjectures.size(), true);
    for (unsigned round = 1; llvm::is_contained(changed, true); ++round) {
      changed = weaken(changed);
      for (GroupId group = 0; group < conjectures.size(); ++group)
        if (changed[group] && round >= MostRounds)
          conjectures[group].clear();
      if (!llvm::is_contained(changed, true))
        changed = makeConsistent();
    }
    const auto hasInvariants = [&](GroupId group) { return !conjectures[group].empty(); };
    const std::vector<ir::FunctionId> keepers =
        functionsWhere([&](const Role &role) { return llvm::any_of(role.kept, hasInvariants); });
    forEach(keepers, [&](size_t, ir::FunctionId id, Workspace &workspace) {
      roles[id].hasGained = workspace
                                .perform("suppose", givenTo(id),
                                         [](Live &live, const auto &given) {
                                           return !live.custody->suppose(given.value).empty();
                                         })
                                .value_or(false);
    });
    return functionsWhere([](const Role &role) { return role.hasGained; });
  }

private:
  /// A function's part in the invariants.
  struct Role {
    std::vector<GroupId> used;
    std::vector<GroupId> written;
    std::vector<GroupId> built;
    std::vector<SlotId> stored;
    std::vector<GroupId> kept;
    bool hasGained = false;
  };

  std::vector<ir::FunctionId> functionsWhere(llvm::function_ref<bool(const Role &)> accepts) const {
    std::vector<ir::FunctionId> ids;
    for (ir::FunctionId id = 0; id < functions.size(); ++id)
      if (functions[id].isEncoded && accepts(roles[id]))
        ids.push_back(id);
    return ids;
  }

  void forEach(llvm::ArrayRef<ir::FunctionId> ids,
               llvm::function_ref<void(size_t, ir::FunctionId, Workspace &)> work) const {
    reuse::forEachTask(options.memo, ids, options.workers,
                       [&](size_t index) { work(index, ids[index], functions[ids[index]].workspace); });
  }

  reuse::Local<Conjectures> givenTo(ir::FunctionId id) const {
    std::set<GroupId> groups(roles[id].kept.begin(), roles[id].kept.end());
    groups.insert(roles[id].written.begin(), roles[id].written.end());
    Conjectures given;
    for (const GroupId group : groups)
      given.emplace_back(group, conjectures[group]);
    return {std::move(given)};
  }

  /// Whether any conjecture became weaker. Those without a strength are refuted.
  bool limit(GroupId group, llvm::ArrayRef<uint32_t> strengths) {
    bool hasChanged = false;
    for (const auto [index, conjecture] : llvm::enumerate(conjectures[group]))
      if (const size_t left = index < strengths.size() ? strengths[index] : 0;
          left < conjecture.constants.size()) {
        conjecture.constants.truncate(left);
        hasChanged = true;
      }
    return hasChanged;
  }

  void dropRefuted() {
    for (std::vector<Conjecture> &list : conjectures)
      prover::dropRefuted(list);
  }

  void findUsers() {
    const reuse::Local<Lent<Slots>> given{
        {sharedSlots, options.memo ? slots.digest(options.memo->names) : 0}};
    std::vector<FunctionHints> hints(functions.size());
    std::vector<ir::FunctionId> concerned;
    for (ir::FunctionId id = 0; id < functions.size(); ++id)
      if (slots.mayConcern(functions[id].touched))
        concerned.push_back(id);
    forEach(concerned, [&](size_t, ir::FunctionId id, Workspace &workspace) {
      if (auto met = workspace.perform("meet", given, tasks::meet)) {
        hints[id] = std::move(met->value.hints);
        roles[id] = {std::move(met->value.used), std::move(met->value.written), std::move(met->value.built),
                     std::move(met->value.stored)};
      }
    });
    conjectures = conjecture(context, slots, hints);
    for (ir::FunctionId id = 0; id < functions.size(); ++id) {
      if (functions[id].workspace.isBroken())
        abandonWrites(id);
      for (const GroupId group : roles[id].used)
        users[group].push_back(id);
    }
  }

  void abandonWrites(ir::FunctionId id) {
    for (const auto &[group, list] : llvm::zip(slots.groups(), conjectures))
      for (const SlotId slot : group.slots) {
        const auto writers = program.writersOf(slots[slot].place);
        if (!writers || llvm::any_of(*writers, [&](program::ValueRef write) { return write.function == id; }))
          list.clear();
      }
  }

  /// It may run when the process exits, wherever that happens.
  bool mayRunAtExit(ir::FunctionId id) const {
    const ir::Function &function = module.functions[id];
    const ir::Symbol &symbol = module.symbols[function.symbol];
    return program.isEntry(id) && function.parameters.empty() &&
           (symbol.linkage == ir::Linkage::Internal || symbol.attributes.runsUnasked ||
            program.isAddressTaken(function.symbol));
  }

  /// The functions that rely on the group's invariants, and all that lead to one. A helper that is always
  /// inlined may do part of an update, and its callers answer for it.
  llvm::DenseSet<ir::FunctionId> findKeepers(GroupId group) const {
    llvm::DenseSet<ir::FunctionId> keepers;
    std::vector<ir::FunctionId> pending;
    for (const ir::FunctionId id : users[group]) {
      const auto isOpen = [&](program::ValueRef handover) {
        return handover.value == NoId || program.mayRunUnseenCode(handover);
      };
      const auto isInlined = [&](program::ValueRef call) {
        return llvm::is_contained(functions[call.function].inlined, call.value);
      };
      if (program.isEntry(id) || !llvm::all_of(program.callers(id), isInlined) ||
          llvm::any_of(functions[id].handovers, isOpen))
        pending.push_back(id);
    }
    keepers.insert(pending.begin(), pending.end());
    for (size_t next = 0; next < pending.size(); ++next)
      for (const program::ValueRef call : program.callers(pending[next]))
        if (keepers.insert(call.function).second)
          pending.push_back(call.function);
    return keepers;
  }

  /// Of a struct or a member that nothing in sight sets up, any claim would hold, and mean nothing.
  void dropVacuous(GroupId id) {
    const Group &group = slots.groups()[id];
    if (group.record == NoId || group.mayBeZeroed ||
        llvm::any_of(module.symbols, [&](const ir::Symbol &symbol) {
          return symbol.record != NoId && context.members.holds(symbol.record, group.record);
        }))
      return;
    llvm::DenseSet<SlotId> stored;
    bool isBuilt = false;
    for (const ir::FunctionId user : users[id]) {
      isBuilt |= llvm::is_contained(roles[user].built, id);
      stored.insert(roles[user].stored.begin(), roles[user].stored.end());
    }
    const auto isUnwritten = [&](SlotId slot) { return slot != NoId && !stored.contains(slot); };
    llvm::erase_if(conjectures[id], [&](const Conjecture &conjecture) {
      return !isBuilt || isUnwritten(conjecture.first) || isUnwritten(conjecture.second);
    });
  }

  void charge(GroupId group, std::vector<std::vector<tasks::Charge>> &charges) {
    dropVacuous(group);
    const llvm::DenseSet<ir::FunctionId> keepers = findKeepers(group);
    const bool isUsedAtExit = llvm::any_of(keepers, [&](ir::FunctionId id) { return mayRunAtExit(id); });
    const auto isBoundary = [&](program::ValueRef call) {
      if (isUsedAtExit || call.value == NoId)
        return isUsedAtExit;
      return program.mayRunUnseenCode(call) ||
             llvm::any_of(program.targets(call).functions,
                          [&](ir::FunctionId id) { return keepers.contains(id); });
    };
    const bool needsStart = slots.groups()[group].record != NoId && !slots.groups()[group].mayBeZeroed;
    for (const ir::FunctionId id : users[group]) {
      if (!keepers.contains(id))
        continue;
      roles[id].kept.push_back(group);
      tasks::Charge &charge = charges[id].emplace_back(tasks::Charge{group});
      for (const CallOutline &outline : functions[id].calls)
        charge.isBoundary.push_back(isBoundary(outline.call));
      for (const program::ValueRef handover : functions[id].handovers)
        charge.isBoundary.push_back(isBoundary(handover));
      if (needsStart && llvm::is_contained(roles[id].written, group))
        charge.constructed = conjectures[group];
    }
  }

  void prepare() {
    std::vector<std::vector<tasks::Charge>> charges(functions.size());
    for (GroupId group = 0; group < conjectures.size(); ++group)
      if (!conjectures[group].empty())
        charge(group, charges);
    const std::vector<ir::FunctionId> keepers =
        functionsWhere([](const Role &role) { return !role.kept.empty(); });
    std::vector<std::optional<reuse::Local<std::vector<Strengths>>>> findings(keepers.size());
    forEach(keepers, [&](size_t index, ir::FunctionId id, Workspace &workspace) {
      findings[index] = workspace.perform("take", reuse::Local<std::vector<tasks::Charge>>{charges[id]},
                                          [depth = options.depth](Live &live, const auto &given) {
                                            return tasks::take(live, given.value, depth);
                                          });
    });
    for (const auto &[id, found] : llvm::zip_equal(keepers, findings))
      for (const auto [index, charge] : llvm::enumerate(charges[id]))
        if (found && !charge.constructed.empty())
          limit(charge.group, found->value[index]);
    dropRefuted();
  }

  /// Tries the writers that rely on a changed group, and returns the groups that changed in turn.
  std::vector<bool> weaken(const std::vector<bool> &changed) {
    const std::vector<ir::FunctionId> writers = functionsWhere([&](const Role &role) {
      return llvm::any_of(role.used, [&](GroupId group) { return changed[group]; }) &&
             llvm::any_of(role.written, [&](GroupId group) { return !conjectures[group].empty(); });
    });
    std::vector<std::optional<reuse::Local<tasks::Restored>>> findings(writers.size());
    forEach(writers, [&](size_t index, ir::FunctionId id, Workspace &workspace) {
      findings[index] =
          workspace.perform("restore", givenTo(id), [depth = options.depth](Live &live, const auto &given) {
            return tasks::restore(live, given.value, depth);
          });
    });

    std::vector<bool> weakened(conjectures.size());
    for (const auto &[id, found] : llvm::zip_equal(writers, findings)) {
      for (const auto [index, group] : llvm::enumerate(roles[id].written))
        if (limit(group, found ? found->value.written[index] : Strengths()))
          weakened[group] = true;
      if (found)
        roles[id].used = found->value.used;
    }
    dropRefuted();
    return weakened;
  }

  /// A struct that is not initialised yet must be able to meet the invariants, or they would prove anything.
  std::vector<bool> makeConsistent() {
    std::vector<bool> changed(conjectures.size());
    for (GroupId group = 0; group < conjectures.size(); ++group)
      if (slots.groups()[group].record != NoId && !areConsistent(context, slots, conjectures[group])) {
        admitZeros(context, slots, conjectures[group]);
        changed[group] = true;
        if (!areConsistent(context, slots, conjectures[group]))
          conjectures[group].clear();
      }
    return changed;
  }

  const Context &context;
  const program::Program &program;
  const ir::Module &module;
  const Options &options;
  std::vector<Analysed> &functions;
  const std::shared_ptr<const Slots> sharedSlots;
  const Slots &slots;
  std::vector<Role> roles;                          ///< by function
  std::vector<std::vector<ir::FunctionId>> users;   ///< by group
  std::vector<std::vector<Conjecture>> conjectures; ///< likewise
};

} // namespace

std::vector<ir::FunctionId> addDataInvariants(const Context &context, const Options &options,
                                              std::vector<Analysed> &functions) {
  return Search(context, options, functions).run();
}

} // namespace psi::prover
