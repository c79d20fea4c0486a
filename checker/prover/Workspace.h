// One function's encoding, and the only way to work on it.
//
// Work comes as tasks, which take plain data and give plain data. If an earlier run, or another shard, has
// done the same task after the same ones before it, the result is recalled and the task is put off: it is
// only done if a later one cannot be recalled. So after an edit, most functions are never encoded. Likewise,
// an encoding that memory has no room for is dropped, and its tasks are done again if another comes.
#pragma once

#include "checker/prover/Induction.h"
#include "checker/reuse/Memo.h"

namespace psi::prover {

class Custody;
class Slots;

/// What tasks leave for the later ones.
struct Live {
  std::unique_ptr<symbolic::Encoding> encoding;
  Induction::Tried tried;
  std::shared_ptr<const Slots> slots;
  std::shared_ptr<Custody> custody;
  size_t termLimit = 0; ///< for the callers' step, once that has begun
  uint64_t solverQueries = 0;
};

/// How many terms all encodings together may hold.
struct Allowance {
  size_t limit = SIZE_MAX;
  std::atomic<size_t> used = 0;

  bool isLimited() const { return limit != SIZE_MAX; }
};

/// Gives a task something large that no longer changes, by its digest.
template <typename T> struct Lent {
  std::shared_ptr<const T> value;
  reuse::Name digest = 0;

  const T &operator*() const { return *value; }
  const T *operator->() const { return value.get(); }
  reuse::Name packedAs() const { return digest; }
};

/// One thread at a time.
class Workspace {
public:
  using OwnAnswers = std::function<uint64_t(const program::Question &)>;

  /// `memo` may be null.
  void start(ir::FunctionId function, reuse::Memo *memo, OwnAnswers own, Allowance &allowance);

  /// The result of `work(live, given)`; nothing if that or an earlier task crashed or hung. As `work` may run
  /// much later, it may read nothing else but the Program and what stays the same for the whole proof.
  template <typename Given, typename Work, typename Found = std::invoke_result_t<Work, Live &, const Given &>>
  std::optional<Found> perform(llvm::StringRef task, Given given, Work work) {
    const reuse::Name key =
        memo_ ? reuse::Hash().add(history_).addData(task.str(), digestOf(given)).finish() : 0;
    if (auto kept = memo_ && !isBroken() ? memo_->find<Kept<Found>>(key, own_, &history_) : std::nullopt) {
      tasks_.push_back({[given = std::move(given), work](Live &live) { work(live, given); }, kept->terms});
      return std::move(kept->found);
    }
    catchUp();
    const program::Recording recording(memo_ != nullptr);
    auto *found = new std::optional<Found>; // lost, not destroyed, if the work is abandoned
    if (!run([&](Live &live) { found->emplace(work(live, given)); }))
      return std::nullopt;
    if (memo_)
      history_ = memo_->keep(key, Kept<Found>{**found, digestOfTerms()}, recording, own_);
    if (allowance_->isLimited() && !isPinned_) {
      tasks_.push_back(
          {[given = std::move(given), work](Live &live) { work(live, given); }, digestOfTerms()});
      ++done_;
      dropIfNoRoom();
    }
    return std::move(*std::unique_ptr<std::optional<Found>>(found));
  }

  template <typename T> reuse::Name digestOf(const T &value) const {
    return memo_ ? memo_->names.digestOf(value) : 0;
  }

  /// From now on the encoding stays, whether there is room or not.
  void pin() { isPinned_ = true; }
  /// No task will follow.
  void finish();

  bool isBroken() const { return !failure_.empty(); }
  const std::string &failure() const { return failure_; }
  double seconds() const { return seconds_; }
  uint64_t solverQueries() const { return solverQueries_; } ///< once finished

  Workspace() = default;
  Workspace(const Workspace &) = delete;
  ~Workspace() { finish(); }

private:
  /// A result names terms by their numbers, so the task must make the same terms when it is done after all.
  template <typename Found> struct Kept {
    Found found;
    reuse::Name terms = 0;

    friend void relabel(Kept &kept, reuse::Relabeller to) { relabel(kept.found, to); }
  };
  struct Task {
    std::function<void(Live &)> work;
    reuse::Name terms = 0;
  };

  bool run(llvm::function_ref<void(Live &)> work);
  void catchUp();
  void dropIfNoRoom();
  reuse::Name digestOfTerms();

  reuse::Memo *memo_ = nullptr;
  OwnAnswers own_;
  reuse::Name history_ = 0; ///< of the tasks so far, and of all that they looked at
  std::vector<Task> tasks_; ///< those that may have to be done, or done again
  size_t done_ = 0;
  Allowance *allowance_ = nullptr;
  size_t held_ = 0; ///< of the allowance
  unsigned drops_ = 0;
  bool isPinned_ = false;
  uint64_t solverQueries_ = 0;
  std::unique_ptr<Live> live_;
  reuse::Name terms_ = 0;
  Term termsDigested_ = 0;
  std::string failure_;
  double seconds_ = 0;
};

} // namespace psi::prover
