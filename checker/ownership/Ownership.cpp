#include "checker/ownership/Ownership.h"

#include "checker/ownership/Explorer.h"
#include "checker/reuse/Memo.h"
#include "checker/support/Contain.h"

#include <llvm/ADT/STLExtras.h>

namespace psi::ownership {
namespace {

using namespace ir;
using program::ValueRef;

/// Most duties are kept a few lines on, which the first shows at a cost that the function's size does not
/// raise.
constexpr Effort Efforts[] = {{.width = 1, .lead = 8, .followsAll = false, .budget = 60000},
                              {.width = 6, .lead = 200, .followsAll = true, .budget = 150000}};
constexpr uint64_t WorkPerCheck = 600000;
constexpr size_t MaxChain = 8;
/// How many callers up a path that the function alone allows may still be ruled out.
constexpr unsigned MaxContext = 2;

/// Follows one check's duty from its function out to the callers that inherit it.
class Inquiry {
public:
  explicit Inquiry(const Survey &survey) : survey_(survey), program_(survey.program) {}

  Result follow(ValueRef owe) {
    chain_ = {owe};
    isLock_ = survey_.module.functions[owe.function].values[owe.value].imm == static_cast<Wide>(Duty::Unlock);
    return followChain(MaxContext);
  }

private:
  /// Tries harder until nothing is left open.
  Findings attempt(llvm::function_ref<Findings(Explorer &)> explore) {
    Findings best{Result::Budget};
    for (const Effort &effort : Efforts) {
      if (best.isSettled() || work_ > WorkPerCheck)
        break;
      Explorer explorer(survey_, chain_, effort);
      Findings found = explore(explorer);
      work_ += found.work;
      if (isKept(found.result) || (!isKept(best.result) && found.result != Result::Budget))
        best = std::move(found);
    }
    return best;
  }

  Result followChain(unsigned context) {
    const FunctionId function = chain_.back().function;
    if (!survey_.has(function, Survey::IsReached))
      return Result::Kept;
    const Findings found = attempt([](Explorer &explorer) { return explorer.explore(); });
    const bool isEntry = program_.isEntry(function);
    if (!isKept(found.result)) {
      const bool mayHelp = !isEntry && context != 0 && found.result != Result::Budget;
      return mayHelp && isKept(followCallers(context - 1)) ? Result::KeptByCallers : found.result;
    }
    // After `main`, nothing runs that could lose what the globals hold.
    const bool isSafe = survey_.isMain(function) || areSafe(found.keepers);
    if (isEntry && (!isSafe || (isLock_ && found.isPassedOut)))
      return Result::Caller;
    return (isSafe && !found.isPassedOut) || program_.callers(function).empty() ? Result::Kept
                                                                                : followCallers(context);
  }

  Result followCallers(unsigned context) {
    if (chain_.size() == MaxChain)
      return Result::Budget;
    for (const ValueRef call : program_.callers(chain_.back().function)) {
      if (llvm::is_contained(chain_, call))
        return Result::Call;
      chain_.push_back(call);
      const Result result = followChain(context);
      chain_.pop_back();
      if (!isKept(result))
        return result;
    }
    return Result::KeptByCallers;
  }

  /// Functions may run in any order, so each that overwrites one of the globals must see to what was there.
  bool areSafe(llvm::ArrayRef<Keeper> keepers) {
    return llvm::all_of(keepers, [&](const Keeper &keeper) {
      const auto known = llvm::find_if(safety_, [&](const auto &each) { return each.first == keeper; });
      if (known != safety_.end())
        return known->second;
      const size_t index = safety_.size();
      safety_.emplace_back(keeper, true);
      if (isSafe(keeper))
        return true;
      // Those after it may have relied on it.
      safety_.resize(index + 1);
      return safety_[index].second = false;
    });
  }

  bool isSafe(const Keeper &keeper) {
    const auto writers = keeper.symbol == NoId ? std::nullopt : program_.writersOf(keeper.place);
    FunctionId last = NoId;
    return writers && llvm::all_of(*writers, [&](ValueRef writer) {
             return std::exchange(last, writer.function) == writer.function ||
                    isSafeThrough(writer.function, keeper, MaxContext);
           });
  }

  bool isSafeThrough(FunctionId function, const Keeper &keeper, unsigned context) {
    if (!survey_.has(function, Survey::IsReached))
      return true;
    const Findings found =
        attempt([&](Explorer &explorer) { return explorer.exploreFrom(function, keeper); });
    const bool isSafe = isKept(found.result) && areSafe(found.keepers);
    if (isSafe && !found.isPassedOut)
      return true;
    return (isSafe || !program_.isEntry(function)) &&
           llvm::all_of(program_.callers(function), [&](ValueRef call) {
             return context != 0 && isSafeThrough(call.function, keeper, context - 1);
           });
  }

  const Survey &survey_;
  const program::Program &program_;
  Chain chain_;
  bool isLock_ = false;
  std::vector<std::pair<Keeper, bool>> safety_; ///< one that is still being looked into counts as safe
  uint64_t work_ = 0;
};

using Duties = std::map<CheckId, llvm::SmallVector<ValueRef, 1>>;

Duties findDuties(const Module &module, llvm::ArrayRef<CheckId> checks) {
  const llvm::DenseSet<CheckId> wanted(checks.begin(), checks.end());
  Duties duties;
  for (const auto [id, function] : llvm::enumerate(module.functions))
    for (const Block &block : function.blocks)
      for (const ValueId value : block.body)
        if (const Instruction &owe = function.values[value];
            owe.op == Op::Owe && owe.imm != static_cast<Wide>(Duty::Finish) && wanted.contains(owe.index))
          duties[owe.index].push_back({static_cast<FunctionId>(id), value});
  return duties;
}

Result decide(const Survey &survey, llvm::ArrayRef<ValueRef> owes) {
  Inquiry inquiry(survey);
  Result result = Result::Kept;
  for (const ValueRef owe : owes)
    if (isKept(result))
      result = std::max(result, inquiry.follow(owe));
  return result;
}

/// A check whose work is abandoned stays open.
Result recallOrDecide(const Survey &survey, const llvm::SmallVector<ValueRef, 1> &owes, reuse::Memo *memo) {
  using Kept = reuse::Local<Result>;
  const auto own = [&](const program::Question &question) { return survey.answer(question); };
  reuse::Hash key;
  if (memo) {
    memo->names.add(key.addData(std::string("duty")), std::vector(owes.begin(), owes.end()));
    if (const std::optional<Kept> kept = memo->find<Kept>(key.finish(), own))
      return kept->value;
  }
  const program::Recording recording(memo != nullptr);
  Result result = Result::Budget;
  if (!support::contain([&] { result = decide(survey, owes); }) && memo)
    memo->keep(key.finish(), Kept{result}, recording, own);
  return result;
}

} // namespace

std::vector<std::pair<CheckId, Result>> prove(const program::Program &program, llvm::ArrayRef<CheckId> checks,
                                              unsigned workers, reuse::Memo *memo) {
  const Duties duties = findDuties(program.module(), checks);
  std::vector<std::pair<CheckId, Result>> results;
  if (duties.empty())
    return results;
  std::vector<FunctionId> functions;
  for (const auto &[check, owes] : duties) {
    results.emplace_back(check, Result::Budget);
    functions.push_back(owes.front().function);
  }
  const Survey survey(program);
  reuse::forEachTask(memo, functions, workers, [&](size_t index) {
    results[index].second = recallOrDecide(survey, duties.at(results[index].first), memo);
  });
  return results;
}

} // namespace psi::ownership
