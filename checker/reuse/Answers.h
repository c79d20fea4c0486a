// Asks recorded questions again.
#pragma once

#include "checker/reuse/Names.h"

namespace psi::reuse {

/// Answers the questions of Question::Kind::Own.
using OwnAnswers = llvm::function_ref<uint64_t(const program::Question &)>;

/// One digest of all the answers.
Name answersTo(llvm::ArrayRef<program::Question> questions, const program::Program &program,
               const Names &names, OwnAnswers own);

} // namespace psi::reuse
