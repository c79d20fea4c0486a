// Independent tasks on several threads.
#pragma once

#include <llvm/ADT/STLFunctionalExtras.h>
#include <llvm/Support/thread.h>

#include <atomic>
#include <vector>

namespace psi::support {

/// The analyses recurse as deeply as the checked code nests.
constexpr unsigned StackBytes = 256U << 20;

/// Starts the tasks in order and returns when all have ended.
inline void forEachInParallel(size_t tasks, unsigned workers, llvm::function_ref<void(size_t)> task) {
  std::atomic<size_t> next = 0;
  const auto work = [&] {
    for (size_t index = next++; index < tasks; index = next++)
      task(index);
  };
  std::vector<llvm::thread> others;
  for (size_t count = 1; count < std::min<size_t>(workers, tasks); ++count)
    others.emplace_back(std::optional(StackBytes), work);
  work();
  for (llvm::thread &other : others)
    other.join();
}

} // namespace psi::support
