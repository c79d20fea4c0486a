#include "checker/driver/Run.h"
#include "checker/support/Parallel.h"

#include <llvm/Support/thread.h>

#include <csignal>
#include <malloc.h>
#include <vector>

int main(int argc, char **argv) {
  // A closed pipe or a limit on file size is then an error to report, and not the end of the process.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);

  // Memory that one function's analysis frees, the next needs: handing it back only to fault it in again is
  // slow.
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 256 << 20);
  mallopt(M_TOP_PAD, 8 << 20);

  const std::vector<std::string> arguments(argv + 1, argv + argc);
  int status = 0;
  llvm::thread(std::optional(psi::support::StackBytes), [&] { status = psi::driver::run(arguments); }).join();
  return status;
}
