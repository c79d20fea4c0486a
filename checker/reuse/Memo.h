// Lets work on one function be skipped when nothing that it looked at has changed.
//
// The work runs under a program::Recording. Its result is kept with the questions that it asked and a digest
// of their answers. It is found again only if all that it names still exists unchanged and all answers are
// the same.
#pragma once

#include "checker/reuse/Answers.h"
#include "checker/reuse/Store.h"

#include <atomic>

namespace psi::reuse {

/// Any thread may find and keep results. A result is plain data with a `relabel`; see Labels.h.
class Memo {
public:
  Memo(const program::Program &program, Store &store) : names(program), program_(program), store_(store) {}

  const Names names;

  /// `key` covers all that the work was given. `history` receives a digest of that and of all that it looked
  /// at.
  template <typename T> std::optional<T> find(Name key, OwnAnswers own, Name *history = nullptr) {
    const std::optional<Found> found = validate(key, own);
    std::optional<T> value = found ? support::unpack<T>(found->bytes.value) : std::nullopt;
    if (!value)
      return std::nullopt;
    relabel(*value, Relabeller([&](Sort, uint32_t &id) { id = found->ids.at(id); }));
    if (history)
      *history = found->history;
    ++reused_;
    return value;
  }

  /// Returns the history.
  template <typename T> Name keep(Name key, T value, const program::Recording &recording, OwnAnswers own) {
    Glossary glossary(names);
    std::vector<program::Question> questions = recording.questions();
    relabel(questions, Relabeller(glossary));
    const size_t asked = glossary.labels.size();
    relabel(value, Relabeller(glossary));
    ++made_;
    return store(key, {std::move(glossary.labels), asked, support::pack(questions),
                       answersTo(recording.questions(), program_, names, own), support::pack(value)});
  }

  /// Gives each function a number, by which shards divide the work on it; at first that is its id.
  void divide(std::vector<uint32_t> lots) { lots_ = std::move(lots); }

  uint64_t reused() const { return reused_; }
  uint64_t made() const { return made_; }

  /// Runs one round of independent tasks, each of which works on a function. Shards divide them, and then
  /// find each other's results.
  friend void forEachTask(Memo *memo, llvm::ArrayRef<ir::FunctionId> functions, unsigned workers,
                          llvm::function_ref<void(size_t)> task);

private:
  struct Label {
    Sort sort = Sort::File;
    Name name = 0;
  };
  /// Its ids are positions in `labels`.
  struct Entry {
    std::vector<Label> labels;
    size_t asked = 0; ///< the labels that the questions use
    llvm::StringRef questions;
    Name answers = 0;
    llvm::StringRef value;
  };
  struct Found {
    std::vector<uint32_t> ids; ///< by label
    support::Cache::Entry bytes;
    Name history = 0;
  };
  /// Replaces each id by the position of its label.
  struct Glossary {
    explicit Glossary(const Names &names) : names(names) {}
    void operator()(Sort sort, uint32_t &id);

    const Names &names;
    std::vector<Label> labels;
    llvm::DenseMap<uint64_t, uint32_t> positions;
  };

  static Name historyOf(Name key, const Entry &entry);
  std::optional<Found> validate(Name key, OwnAnswers own);
  Name store(Name key, const Entry &entry);

  const program::Program &program_;
  Store &store_;
  std::vector<uint32_t> lots_;
  std::atomic<uint64_t> reused_ = 0;
  std::atomic<uint64_t> made_ = 0;
};

/// `memo` may be null.
void forEachTask(Memo *memo, llvm::ArrayRef<ir::FunctionId> functions, unsigned workers,
                 llvm::function_ref<void(size_t)> task);

} // namespace psi::reuse
