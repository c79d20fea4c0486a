// Shares the budget among the entry points, and runs their paths.
#include "checker/witness/Search.h"

#include "checker/reuse/Memo.h"
#include "checker/support/Contain.h"
#include "checker/witness/Executor.h"
#include "checker/witness/Queue.h"
#include "checker/witness/Recall.h"

#include <llvm/ADT/STLExtras.h>

#include <map>

namespace psi::witness {
namespace {

// Work is counted in steps of about 50 nanoseconds.
/// For all entry points together, unless there are many: then each gets the least.
constexpr uint64_t SharedWork = uint64_t{1} << 26;
constexpr size_t ManyEntries = 256;
constexpr uint64_t LeastWork = 90'000;
constexpr uint64_t LeastWorkOfMain = uint64_t{1} << 22;
/// A search ends once this part of its budget has brought nothing new.
constexpr uint64_t PatienceDivisor = 6;
/// A path runs this long, or as long as it has run before, until the others have their turn.
constexpr uint64_t Quantum = 4'000;

/// The search from one entry point. It shares nothing that changes with any other, so that no result depends
/// on the workers.
class Explorer {
public:
  Explorer(const Guide &guide, ir::FunctionId entry, uint64_t budget)
      : context_(guide, entry, budget), findings_(context_) {}

  std::vector<Witness> explore(const Options &options);

private:
  uint64_t deadline() const {
    return std::min(context_.budget, context_.lastNovelty + context_.budget / PatienceDivisor);
  }
  void run(std::unique_ptr<Fork> fork);

  Context context_;
  Findings findings_;
  Queue waiting_{context_};
};

void Explorer::run(std::unique_ptr<Fork> fork) {
  State &state = fork->state;
  Executor executor(context_, findings_, state);
  const uint64_t until = std::min(deadline(), context_.work + std::max(Quantum, state.now.steps));
  const bool pursues = static_cast<bool>(state.pursuit.script);
  // When a fork takes over the pursuit, that runs next.
  while (!state.isOver && context_.work < until && (!pursues || state.pursuit.script))
    executor.step();
  if (state.now.steps >= state.pursuit.until)
    state.pursuit = {};
  for (std::unique_ptr<Fork> &other : context_.forks)
    waiting_.push(std::move(other));
  context_.forks.clear();
  if (state.isOver)
    return;
  fork->edge = Path(context_, state).edge(NoId - 1);
  waiting_.push(std::move(fork));
}

std::vector<Witness> Explorer::explore(const Options &options) {
  const size_t open = context_.guide.countOpenFrom(context_.entry);
  waiting_.push(std::make_unique<Fork>(Fork{startState(context_, options)}));
  while (!waiting_.empty() && context_.work < deadline() && findings_.count() < open)
    run(waiting_.pop());
  return findings_.take();
}

/// Powers of two, so that an edit elsewhere in the program seldom changes an entry's budget.
std::vector<uint64_t> shareBudget(const ir::Module &module, llvm::ArrayRef<ir::FunctionId> entries) {
  const auto isMain = [&](ir::FunctionId id) { return module.nameOf(module.functions[id]) == "main"; };
  const auto mains = static_cast<uint64_t>(llvm::count_if(entries, isMain));
  const bool isLarge = entries.size() > ManyEntries;
  const uint64_t ofMain = std::max(isLarge ? 0 : SharedWork / 2 / llvm::bit_ceil(mains), LeastWorkOfMain);
  const uint64_t ofOthers =
      isLarge ? LeastWork : SharedWork / llvm::bit_ceil(std::max<size_t>(entries.size() + mains, 2));
  std::vector<uint64_t> shares;
  for (const ir::FunctionId entry : entries)
    shares.push_back(isMain(entry) ? ofMain : ofOthers);
  return shares;
}

} // namespace

std::vector<Witness> findWitnesses(const program::Program &program, llvm::ArrayRef<ir::CheckId> open,
                                   const Options &options) {
  if (open.empty())
    return {};
  const ir::Module &module = program.module();
  const Guide guide(program, open);
  std::vector<ir::FunctionId> entries = program.entriesForWitnesses();
  llvm::erase_if(entries, [&](ir::FunctionId id) { return !guide.leadsToOpen(id); });
  const std::vector<uint64_t> budgets = shareBudget(module, entries);

  std::vector<std::vector<Witness>> found(entries.size());
  std::vector<std::optional<std::string>> failures(entries.size());
  reuse::forEachTask(options.memo, entries, options.workers, [&](size_t index) {
    Recall recall(options.memo, guide, entries[index], budgets[index]);
    if (std::optional<std::vector<Witness>> kept = recall.find()) {
      found[index] = std::move(*kept);
      return;
    }
    failures[index] = support::contain(
        [&] { found[index] = Explorer(guide, entries[index], budgets[index]).explore(options); });
    if (!failures[index])
      recall.keep(found[index]);
  });

  for (size_t index = 0; index < entries.size(); ++index)
    if (failures[index] && options.crashed)
      options.crashed(entries[index], *failures[index]);

  // The shortest trace is the easiest to follow.
  std::map<ir::CheckId, Witness *> best;
  for (std::vector<Witness> &witnesses : found)
    for (Witness &witness : witnesses)
      if (Witness *&kept = best[witness.check]; !kept || witness.trace.size() < kept->trace.size())
        kept = &witness;
  std::vector<Witness> witnesses;
  for (const auto &[check, witness] : best)
    witnesses.push_back(std::move(*witness));
  return witnesses;
}

} // namespace psi::witness
