// All conjectures are assumed together, and those that some function does not restore are weakened, until
// none is. What remains holds by induction on the steps of an execution.
#include "checker/prover/DataInvariants.h"

#include "checker/prover/Custody.h"
#include "checker/support/Contain.h"
#include "checker/support/Parallel.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::prover {
namespace {

using namespace symbolic;

constexpr uint64_t StepsPerRound = 1500000;
/// A group that has not settled by then is given up.
constexpr unsigned MostRounds = 40;

class Search {
public:
  Search(const Context &context, const Options &options, std::vector<Analysed> &functions)
      : context(context), program(context.program), module(context.module), options(options),
        functions(functions), slots(context, functions), custodies(functions.size()),
        users(slots.groups().size()), conjectures(conjecture(context, slots, functions)) {}

  std::vector<ir::FunctionId> run() {
    findUsers();
    for (GroupId group = 0; group < conjectures.size(); ++group)
      if (!conjectures[group].empty())
        prepare(group);
    std::vector<bool> changed(conjectures.size(), true);
    for (unsigned round = 1; llvm::is_contained(changed, true); ++round) {
      changed = weaken(changed);
      for (GroupId group = 0; group < conjectures.size(); ++group)
        if (changed[group] && round >= MostRounds)
          conjectures[group].clear();
      if (!llvm::is_contained(changed, true))
        changed = makeConsistent();
    }
    std::vector<ir::FunctionId> gainers;
    for (ir::FunctionId id = 0; id < functions.size(); ++id)
      if (custodies[id] && !custodies[id]->suppose(conjectures).empty())
        gainers.push_back(id);
    return gainers;
  }

private:
  void findUsers() {
    for (ir::FunctionId id = 0; id < functions.size(); ++id) {
      if (!functions[id].encoding) {
        abandonWrites(id);
        continue;
      }
      auto custody = std::make_unique<Custody>(*functions[id].encoding, slots);
      for (const GroupId group : custody->used())
        users[group].push_back(id);
      if (!custody->used().empty())
        custodies[id] = std::move(custody);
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
      const auto isOpen = [&](const Handover &handover) {
        return handover.call.value == NoId || program.mayRunUnseenCode(handover.call);
      };
      const auto isInlined = [&](program::ValueRef call) {
        return functions[call.function].encoding &&
               llvm::is_contained(functions[call.function].inlined, call.value);
      };
      if (program.isEntry(id) || !llvm::all_of(program.callers(id), isInlined) ||
          llvm::any_of(functions[id].encoding->handovers, isOpen))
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
    for (const ir::FunctionId user : users[id])
      isBuilt |= custodies[user]->builds(id, stored);
    const auto isUnwritten = [&](SlotId slot) { return slot != NoId && !stored.contains(slot); };
    llvm::erase_if(conjectures[id], [&](const Conjecture &conjecture) {
      return !isBuilt || isUnwritten(conjecture.first) || isUnwritten(conjecture.second);
    });
  }

  void prepare(GroupId group) {
    dropVacuous(group);
    const llvm::DenseSet<ir::FunctionId> keepers = findKeepers(group);
    const bool isUsedAtExit = llvm::any_of(keepers, [&](ir::FunctionId id) { return mayRunAtExit(id); });
    const auto isBoundary = [&](GroupId, program::ValueRef call) {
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
      custodies[id]->take(group, isBoundary);
      if (needsStart && llvm::is_contained(custodies[id]->written(), group)) {
        Ladder ladder(*functions[id].encoding, options.depth, StepsPerRound);
        custodies[id]->admitConstructed(group, conjectures[group], ladder);
      }
    }
  }

  /// Tries the writers that rely on a changed group, and returns the groups that changed in turn.
  std::vector<bool> weaken(const std::vector<bool> &changed) {
    std::vector<ir::FunctionId> writers;
    for (ir::FunctionId id = 0; id < functions.size(); ++id)
      if (custodies[id] &&
          llvm::any_of(custodies[id]->used(), [&](GroupId group) { return changed[group]; }) &&
          llvm::any_of(custodies[id]->written(), [&](GroupId group) { return !conjectures[group].empty(); }))
        writers.push_back(id);
    std::vector<llvm::SmallVector<std::vector<Conjecture>, 1>> findings(writers.size());
    support::forEachInParallel(writers.size(), options.workers, [&](size_t index) {
      const ir::FunctionId id = writers[index];
      Custody &custody = *custodies[id];
      for (const GroupId group : custody.written())
        findings[index].push_back(conjectures[group]);
      functions[id].isBroken |= support::contain([&] {
                                  Ladder ladder(*functions[id].encoding, options.depth, StepsPerRound);
                                  custody.admitWrites(conjectures, findings[index], ladder);
                                }).has_value();
    });

    std::vector<bool> weakened(conjectures.size());
    for (const auto &[id, lists] : llvm::zip(writers, findings)) {
      for (const auto &[group, list] : llvm::zip(custodies[id]->written(), lists))
        for (const auto &[kept, found] : llvm::zip(conjectures[group], list)) {
          const size_t left = functions[id].isBroken ? 0 : found.constants.size();
          if (left < kept.constants.size()) {
            kept.constants.truncate(left);
            weakened[group] = true;
          }
        }
      if (functions[id].isBroken)
        custodies[id].reset();
    }
    for (std::vector<Conjecture> &list : conjectures)
      llvm::erase_if(list, [](const Conjecture &conjecture) { return conjecture.isRefuted(); });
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
  const Slots slots;
  std::vector<std::unique_ptr<Custody>> custodies; ///< by function; null if it uses no slot
  std::vector<std::vector<ir::FunctionId>> users;  ///< by group
  Conjectures conjectures;
};

} // namespace

std::vector<ir::FunctionId> addDataInvariants(const Context &context, const Options &options,
                                              std::vector<Analysed> &functions) {
  return Search(context, options, functions).run();
}

} // namespace psi::prover
