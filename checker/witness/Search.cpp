// Shares the budget among the entry points, and decides which path runs next.
#include "checker/witness/Search.h"

#include "checker/support/Contain.h"
#include "checker/witness/Executor.h"

#include <llvm/ADT/STLExtras.h>

#include <atomic>
#include <cmath>
#include <map>
#include <thread>

namespace psi::witness {
namespace {

// Work is counted in steps of about 50 nanoseconds.
constexpr uint64_t BaseWork = 8'000'000;
constexpr uint64_t WorkPerInstruction = 120;
constexpr uint64_t LeastWork = 10'000;
constexpr uint64_t MostWork = 20'000'000;
/// Below this, starting Z3 would take much of an entry's share.
constexpr uint64_t LeastWorkForZ3 = 600'000;
/// A path runs this long, or as long as it has run before, until the others have their turn.
constexpr uint64_t Quantum = 4'000;
constexpr size_t MaxWaiting = 4'000;

/// The search from one entry point. It shares nothing that changes with any other, so that no result depends
/// on the workers.
class Explorer {
public:
  Explorer(const Guide &guide, ir::FunctionId entry, uint64_t budget)
      : context_(guide, entry, budget < LeastWorkForZ3 ? 0 : budget / 2), findings_(context_),
        budget_(budget) {}

  std::vector<Witness> explore(const Options &options);

private:
  /// Paths whose next edge was taken least come first, and among them the latest.
  using Rank = std::pair<uint32_t, int64_t>;

  void enqueue(std::unique_ptr<Fork> fork);
  std::unique_ptr<Fork> dequeue();
  void run(std::unique_ptr<Fork> fork);

  Context context_;
  Findings findings_;
  const uint64_t budget_;
  std::map<Rank, std::unique_ptr<Fork>> waiting_;
  int64_t arrivals_ = 0;
};

void Explorer::enqueue(std::unique_ptr<Fork> fork) {
  const Rank rank{context_.visits.lookup(fork->edge), --arrivals_};
  waiting_.emplace(rank, std::move(fork));
  if (waiting_.size() > MaxWaiting)
    waiting_.erase(std::prev(waiting_.end()));
}

std::unique_ptr<Fork> Explorer::dequeue() {
  for (;; ++context_.work) {
    auto first = waiting_.extract(waiting_.begin());
    uint32_t &visits = context_.visits[first.mapped()->edge];
    if (visits == first.key().first || waiting_.empty()) {
      ++visits;
      return std::move(first.mapped());
    }
    first.key().first = visits;
    waiting_.insert(std::move(first));
  }
}

void Explorer::run(std::unique_ptr<Fork> fork) {
  State &state = fork->state;
  Executor executor(context_, findings_, state);
  const uint64_t until = std::min(budget_, context_.work + std::max(Quantum, state.now.steps));
  while (!state.isOver && context_.work < until)
    executor.step();
  for (std::unique_ptr<Fork> &other : context_.forks)
    enqueue(std::move(other));
  context_.forks.clear();
  if (state.isOver)
    return;
  fork->edge = Path(context_, state).edge(NoId - 1);
  context_.visits[fork->edge] += 1;
  enqueue(std::move(fork));
}

std::vector<Witness> Explorer::explore(const Options &options) {
  const size_t open = context_.guide.countOpenFrom(context_.entry);
  enqueue(std::make_unique<Fork>(Fork{startState(context_, options)}));
  while (!waiting_.empty() && context_.work < budget_ && findings_.count() < open)
    run(dequeue());
  return findings_.take();
}

/// An entry's share grows with its size, but less than in proportion, as each has much the same to do near
/// its start.
std::vector<uint64_t> shareBudget(const ir::Module &module, llvm::ArrayRef<ir::FunctionId> entries,
                                  const Guide &guide) {
  uint64_t total = BaseWork;
  for (const ir::Function &function : module.functions)
    if (!function.isModel && !function.inSystemHeader)
      for (const ir::Block &block : function.blocks)
        total += WorkPerInstruction * block.body.size();
  std::vector<uint64_t> shares;
  uint64_t sum = 0;
  for (const ir::FunctionId entry : entries) {
    shares.push_back(2 + static_cast<uint64_t>(std::sqrt(guide.countOpenFrom(entry))));
    if (module.nameOf(module.functions[entry]) == "main")
      shares.back() *= 8;
    sum += shares.back();
  }
  for (uint64_t &share : shares)
    share = std::clamp(total / sum * share, LeastWork, MostWork);
  return shares;
}

} // namespace

std::vector<Witness> findWitnesses(const program::Program &program, llvm::ArrayRef<ir::CheckId> open,
                                   const Options &options) {
  if (open.empty())
    return {};
  const ir::Module &module = program.module();
  const Guide guide(program, open);
  std::vector<ir::FunctionId> entries;
  for (ir::FunctionId id = 0; id < module.functions.size(); ++id)
    if (program.isEntry(id) && guide.leadsToOpen(id) && !module.functions[id].isModel &&
        module.functions[id].unsupported.empty())
      entries.push_back(id);
  const std::vector<uint64_t> budgets = shareBudget(module, entries, guide);

  std::vector<std::vector<Witness>> found(entries.size());
  std::vector<std::optional<std::string>> failures(entries.size());
  std::atomic<size_t> next = 0;
  const auto work = [&] {
    for (size_t index = next++; index < entries.size(); index = next++)
      failures[index] = support::contain(
          [&] { found[index] = Explorer(guide, entries[index], budgets[index]).explore(options); });
  };
  {
    std::vector<std::jthread> helpers;
    while (helpers.size() + 1 < std::min<size_t>(options.workers, entries.size()))
      helpers.emplace_back(work);
    work();
  }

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
