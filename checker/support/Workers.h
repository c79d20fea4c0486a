// Runs tasks in processes of their own, so that one that crashes, hangs or eats all memory takes no other
// with it.
#pragma once

#include <llvm/ADT/STLFunctionalExtras.h>

#include <string>

namespace psi::support {

struct WorkerLimits {
  unsigned workers = 1;
  unsigned cpuSeconds = 300; ///< for each task
  unsigned idleSeconds =
      600; ///< for which a task may wait without using the CPU, as on a pipe that it includes
  size_t memoryBytes = 6UL << 30; ///< that each worker may allocate
};

struct TaskResult {
  std::string output;
  std::string failure; ///< empty if the task finished; else as in "crashed (segmentation fault)"
};

/// Starts the tasks in order, in forked copies of this process, which must have no other thread. `done` is
/// called here, once for each task, as they end. Workers die with this process.
void runInWorkers(size_t tasks, const WorkerLimits &limits, llvm::function_ref<std::string(size_t)> task,
                  llvm::function_ref<void(size_t, TaskResult)> done);

} // namespace psi::support
