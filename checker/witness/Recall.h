// Skips the search from an entry point when nothing that an earlier one looked at has changed.
#pragma once

#include "checker/program/Questions.h"
#include "checker/witness/Guide.h"
#include "checker/witness/Search.h"

namespace psi::witness {

/// What a search takes from the Guide.
enum class Asked : uint8_t { Function, MayBeUnlocked, CallerMayUnlock };

inline void noteAsked(Asked asked, ir::FunctionId function, ir::SymbolId symbol = ir::NoId) {
  program::Recording::note(
      {program::Question::Kind::Own, {function}, {}, {}, static_cast<uint32_t>(asked), symbol});
}

/// Records what this thread's search looks at, while it lives. Does nothing without a memo.
class Recall {
public:
  Recall(reuse::Memo *memo, const Guide &guide, ir::FunctionId entry, uint64_t budget);

  std::optional<std::vector<Witness>> find() const;
  void keep(const std::vector<Witness> &witnesses) const;

private:
  uint64_t answer(const program::Question &question) const;

  reuse::Memo *memo_;
  const Guide &guide_;
  uint64_t key_ = 0;
  program::Recording recording_;
};

} // namespace psi::witness
