// Independent tasks on several threads.
#pragma once

#include <llvm/ADT/STLFunctionalExtras.h>

#include <atomic>
#include <thread>
#include <vector>

namespace psi::support {

/// Starts the tasks in order and returns when all have ended.
inline void forEachInParallel(size_t tasks, unsigned workers, llvm::function_ref<void(size_t)> task) {
  std::atomic<size_t> next = 0;
  const auto work = [&] {
    for (size_t index = next++; index < tasks; index = next++)
      task(index);
  };
  std::vector<std::jthread> others;
  for (size_t count = 1; count < std::min<size_t>(workers, tasks); ++count)
    others.emplace_back(work);
  work();
}

} // namespace psi::support
